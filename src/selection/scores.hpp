#pragma once

#include <navereg/selection.hpp>
#include <span>

#include "fit/problem.hpp"

namespace navereg::selection {

/// How many models share a pass over X. More would add memory, of a column each, but no speed.
constexpr std::size_t kModelsAtOnce = 16;

/// The linear predictor of each model, in one row each, for every row of the data.
arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads);

/// The data's weights, or ones, scaled so that the largest is 1.
arma::vec relative_weights(const Data& data);

/// Each model's metric over the rows, with these weights. The AUC of a single class is NaN.
arma::vec score_on_rows(Metric metric, const Estimator& estimator, const Path& path,
                        const Data& data, const arma::vec& weights);

/// The share of the null model's deviance that `eta` removes, over the rows where it is not NaN.
/// The null model is the offset and the intercept that fits those rows best.
double deviance_explained(const Estimator& estimator, const Data& data, const arma::vec& eta);

/// The weighted mean of each row's scores, one for each fold, and its standard error.
struct Average {
  arma::vec mean;
  arma::vec error;
};
/// Folds whose scores are all NaN are left out.
Average average_folds(const arma::mat& scores, arma::vec fold_weights);

/// Each model's mean squared error over the rows that gave these cross-products. `reliable` is
/// false if some error is so small beside the spread of y that round-off may show in nine digits.
arma::vec error_on_moments(const Path& path, const regression::CrossProducts& moments,
                           bool& reliable);

}  // namespace navereg::selection
