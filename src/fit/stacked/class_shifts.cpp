#include "fit/stacked/class_shifts.hpp"

#include <fmt/format.h>
#include "design/gram_set.hpp"
#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/objective.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kMostRejudged = 3000;
constexpr std::size_t kMostKnotsPerClass = 8;
constexpr double kSlopeRoundOff = 1e-14;
/// The relative error that a converged fit may have, as in PathDriver.
constexpr double kSettledError = 1e-6;

/// How the penalty changes as all of one feature's coefficients begin to move in one direction.
struct SharedMove {
  double direction;
  double slope = 0.0;
  double round_off = 0.0;  ///< In that slope.
  double ridge = 0.0;
  double room = kInfinity;  ///< How far they can go before one meets a knot.

  [[nodiscard]] bool gains() const { return slope < (ridge > 0.0 ? 0.0 : -round_off); }
  [[nodiscard]] bool costs_something() const { return ridge > 0.0 || slope > round_off; }
};

double end_ahead(const Segment& segment, double direction) {
  return direction > 0.0 ? segment.high : segment.low;
}

SharedMove shared_move(std::span<const Cost> costs, const arma::vec& beta, double direction) {
  SharedMove move{direction};
  for (std::size_t k = 0; k < costs.size(); ++k) {
    const Segment segment = costs[k].segment(beta[k], direction);
    if (!segment.allowed()) return {direction, kInfinity};
    move.slope += direction * segment.derivative(beta[k]);
    move.round_off += kSlopeRoundOff * std::abs(segment.derivative(beta[k]));
    move.ridge += segment.ridge;
    move.room = std::min(move.room, std::abs(end_ahead(segment, direction) - beta[k]));
  }
  return move;
}

/// Walks from knot to knot, to the shift that the penalty alone prefers. Returns whether no other
/// shift is as good.
bool shift_exactly(std::span<const Cost> costs, arma::vec& beta) {
  for (std::size_t step = 0; step < kMostKnotsPerClass * costs.size(); ++step) {
    const SharedMove up = shared_move(costs, beta, 1.0);
    const SharedMove down = shared_move(costs, beta, -1.0);
    if (!up.gains() && !down.gains()) return up.costs_something() && down.costs_something();
    const SharedMove& move = up.gains() ? up : down;
    const double length = std::min(-move.slope / move.ridge, move.room);
    for (std::size_t k = 0; k < costs.size(); ++k) {
      const double end = end_ahead(costs[k].segment(beta[k], move.direction), move.direction);
      beta[k] = std::abs(end - beta[k]) <= length ? end : beta[k] + move.direction * length;
    }
    if (length < move.room) return true;
  }
  return false;
}

}  // namespace

bool settle_shift(const Costs& costs, std::size_t classes, std::size_t feature, arma::vec& beta) {
  arma::vec own = beta.subvec(feature * classes, arma::size(classes, 1));
  if (!shift_exactly(std::span(costs).subspan(feature * classes, classes), own)) return false;
  beta.subvec(feature * classes, arma::size(own)) = own;
  return true;
}

std::vector<arma::uword> faintly_shifted(const Costs& costs, std::size_t classes, arma::vec beta,
                                         std::span<const Loose> loose) {
  std::vector<std::size_t> faint(costs.size() / classes);
  for (const Loose& coefficient : loose)
    faint[coefficient.index / classes] += coefficient.ridge < kFirmPenalty ? 1 : 0;
  std::vector<arma::uword> features;
  for (arma::uword j = 0; j < faint.size(); ++j) {
    if (faint[j] == classes && settle_shift(costs, classes, j, beta)) features.push_back(j);
  }
  return features;
}

void stiffen_shifts(Indices features, std::size_t classes, Indices columns, arma::mat& hessian) {
  const double stiffness = hessian.diag().max() / static_cast<double>(classes);
  const arma::uvec feature_of = arma::uvec(columns.data(), columns.size()) / classes;
  for (const arma::uword j : features) {
    const arma::uvec own = arma::find(feature_of == j);
    if (own.n_elem == classes) hessian(own, own) += stiffness;
  }
}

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
  std::vector<arma::uword> shifted;
  for (arma::uword j = 0; j < beta.n_elem / classes; ++j) {
    if (settle_shift(objective.costs, classes, j, beta)) shifted.push_back(j);
  }
  LossPoint point;
  objective.likelihood->evaluate(objective.design->combine(beta), point);
  const arma::vec gradient = objective.design->correlate(point.residual);
  const double slack = gradient_round_off(beta);
  const std::vector<Loose> loose =
      loose_coefficients(objective.costs, lambda, beta, gradient, slack);
  if (loose.size() > kMostRejudged) return model;

  const auto examine = [&](std::span<const Loose> some) {
    const std::unique_ptr<GramSet> set = gram_set(*objective.design, point.joint_curvature);
    set->place(indices_of(some), {});
    arma::mat block = set->gram()(0, 0, arma::size(some.size(), some.size()));
    stiffen_shifts(shifted, classes, indices_of(some), block);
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
