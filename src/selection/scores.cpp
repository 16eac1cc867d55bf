#include "selection/scores.hpp"

#include "fit/access.hpp"

namespace navereg::selection {
namespace {

using detail::Access;
using regression::indices;

/// With no more than one column in this many in use, copying those beats a pass over all of X.
constexpr std::size_t kFewColumnsDivisor = 8;
/// An error found from moments is a difference of terms. Below this share of them, cancellation
/// leaves it fewer than nine digits.
constexpr double kLeastErrorShare = 1e-6;

}  // namespace

arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads) {
  arma::mat coefficients(models.size(), data.features());
  for (std::size_t l = 0; l < models.size(); ++l)
    coefficients.row(l) = models[l].coefficients().t();
  const regression::Matrix& x = Access::x(data);
  const arma::uvec used = arma::find(arma::any(coefficients));
  arma::mat eta(models.size(), data.rows(), arma::fill::zeros);
  if (used.n_elem > x.cols() / kFewColumnsDivisor) {
    x.combine(coefficients, eta, threads);
  } else if (!used.empty()) {
    x.select(indices(used), arma::zeros(used.n_elem))
        ->combine(coefficients.cols(used), eta, threads);
  }
  for (std::size_t l = 0; l < models.size(); ++l) eta.row(l) += models[l].intercept();
  if (!Access::offset(data).empty()) eta.each_row() += Access::offset(data).t();
  return eta;
}

arma::vec deviance_on_rows(const Estimator& estimator, const Path& path, const Data& data,
                           const arma::vec& weights) {
  const std::span<const Model> models(path.begin(), path.end());
  const arma::uvec rows = arma::find(weights);
  const auto datafit = regression::make_datafit(estimator);
  arma::vec sums(path.size(), arma::fill::zeros);
  for (std::size_t first = 0; first < path.size(); first += kModelsAtOnce) {
    const arma::mat eta =
        linear_predictors(models.subspan(first, std::min(kModelsAtOnce, path.size() - first)), data,
                          estimator.threads);
    for (const arma::uword i : rows) {
      for (std::size_t l = 0; l < eta.n_rows; ++l) {
        sums[first + l] += weights[i] * datafit->unit_deviance(Access::y(data)[i], eta.at(l, i));
      }
    }
  }
  return sums / arma::accu(weights);
}

// The residual is [X, y] times (−β, 1), less the intercept.
arma::vec error_on_moments(const Path& path, const regression::CrossProducts& moments,
                           bool& reliable) {
  arma::mat combinations = arma::join_cols(-path.coefficients(), arma::ones(1, path.size()));
  combinations.each_col() %= moments.unit;
  const arma::vec bias =
      combinations.t() * moments.origin - path.intercepts() + combinations.t() * moments.remainder;
  const arma::mat covariance = arma::symmatl(moments.products) / moments.weight;
  arma::vec variance = arma::sum(combinations % (covariance * combinations)).t();
  const arma::vec errors = variance.clamp(0.0, regression::kInfinity) + arma::square(bias);
  const arma::vec terms = arma::square(combinations).t() * covariance.diag();
  reliable = arma::all(errors > kLeastErrorShare * terms);
  return errors;
}

}  // namespace navereg::selection
