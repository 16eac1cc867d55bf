#pragma once

#include <navereg/selection.hpp>
#include <span>

#include "fit/problem.hpp"

namespace navereg::selection {

/// The linear predictor of each model, in one row each, for every row of the data.
arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads);

/// Each model's mean deviance over the rows, with these weights.
arma::vec deviance_on_rows(const Estimator& estimator, const Path& path, const Data& data,
                           const arma::vec& weights);

/// Each model's mean squared error over the rows that gave these cross-products. `reliable` is
/// false if some error is so small beside the spread of y that round-off may show in nine digits.
arma::vec error_on_moments(const Path& path, const regression::CrossProducts& moments,
                           bool& reliable);

/// The trace of the fit's hat matrix: with no ridge, the number of non-zeros; the intercept counts.
double degrees_of_freedom(const regression::Problem& problem, const regression::Costs& costs,
                          const Model& model);

struct Judgement {
  double score;
  /// False where the fit is so near to interpolating that the criterion means nothing.
  bool eligible;
};
Judgement information_criterion(Criterion criterion, const regression::Problem& problem,
                                double deviance, double freedom);

}  // namespace navereg::selection
