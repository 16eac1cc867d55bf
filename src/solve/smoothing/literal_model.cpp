#include "solve/smoothing/literal_model.hpp"

#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// Each pass balances the equation afresh, for the size that the coefficients have reached.
constexpr int kMostBalancings = 4;
constexpr std::size_t kMostStepsPerPass = 200;
/// Lowering r gently keeps Newton's steps whole, which saves more of them than it adds.
constexpr double kLiteralShrink = 0.4;
/// Later models of the same λ differ little from the first, so their signs are tried unsmoothed.
constexpr std::size_t kStepsOnOldSigns = 2;
/// Round-off in a gradient, for each unit of 1 + ‖β‖₁.
constexpr double kLiteralSlack = 2e-14;

}  // namespace

void LiteralNave::solve(const arma::vec& linear, arma::vec start,
                        const QuadraticModel::Request& request, Fit& fit) {
  if (!semidefinite_) semidefinite_ = q_.semidefinite();
  fit.indefinite = !*semidefinite_;
  fit.factored = q_.factored();
  costs_.resize(linear.n_elem);
  for (std::size_t j = 0; j < costs_.size(); ++j) costs_[j] = request.costs[j].at(request.lambda);

  beta_ = std::move(start);
  PenalisedNave equation(q_, linear, costs_, settings_.smoothing);
  for (int pass = 0; pass < kMostBalancings; ++pass) {
    settings_.monitor->advance();
    const bool smooth_at_once = request.first && request.lambda != kHugeLambda;
    const nave::NewtonResult result =
        equation.solve(beta_,
                       {.tolerance = 0.0,
                        .max_iterations = std::min(fit.steps_left(settings_), kMostStepsPerPass),
                        .warm_steps = smooth_at_once ? 0 : kStepsOnOldSigns,
                        .shrink = kLiteralShrink},
                       0.0, fit);
    if (result.iterations > 0) magnification_ = equation.magnification();
    snap_to_knots(costs_, kLiteralSlack, beta_);
    gradient_ = linear - q_.times(beta_);
    if (result.stop == nave::Stop::converged || fit.steps_left(settings_) == 0) break;
    if (worst_violation(costs_, 1.0, beta_, gradient_) <= slack()) break;
  }
  fit.exhausted = fit.steps_left(settings_) == 0;
}

double LiteralNave::slack() const {
  return std::min(0.25 * settings_.tolerance, kLiteralSlack * (1.0 + arma::norm(beta_, 1)));
}

Accuracy LiteralNave::accuracy() const {
  const auto examine = [&](std::span<const Loose> loose) {
    std::optional<arma::mat> block = q_.block(indices_of(loose));
    return block ? examine_block(std::move(*block), loose) : Curvature{magnification_, false};
  };
  return judge(loose_coefficients(costs_, 1.0, beta_, gradient_, slack()), beta_, slack(), examine);
}

arma::vec LiteralLeastSquares::start(Fit& fit) {
  nave_.solve(linear_, arma::zeros(costs_.size()), {costs_, kHugeLambda, 0.0, true}, fit);
  fit.set_coefficients(nave_.beta());
  return nave_.gradient();
}

void LiteralLeastSquares::advance(Schedule& schedule) {
  const double lambda = schedule.remaining().front();
  Fit fit = schedule.open();
  nave_.solve(linear_, schedule.last().coefficients(costs_.size()), {costs_, lambda, 0.0, true},
              fit);
  fit.accuracy = nave_.accuracy();
  fit.set_coefficients(nave_.beta());
  fit.kkt = worst_violation(costs_, lambda, nave_.beta(), nave_.gradient());
  schedule.record(std::move(fit));
}

}  // namespace navereg::regression
