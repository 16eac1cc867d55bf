#pragma once

#include <navereg/data.hpp>
#include <navereg/report.hpp>
#include <vector>

#include "report/terms/terms.hpp"

// What a report needs to know of the training rows, term by term.
namespace navereg::report {

/// Notes whether the rows have weights and an offset.
void describe_weights(const Data& rows, DataSummary& data);

/// Describes the rows in `results.data`, once it has its spreads and there is one fit to explain.
void measure_terms(const Data& rows, Results& results);

/// How much each term's contribution varies over the rows, as a standard deviation. A term that was
/// not measured is taken to have uncorrelated features. Empty if the features' spreads are unknown.
arma::vec term_spreads(const Results& results, const std::vector<Term>& terms);

/// The indices of the terms that vary at all, from the one that varies most.
arma::uvec ranked(const arma::vec& spreads);

/// One row for each effect that is a sum over several coefficients, in the order of the terms and
/// their levels. A bootstrap gives these effects intervals if it has the rows as its combinations.
arma::sp_mat summed_effects(const Encoder& encoder);
/// Whether the term's effects are among those.
bool has_summed_effects(const Term& term);

}  // namespace navereg::report
