#include "selection/scores.hpp"

#include "design/working_set.hpp"
#include "fit/access.hpp"
#include "fit/validation.hpp"

namespace navereg::selection {
namespace {

using detail::Access;
using regression::indices;

/// The trace of A⁻¹ · diag(weights), for a positive definite A.
double trace_of_inverse(arma::mat matrix, const arma::vec& weights) {
  const arma::mat original = matrix;
  for (double jitter = 1e-14; !linalg::factor_cholesky(matrix); jitter *= 100) {
    if (jitter > 1.0) return arma::datum::nan;
    matrix = original;
    matrix.diag() *= 1.0 + jitter;
  }
  arma::mat inverse = arma::diagmat(arma::sqrt(weights));
  linalg::solve_lower_rows(matrix, inverse);
  return arma::dot(inverse, inverse);
}

}  // namespace

arma::mat linear_predictors(std::span<const Model> models, const Data& data, std::size_t threads) {
  arma::mat coefficients(models.size(), data.features());
  for (std::size_t l = 0; l < models.size(); ++l)
    coefficients.row(l) = models[l].coefficients().t();
  const regression::Matrix& x = Access::x(data);
  const arma::uvec used = arma::find(arma::any(coefficients));
  arma::mat eta(models.size(), data.rows(), arma::fill::zeros);
  if (used.n_elem > x.cols() / 8) {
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
  constexpr std::size_t kAtOnce = 16;
  const std::span<const Model> models(path.begin(), path.end());
  const arma::uvec rows = arma::find(weights);
  const auto datafit = regression::make_datafit(estimator);
  arma::vec sums(path.size(), arma::fill::zeros);
  for (std::size_t first = 0; first < path.size(); first += kAtOnce) {
    const arma::mat eta = linear_predictors(
        models.subspan(first, std::min(kAtOnce, path.size() - first)), data, estimator.threads);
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
  reliable = arma::all(errors > 1e-6 * terms);
  return errors;
}

// On the support A, tr H(H + D)⁻¹ = |A| − tr D(H + D)⁻¹, where H = MᵀM is the Hessian and D the
// ridge. With more non-zeros than rows, the same is n − tr (I + MD⁻¹Mᵀ)⁻¹.
double degrees_of_freedom(const regression::Problem& problem, const regression::Costs& costs,
                          const Model& model) {
  const arma::uvec support = Access::support(model);
  const arma::vec& values = Access::values(model);
  const double intercept = problem.intercept ? 1.0 : 0.0;
  arma::vec ridges(support.n_elem);
  for (arma::uword k = 0; k < support.n_elem; ++k)
    ridges[k] = costs[support[k]].at(model.lambda()).side(values[k]).ridge;
  const double all = intercept + static_cast<double>(support.n_elem);
  if (!arma::any(ridges)) return all;
  if (!problem.gram.empty())
    return all - trace_of_inverse(problem.gram(support, support) + arma::diagmat(ridges), ridges);

  regression::Design design = *problem.design;
  if (const std::size_t order = std::min<std::size_t>(support.n_elem, design.rows());
      design.sparse() && order > 5000) {
    regression::refuse(
        "the number of rows and of non-zeros", fmt::format("at least {}", order),
        "be at most 5000 for exact degrees of freedom on sparse data; use cross-validation");
  }
  arma::vec curvature = problem.weights;
  if (problem.likelihood) {
    regression::Likelihood::Point point;
    const arma::vec beta = model.coefficients();
    const arma::vec eta = design.combine(beta % problem.spread) +
                          (model.intercept() + arma::dot(beta, problem.centre));
    problem.likelihood->evaluate(eta, point);
    curvature = arma::clamp(point.curvature, 0.0, regression::kInfinity);
    if (problem.intercept)
      design = design.shifted(design.correlate(curvature) / arma::accu(curvature));
  }
  if (support.n_elem <= design.rows()) {
    regression::WorkingSet set(design, curvature);
    set.place(indices(support), {});
    return all - trace_of_inverse(
                     set.gram()(0, 0, arma::size(set.size(), set.size())) + arma::diagmat(ridges),
                     ridges);
  }
  arma::mat kernel(design.rows(), design.rows(), arma::fill::eye);
  ridges.replace(0.0, 1e-9 * std::min(1.0, ridges.max()));  // The limit of a vanishing ridge.
  design.add_to_kernel(indices(support), 1.0 / ridges, arma::sqrt(curvature), kernel);
  return intercept + static_cast<double>(design.rows()) -
         trace_of_inverse(kernel, arma::ones(design.rows()));
}

Judgement information_criterion(Criterion criterion, const regression::Problem& problem,
                                double deviance, double freedom) {
  const auto n = static_cast<double>(problem.rows);
  const auto p = static_cast<double>(problem.features());
  const bool leaves_residual = freedom <= n - 1.0;
  if (criterion == Criterion::gcv)
    return {deviance / std::pow(std::max(n - freedom, 0.5) / n, 2), leaves_residual};

  // Errors below round-off all count as that, so that among perfect fits the simplest wins.
  const double floor = 2.0 * std::log(1e-7 * problem.y_spread);
  const double fit = problem.likelihood ? n * deviance : n * std::max(std::log(deviance), floor);
  const double price = criterion == Criterion::aic   ? 2.0
                       : criterion == Criterion::bic ? std::log(n)
                                                     : std::log(n * p);
  // When the features could interpolate, n·log(error) falls without limit whatever the truth.
  return {fit + price * freedom,
          leaves_residual && (problem.likelihood || p < n || freedom <= n / 2)};
}

}  // namespace navereg::selection
