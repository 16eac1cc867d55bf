#pragma once

#include "design/raw_rows.hpp"
#include "family/likelihood.hpp"
#include "penalty/cost.hpp"

namespace navereg::regression {

/// Coefficients in doubled precision, with the loss and its gradient there. The intercept comes
/// last.
///
/// The residuals are rounded to doubles. That acts like a change of y in its last place, which
/// moves the answer by ε times the condition number; round-off in the sums would move it by ε times
/// the square of that.
class AccuratePoint {
 public:
  AccuratePoint(const RawRows& rows, const Likelihood& likelihood, const Costs& costs,
                DoubledVector beta);

  [[nodiscard]] const DoubledVector& exact() const { return beta_; }
  [[nodiscard]] double beta(arma::uword j) const { return beta_[j].high; }
  [[nodiscard]] arma::vec rounded() const;
  [[nodiscard]] const LossPoint& loss() const { return loss_; }
  [[nodiscard]] double objective() const { return objective_; }

  /// Call before the methods below.
  void find_gradient(const RawRows& rows) { gradient_ = rows.gradient(loss_.residual); }
  [[nodiscard]] double gradient(arma::uword j) const { return gradient_[j].high; }
  /// The gradient less the derivative that the segment has at this coefficient.
  [[nodiscard]] double net_gradient(arma::uword j, const Segment& segment) const;

 private:
  DoubledVector beta_;
  LossPoint loss_;
  double objective_ = 0.0;
  DoubledVector gradient_;
};

}  // namespace navereg::regression
