#include "fit/certifier.hpp"

#include "fit/access.hpp"

namespace navereg::regression {

Certifier::Certifier(const Problem& problem, const Estimator& estimator, const Costs& costs)
    : problem_(problem),
      estimator_(estimator),
      costs_(costs),
      units_(problem.features(), arma::fill::zeros) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    least_ridge_ = std::min(least_ridge_, costs[j].least_ridge());
    if (problem.spread[j] > 0.0) units_[j] = problem.coefficient_unit() / problem.spread[j];
  }
  largest_unit_ = units_.max();
  if (!problem.gram_from_rows)
    gram_semidefinite_ = semidefinite_with_ridge(problem.gram, Costs(costs.size()), 0.0);
}

Model Certifier::model(double lambda, const Fit& fit) const {
  arma::vec values(fit.values.n_elem, arma::fill::none);
  double shift = 0.0;
  for (std::size_t k = 0; k < values.n_elem; ++k) {
    values[k] = fit.values[k] * units_[fit.support[k]];
    shift += values[k] * problem_.centre[fit.support[k]];
  }
  const double intercept =
      (problem_.likelihood ? fit.intercept * problem_.coefficient_unit() : problem_.y_centre) -
      shift;
  if (std::isfinite(fit.kkt) && !(values.is_finite() && std::isfinite(intercept))) {
    throw std::invalid_argument("the coefficients overflow in the units of x and y; rescale them");
  }

  Certificate certificate{.kkt = fit.kkt, .iterations = fit.iterations};
  certificate.status = fit.unbounded                     ? Status::unbounded
                       : fit.kkt <= estimator_.tolerance ? Status::converged
                       : fit.exhausted                   ? Status::iteration_limit
                                                         : Status::stalled;
  judge(lambda, fit, certificate);
  if (!problem_.likelihood && gram_semidefinite_)
    certificate.error_bound = error_bound(lambda, fit);
  return detail::Access::model(problem_.features(), fit.support, std::move(values), intercept,
                               lambda, estimator_.family, std::move(certificate));
}

/// ∇F − I is a positive diagonal times the Hessian of the loss plus the smaller ridges, so it is P0
/// exactly when that matrix is semidefinite, and P when it is definite.
void Certifier::judge(double lambda, const Fit& fit, Certificate& certificate) const {
  std::string& reason = certificate.reason;
  if (fit.indefinite) {
    certificate.p0 = nave::Verdict::not_p0;
    reason =
        "The loss is not convex: its Hessian at this fit is indefinite, so the fit may be only a "
        "local optimum.";
    return;
  }
  if (!gram_semidefinite_ && !semidefinite_with_ridge(problem_.gram, costs_, lambda)) {
    certificate.p0 = nave::Verdict::not_p0;
    reason =
        "The covariance matrix is indefinite, even with the ridge, so no data could have produced "
        "it and there may be no optimum.";
    return;
  }
  if (estimator_.loss && !estimator_.loss->convex) {
    certificate.p0 = nave::Verdict::undecided;
    reason =
        "The loss is not declared convex. This fit does not refute P0, but one point cannot prove "
        "it.";
    return;
  }
  const bool definite = gram_semidefinite_ && lambda > 0.0 && least_ridge_ > 0.0;
  // A loss of the user's may have straight stretches, along which independent columns prove
  // nothing.
  const bool independent = fit.unique && certificate.converged() && !estimator_.loss;
  certificate.p0 = definite ? nave::Verdict::p : nave::Verdict::p0;
  certificate.unique = !fit.unbounded && (definite || independent);
  reason = problem_.likelihood ? "The loss is convex, so its Hessian is semidefinite"
           : problem_.gram_from_rows
               ? "The Hessian is a Gram matrix, so it is semidefinite"
               : "A Cholesky factorisation shows the Hessian, with the ridge, to be semidefinite";
  reason += fit.unbounded ? "; but unpenalised coefficients can grow without limit, as when the "
                            "classes are separable."
            : definite ? "; every sign has a ridge, which makes it definite and the optimum unique."
            : independent
                ? "; the columns in use or at a bound are independent, so the optimum is unique."
                : "; the columns in use or at a bound were not shown independent, so there may be "
                  "other optima.";
}

/// If the objective is μ-strongly convex, a point whose smallest subgradient is g lies within
/// ‖g‖/μ of the optimum. Each of g's p entries is at most kkt, plus the round-off in computing it.
double Certifier::error_bound(double lambda, const Fit& fit) const {
  if (!(lambda > 0.0 && least_ridge_ > 0.0)) return kInfinity;
  const double round_off = 16 * arma::datum::eps * (1.0 + arma::norm(fit.values, 1));
  return largest_unit_ * std::sqrt(static_cast<double>(costs_.size())) * (fit.kkt + round_off) /
             (lambda * least_ridge_) +
         largest_unit_ * round_off;
}

}  // namespace navereg::regression
