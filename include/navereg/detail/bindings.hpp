#pragma once

#include <armadillo>
#include <navereg/workflow.hpp>
#include <optional>
#include <string>
#include <vector>

// What the Python and R packages need beyond the published interface. It may change in any release.
namespace navereg::detail {

/// Learns an encoder from a data frame whose responses, weights and offsets are given beside it.
/// Every row keeps its place, so that folds can be given by row: one that is left out gets the
/// weight 0. A formula has no left side here. Messages call the frame `name`.
EncodedData encode_frame(std::vector<TableColumn> columns, std::string name, Roles roles,
                         arma::vec y, arma::vec weights = {}, arma::vec offset = {});

/// The equation of the study's fit at the first λ of its grid. It needs the rows.
Equation equation_of(const EncodedData& data, const Study& study);

/// What an exposure adds to each row's linear predictor: its logarithm, which is −∞ at 0. Throws
/// ArgumentError unless the family has a log link and every exposure is finite and not negative.
arma::vec log_exposure(Family family, const arma::vec& exposure);

/// Adds that logarithm to the offsets of a fit. A row of exposure 0 says nothing about the rate, so
/// it gets the weight 0, and its y must be 0. `weights` and `offset` may be empty.
void add_exposure(Family family, const arma::vec& exposure, const arma::vec& y, arma::vec& weights,
                  arma::vec& offset);

/// The weighted mean of a family's own loss at the linear predictors `eta`: what selection scores
/// as Metric::deviance. Empty weights are equal.
double mean_deviance(Family family, std::optional<double> family_parameter, const arma::vec& y,
                     const arma::vec& eta, const arma::vec& weights = {});

/// As make_model, with an intercept for each output.
Model make_output_model(const arma::vec& coefficients, const arma::vec& intercepts, double lambda,
                        Family family, Certificate certificate);

}  // namespace navereg::detail
