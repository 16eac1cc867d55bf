#include "family/straight_rows.hpp"

namespace navereg::regression {

arma::vec StraightRows::next_curvature(const Likelihood& likelihood, const arma::vec& eta,
                                       const LossPoint& point, double violation) {
  // A row is never predicted to be quite at its bound, where it would stay without curvature. The
  // margin is the violation, up to this share of the bound.
  constexpr double kMostMargin = 0.1;
  const double margin = std::min(violation, kMostMargin);
  const Responses& rows = likelihood.rows();
  const arma::vec predicted =
      eta_.empty() ? point.residual : arma::vec(residual_ - curvature_ % (eta - eta_));
  curvature_ = likelihood.model_curvature(point);
  for (arma::uword i = 0; i < eta.n_elem; ++i) {
    if (point.curvature[i] != 0.0 || point.residual[i] == 0.0) continue;
    const double error = (rows.y[i] - rows.offset[i]) / likelihood.eta_unit() - eta[i];
    const double shortfall = std::clamp(1.0 - predicted[i] / point.residual[i], margin, 2.0);
    curvature_[i] = std::max(curvature_[i], shortfall * point.residual[i] / error);
  }
  eta_ = eta;
  residual_ = point.residual;
  return curvature_;
}

}  // namespace navereg::regression
