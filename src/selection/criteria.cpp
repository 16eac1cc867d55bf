#include "selection/criteria.hpp"

#include "design/working_set.hpp"
#include "fit/access.hpp"
#include "fit/coupled/coupled_freedom.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/validation.hpp"
#include "selection/scores.hpp"

namespace navereg::selection {
namespace {

using detail::Access;
using regression::indices;

/// A matrix that round-off has left indefinite has its diagonal raised by this share, and then by
/// growing ones, until it factors.
constexpr double kFirstJitter = 1e-14;
constexpr double kJitterGrowth = 100.0;
/// Stands for a ridge of 0 where its inverse is needed, as a share of the largest ridge.
constexpr double kVanishingRidge = 1e-9;
/// Sparse data get no dense matrix of a larger order than this.
constexpr std::size_t kLargestSparseOrder = 5000;
/// Residuals below this share of the spread of y all count alike, so that among perfect fits the
/// simplest wins.
constexpr double kPerfectFit = 1e-7;
/// Keeps GCV finite where the fit interpolates.
constexpr double kLeastResidualFreedom = 0.5;

bool whole_numbers(const arma::vec& values) { return arma::all(values == arma::round(values)); }

/// Whether each weight is a number of observations that one row stands for. An exposure is not,
/// even a whole one: its row is a single count, given as a rate.
bool weights_are_frequencies(const Estimator& estimator, const Data& rows) {
  const arma::uvec used = arma::find(Access::weights(rows));
  return whole_numbers(Access::weights(rows)) &&
         (traits(estimator.family).classifies || whole_numbers(Access::y(rows)(used)));
}

/// A loss with a kink has no curvature. Its fit follows just the rows that it passes through (Li
/// and Zhu, 2008).
double interpolated_rows(const regression::Problem& problem, const Model& model) {
  const arma::vec eta = linear_predictors({&model, 1}, *problem.data, 1).t();
  const arma::vec misses = arma::abs(Access::y(*problem.data) - eta);
  const double round_off = 16 * arma::datum::eps * std::abs(problem.y_centre);
  return static_cast<double>(
      arma::accu(problem.weights > 0.0 && misses <= kPerfectFit * problem.y_spread + round_off));
}

/// The trace of A⁻¹ · diag(weights), for a positive definite A.
double trace_of_inverse(arma::mat matrix, const arma::vec& weights) {
  const arma::mat original = matrix;
  for (double jitter = kFirstJitter; !linalg::factor_cholesky(matrix); jitter *= kJitterGrowth) {
    if (jitter > 1.0) return arma::datum::nan;
    matrix = original;
    matrix.diag() *= 1.0 + jitter;
  }
  arma::mat inverse = arma::diagmat(arma::sqrt(weights));
  linalg::solve_lower_rows(matrix, inverse);
  return arma::dot(inverse, inverse);
}

}  // namespace

arma::vec standardised_coefficients(const regression::Problem& problem, const Estimator& estimator,
                                    const regression::Costs& costs, const Model& model) {
  const arma::vec values = model.coefficients();
  const arma::vec rest = problem.rest(estimator);
  arma::vec beta = (rest.empty() ? values : arma::vec(values - rest)) % problem.spread /
                   problem.coefficient_unit();
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (costs[j].outer == nullptr) continue;
    for (const regression::Knot& knot : beta[j] > 0.0 ? costs[j].outer->up : costs[j].outer->down) {
      if (knot.value == values[j]) beta[j] = std::copysign(knot.distance, beta[j]);
    }
  }
  return beta;
}

// On the free features A, tr H(H + D)⁻¹ = |A| − tr D(H + D)⁻¹, where H = MᵀM is the Hessian and D
// the ridge. With more non-zeros than rows, the same is n − tr (I + MD⁻¹Mᵀ)⁻¹.
double degrees_of_freedom(const regression::Problem& problem, const Estimator& estimator,
                          const regression::Costs& costs, const Model& model) {
  if (regression::coupled(estimator.penalty)) {
    const double freedom = regression::coupled_freedom(problem, estimator, model);
    const bool kinked = problem.likelihood && problem.likelihood->datafit().kink();
    return kinked ? std::min(freedom, interpolated_rows(problem, model)) : freedom;
  }
  const arma::vec standardised = standardised_coefficients(problem, estimator, costs, model);
  arma::uvec is_free(costs.size());
  for (std::size_t j = 0; j < costs.size(); ++j)
    is_free[j] = costs[j].pinned(standardised[j]) ? 0 : 1;
  const arma::uvec support = arma::find(is_free);
  const double intercept = problem.intercept ? 1.0 : 0.0;
  arma::vec ridges(support.n_elem);
  for (arma::uword k = 0; k < support.n_elem; ++k)
    ridges[k] = costs[support[k]].at(model.lambda()).segment(standardised[support[k]]).ridge;
  const double all = intercept + static_cast<double>(support.n_elem);
  if (!arma::any(ridges)) return all;
  if (problem.likelihood && problem.likelihood->datafit().kink())
    return std::min(all, interpolated_rows(problem, model));
  if (!problem.gram.empty())
    return all - trace_of_inverse(problem.gram(support, support) + arma::diagmat(ridges), ridges);

  regression::Design design = *problem.design;
  if (const std::size_t order = std::min<std::size_t>(support.n_elem, design.rows());
      design.sparse() && order > kLargestSparseOrder) {
    regression::refuse(
        "the number of rows and of non-zeros", fmt::format("at least {}", order),
        fmt::format(
            "be at most {} for exact degrees of freedom on sparse data; use cross-validation",
            kLargestSparseOrder));
  }
  arma::vec curvature = problem.weights;
  if (problem.likelihood) {
    regression::Likelihood::Point point;
    const arma::vec beta = model.coefficients();
    const arma::vec eta = design.combine(beta % problem.spread) +
                          (model.intercept() + arma::dot(beta, problem.centre));
    problem.likelihood->evaluate(
        (eta - problem.likelihood->eta_origin()) / problem.coefficient_unit(), point);
    curvature = arma::clamp(point.curvature, 0.0, regression::kInfinity);
    if (problem.intercept && arma::any(curvature))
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
  ridges.replace(0.0, kVanishingRidge * std::min(1.0, ridges.max()));
  design.add_to_kernel(indices(support), 1.0 / ridges, arma::sqrt(curvature), kernel);
  return intercept + static_cast<double>(design.rows()) -
         trace_of_inverse(kernel, arma::ones(design.rows()));
}

InformationCriterion::InformationCriterion(Criterion criterion, const Estimator& estimator,
                                           const regression::Problem& problem, const Data* rows)
    : criterion_(criterion),
      known_dispersion_(estimator.loss ||
                        regression::definition(estimator.family).fixed_dispersion),
      power_(problem.likelihood && problem.likelihood->datafit().kink() ? 2.0 : 1.0),
      features_(static_cast<double>(problem.features())),
      observations_(static_cast<double>(problem.rows)),
      total_weight_(observations_),
      least_log_deviance_(std::log(kPerfectFit * problem.residual_unit()) +
                          std::log(kPerfectFit * problem.coefficient_unit())) {
  if (rows != nullptr && !Access::weights(*rows).empty())
    weigh(estimator, arma::accu(Access::weights(*rows)), *rows);
}

void InformationCriterion::weigh(const Estimator& estimator, double total_weight,
                                 const Data& rows) {
  // Where the dispersion is estimated, it absorbs the scale of the weights.
  if (!known_dispersion_) return;
  total_weight_ = total_weight;
  if (weights_are_frequencies(estimator, rows)) observations_ = total_weight_;
}

Judgement InformationCriterion::judge(double deviance, double freedom) const {
  const double n = observations_;
  const bool leaves_residual = freedom <= n - 1.0;
  if (criterion_ == Criterion::gcv) {
    const double residual_share = std::max(n - freedom, kLeastResidualFreedom) / n;
    return {std::pow(deviance, power_) / (residual_share * residual_share), leaves_residual};
  }
  double price = 2.0;
  if (criterion_ == Criterion::bic) price = std::log(n);
  if (criterion_ == Criterion::ebic) price = std::log(n * features_);
  if (known_dispersion_) return {total_weight_ * deviance + price * freedom, leaves_residual};

  // When the features could interpolate, n·log(error) falls without limit whatever the truth.
  return {n * power_ * std::max(std::log(deviance), least_log_deviance_) + price * freedom,
          leaves_residual && (features_ < n || freedom <= n / 2)};
}

double InformationCriterion::scale(double score) const {
  return criterion_ == Criterion::gcv || known_dispersion_ ? std::abs(score) : observations_;
}

}  // namespace navereg::selection
