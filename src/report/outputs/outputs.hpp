#pragma once

#include <navereg/report.hpp>
#include <string>
#include <vector>

// A fit with several outputs is named, and mostly reported, one output at a time.
namespace navereg::report {

/// The classes or targets of a model with that many outputs, or their numbers if the encoder does
/// not name them. Empty for one output.
std::vector<std::string> names_of_outputs(const Encoder& encoder, std::size_t outputs);

/// `name@output` for each name and output, in the order of a model's coefficients. With no outputs,
/// the names as they are.
std::vector<std::string> names_by_output(std::vector<std::string> names,
                                         const std::vector<std::string>& outputs);

/// The chosen fit's results for one output, as if that had been fitted alone at the same λ.
Results results_of_output(const Results& results, std::size_t output);

/// measure_terms for any model. Where there are several outputs, the spreads are repeated for each.
void measure_rows(const Data& rows, Results& results);

}  // namespace navereg::report
