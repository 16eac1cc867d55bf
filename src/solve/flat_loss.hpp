#pragma once

#include "family/family.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// The least error that round-off in the gradients leaves in the coefficients that are moving, or
/// tied with a slope. It matters only where the loss is steep yet all but straight, so that hardly
/// more than their ridge holds them. With no curvature at all they are not unique, and have no
/// error.
inline double flat_loss_error(const Costs& costs, double lambda, const arma::vec& beta,
                              const arma::vec& gradient, const LossPoint& loss) {
  constexpr double kTieInRoundOffs = 10.0;
  const double round_off = arma::datum::eps * arma::norm(loss.residual, 1);
  const double curvature = arma::norm(loss.curvature, 1);
  double error = 0.0;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const Cost cost = costs[j].at(lambda);
    if (cost.pinned(beta[j]) && !(cost.excess(beta[j], gradient[j]) > -kTieInRoundOffs * round_off))
      continue;
    const double held =
        curvature + cost.segment(beta[j], cost.direction(beta[j], gradient[j])).ridge;
    if (held > 0.0) error = std::max(error, round_off / held);
  }
  return error;
}

}  // namespace navereg::regression
