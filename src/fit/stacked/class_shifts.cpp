#include "fit/stacked/class_shifts.hpp"

#include <fmt/format.h>
#include "design/gram_set.hpp"
#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/objective.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostRejudged = 3000;
constexpr int kMostShiftSteps = 20;
/// The relative error that a converged fit may have, as in PathDriver.
constexpr double kSettledError = 1e-6;

/// Newton's method on the penalty alone. It ends when no coefficient changes its segment, and
/// returns false if the ridge does not settle the shift.
bool shift_exactly(std::span<const Cost> costs, std::span<double> beta) {
  for (int step = 0; step < kMostShiftSteps; ++step) {
    double slope = 0.0;
    double ridge = 0.0;
    for (std::size_t k = 0; k < beta.size(); ++k) {
      if (costs[k].kinked() && costs[k].pinned(beta[k])) return false;
      slope += costs[k].segment(beta[k]).derivative(beta[k]);
      ridge += costs[k].segment(beta[k]).ridge;
    }
    if (!(ridge > 0.0) || !std::isfinite(slope)) return false;
    bool stayed = true;
    for (std::size_t k = 0; k < beta.size(); ++k) {
      const Segment before = costs[k].segment(beta[k]);
      beta[k] -= slope / ridge;
      stayed = stayed && before.depth(beta[k]) >= 0.0;
    }
    if (stayed) return true;
  }
  return false;
}

/// Returns whether each feature was shifted.
std::vector<bool> shift_features(const Costs& costs, std::size_t classes, arma::vec& beta) {
  std::vector<bool> shifted(costs.size() / classes);
  for (std::size_t j = 0; j < shifted.size(); ++j) {
    arma::vec own = beta.subvec(j * classes, arma::size(classes, 1));
    shifted[j] =
        shift_exactly(std::span(costs).subspan(j * classes, classes), {own.memptr(), classes});
    if (shifted[j]) beta.subvec(j * classes, arma::size(own)) = own;
  }
  return shifted;
}

}  // namespace

Model with_exact_shifts(const Problem& stacked, const Estimator& estimator, std::size_t classes,
                        const Model& model) {
  Certificate certificate = model.certificate();
  const double lambda = model.lambda();
  const bool stalled =
      certificate.status == Status::stalled && certificate.kkt <= estimator.tolerance;
  if (!stalled || lambda == 0.0 || coupled(estimator.penalty)) return model;

  const Objective objective(stacked, estimator);
  const CoupledPenalty units(stacked, estimator);
  arma::vec beta = units.from_data(model.coefficients());
  const std::vector<bool> shifted = shift_features(objective.costs, classes, beta);
  LossPoint point;
  objective.likelihood->evaluate(objective.design->combine(beta), point);
  const arma::vec gradient = objective.design->correlate(point.residual);
  const double slack = gradient_round_off(beta);
  const std::vector<Loose> loose =
      loose_coefficients(objective.costs, lambda, beta, gradient, slack);
  if (loose.size() > kMostRejudged) return model;

  // Curvature along each shift takes it out of the judgement.
  const auto examine = [&](std::span<const Loose> some) {
    const std::unique_ptr<GramSet> set = gram_set(*objective.design, point.joint_curvature);
    set->place(indices_of(some), {});
    arma::mat block = set->gram()(0, 0, arma::size(some.size(), some.size()));
    const arma::uvec features = arma::uvec(indices_of(some)) / classes;
    const double stiffness = block.diag().max() / static_cast<double>(classes);
    for (arma::uword k = 0; k < features.n_elem; ++k) {
      if (shifted[features[k]])
        block.col(k) += stiffness * arma::conv_to<arma::vec>::from(features == features[k]);
    }
    return examine_block(std::move(block), some);
  };
  Fit fit{.kkt = worst_violation(objective.costs, lambda, beta, gradient),
          .accuracy = judge(loose, beta, slack, examine)};
  fit.set_coefficients(beta);
  if (!(fit.kkt <= estimator.tolerance && fit.forward_error() <= kSettledError)) return model;

  certificate.status = Status::converged;
  certificate.kkt = fit.kkt;
  certificate.forward_error = fit.forward_error();
  certificate.collinear.clear();
  certificate.unique = certificate.unique || fit.accuracy.unique;
  certificate.reason = fmt::format(
      "The loss is convex, so its Hessian is semidefinite. The penalty alone gave each feature's "
      "shift common to all classes, which the loss cannot see; {}.",
      certificate.unique ? "the optimum is unique" : "there may be other optima");
  return detail::Access::model(units.to_data(beta), 0.0, lambda, model.family(),
                               std::move(certificate));
}

}  // namespace navereg::regression
