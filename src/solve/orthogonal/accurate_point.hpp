#pragma once

#include "design/raw_rows.hpp"
#include "family/likelihood.hpp"
#include "solve/active_set.hpp"

namespace navereg::regression {

/// A problem on the raw rows.
struct RawProblem {
  RawRows rows;
  Likelihood likelihood;
  Costs costs = {};
};

arma::vec rounded(const DoubledVector& vector);

/// Coefficients in doubled precision, with the loss there.
///
/// The residuals are rounded to doubles. That acts like a change of y in its last place, which
/// moves the answer by ε times the condition number; round-off in the sums would move it by ε times
/// the square of that.
class AccuratePoint {
 public:
  /// The problem is borrowed. Its costs are those at one λ, and the intercept comes last.
  AccuratePoint(const RawProblem& problem, DoubledVector beta);

  [[nodiscard]] const DoubledVector& exact() const { return beta_; }
  [[nodiscard]] double beta(arma::uword j) const { return beta_[j].high; }
  [[nodiscard]] const LossPoint& loss() const { return loss_; }
  [[nodiscard]] double objective() const { return objective_; }

  [[nodiscard]] AccuratePoint after(std::span<const Move> moves, const Stride& stride) const;
  /// The share of the way to `end` at which the objective is about least. It is above 1 if the
  /// objective still falls there nearly as steeply as here.
  [[nodiscard]] double best_share(const AccuratePoint& end) const;

 private:
  const RawProblem* problem_;
  DoubledVector beta_;
  arma::vec eta_;            ///< In the data's units, and rounded.
  arma::vec eta_remainder_;  ///< What that left out, in standard units.
  LossPoint loss_;
  double objective_ = 0.0;
};

}  // namespace navereg::regression
