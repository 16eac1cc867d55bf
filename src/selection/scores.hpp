#pragma once

#include <navereg/selection.hpp>
#include <span>

#include "fit/problem.hpp"

namespace navereg::selection {

/// How many models share a pass over X. More would add memory, of a column each, but no speed.
constexpr std::size_t kModelsAtOnce = 16;

/// The linear predictor of each model, in one row each, for every row of the data.
arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads);

/// Each model's mean deviance over the rows, with these weights.
arma::vec deviance_on_rows(const Estimator& estimator, const Path& path, const Data& data,
                           const arma::vec& weights);

/// Each model's mean squared error over the rows that gave these cross-products. `reliable` is
/// false if some error is so small beside the spread of y that round-off may show in nine digits.
arma::vec error_on_moments(const Path& path, const regression::CrossProducts& moments,
                           bool& reliable);

}  // namespace navereg::selection
