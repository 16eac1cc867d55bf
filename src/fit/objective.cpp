#include "fit/objective.hpp"

#include "fit/access.hpp"

namespace navereg::regression {

Objective::Objective(const Problem& problem, const Estimator& estimator)
    : problem(problem),
      estimator(estimator),
      costs(problem.costs(estimator)),
      rest(problem.rest(estimator)),
      design(problem.design),
      linear(problem.linear),
      likelihood(problem.likelihood) {
  if (design) design->set_threads(estimator.threads);
  if (likelihood) likelihood->set_threads(estimator.threads);
  if (problem.gram.empty() && !likelihood) y = problem.y;
  if (rest.empty()) return;
  if (likelihood) {
    likelihood->add_to_offset(rest_predictor());
  } else if (problem.gram.empty()) {
    y -= rest_predictor();
  } else {
    linear -= problem.gram * (rest % problem.spread / problem.coefficient_unit());
  }
}

arma::vec Objective::rest_predictor() const {
  const arma::vec standard = rest % problem.spread / problem.coefficient_unit();
  return design ? design->combine(standard)
                : Design(problem.x(), problem.centre, problem.spread, estimator.threads)
                      .combine(standard);
}

LossPoint Objective::loss_on_rows(const Fit& fit) const {
  const arma::vec eta = design->combine(fit.coefficients(costs.size()));
  LossPoint point;
  if (likelihood) {
    likelihood->evaluate(eta + fit.intercept, point);
  } else {
    point.residual = problem.weights % (y - eta);
    point.value = 0.5 * arma::dot(point.residual, y - eta);
  }
  return point;
}

double Objective::value(double lambda, const Fit& fit) const {
  const arma::vec beta = fit.coefficients(costs.size());
  const double loss = problem.gram.empty() ? loss_on_rows(fit).value
                                           : arma::dot(beta, 0.5 * problem.gram * beta - linear);
  const double value = loss + total_cost(costs, lambda, beta);
  return std::isnan(value) ? kInfinity : value;
}

double Objective::violation(double lambda, const Fit& fit) const {
  const arma::vec beta = fit.coefficients(costs.size());
  if (!problem.gram.empty())
    return worst_violation(costs, lambda, beta, linear - problem.gram * beta);
  const arma::vec residual = loss_on_rows(fit).residual;
  return std::max(worst_violation(costs, lambda, beta, design->correlate(residual)),
                  problem.intercept ? std::abs(arma::accu(residual)) : 0.0);
}

Fit Objective::null_fit() const {
  return {.intercept = likelihood ? likelihood->first_intercept() : 0.0};
}

Likelihood Objective::as_likelihood() const {
  if (likelihood) return *likelihood;
  Likelihood squares(
      estimator,
      {detail::Access::y(*problem.data), problem.weights, detail::Access::offset(*problem.data)},
      problem.y_spread);
  if (!rest.empty()) squares.add_to_offset(rest_predictor());
  return squares;
}

}  // namespace navereg::regression
