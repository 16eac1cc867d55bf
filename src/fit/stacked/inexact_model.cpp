#include "fit/stacked/inexact_model.hpp"

#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The signs seldom change much between models, so this many steps are tried before smoothing.
constexpr std::size_t kUnsmoothedSteps = 8;
constexpr std::size_t kMostInexactSteps = 60;
constexpr int kMostInexactPasses = 4;
/// Each pass leaves at most this share of its first residual.
constexpr double kLeastProgress = 0.1;
/// Round-off in a gradient, for each unit of 1 + ‖β‖₁.
constexpr double kInexactSlack = 2e-15;

}  // namespace

void InexactModel::solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
                         Fit& fit) {
  costs_.resize(centre.n_elem);
  for (std::size_t j = 0; j < costs_.size(); ++j) costs_[j] = request.costs[j].at(request.lambda);
  const arma::vec linear = gradient + hessian_->times(centre);
  beta_ = centre;
  gradient_ = gradient;
  PenalisedNave equation(*hessian_, linear, costs_, settings_.smoothing);
  for (int pass = 0; pass < kMostInexactPasses && fit.steps_left(settings_) > 0; ++pass) {
    const double violation = worst_violation(costs_, 1.0, beta_, gradient_);
    if (pass > 0 && violation <= request.tolerance) break;
    const double gain = std::isfinite(violation) ? request.tolerance / violation : kLeastProgress;
    const nave::NewtonResult result =
        equation.solve(beta_,
                       {.tolerance = 0.0,
                        .max_iterations = std::min(fit.steps_left(settings_), kMostInexactSteps),
                        .warm_steps = kUnsmoothedSteps},
                       std::min(gain, kLeastProgress), fit);
    if (result.iterations > 0) magnification_ = equation.magnification();
    snap_to_knots(costs_, kInexactSlack, beta_);
    gradient_ = linear - hessian_->times(beta_);
  }
}

Accuracy InexactModel::accuracy() const {
  const auto examine = [&](std::span<const Loose> loose) {
    std::optional<arma::mat> block = hessian_->block(indices_of(loose));
    return block ? examine_block(std::move(*block), loose) : Curvature{magnification_, false};
  };
  const double slack =
      std::min(0.25 * settings_.tolerance, kInexactSlack * (1.0 + arma::norm(beta_, 1)));
  return judge(loose_coefficients(costs_, 1.0, beta_, gradient_, slack), beta_, slack, examine);
}

}  // namespace navereg::regression
