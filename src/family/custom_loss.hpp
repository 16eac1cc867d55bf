#pragma once

#include <cmath>

#include "family/family.hpp"

namespace navereg::regression {

/// A loss of the user's own.
class CustomLoss final : public Datafit {
 public:
  explicit CustomLoss(Loss loss) : loss_(std::move(loss)) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    point.value = 0.0;
    point.residual.zeros(eta.n_elem);
    point.curvature.zeros(eta.n_elem);
    for (arma::uword i = 0; i < eta.n_elem; ++i) {
      if (rows.weights[i] == 0.0) continue;
      const double at = eta[i] + rows.offset[i];
      point.value += rows.weights[i] * loss_.value(rows.y[i], at);
      point.residual[i] = -rows.weights[i] * loss_.first(rows.y[i], at);
      point.curvature[i] = rows.weights[i] * loss_.second(rows.y[i], at);
    }
    if (!std::isfinite(point.value) || !point.residual.is_finite() || !point.curvature.is_finite())
      point.value = arma::datum::inf;
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return 2.0 * loss_.value(y, eta);
  }
  [[nodiscard]] double first_intercept(const Responses& /*rows*/) const override { return 0.0; }
  [[nodiscard]] bool strictly_convex() const override { return false; }

 private:
  Loss loss_;
};

}  // namespace navereg::regression
