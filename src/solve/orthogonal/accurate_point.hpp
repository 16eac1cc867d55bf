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

/// Coefficients in doubled precision, with the loss and its gradient there.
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
  [[nodiscard]] arma::vec rounded() const;
  [[nodiscard]] bool pinned(arma::uword j) const { return problem_->costs[j].pinned(beta(j)); }
  [[nodiscard]] const LossPoint& loss() const { return loss_; }
  [[nodiscard]] double objective() const { return objective_; }

  [[nodiscard]] Move move(arma::uword j, double change) const {
    return {j, beta(j), change, problem_->costs[j].segment(beta(j), change)};
  }
  [[nodiscard]] AccuratePoint after(std::span<const Move> moves, const Stride& stride) const;
  /// The share of the way to `end` at which the objective is about least. It is above 1 if the
  /// objective still falls there nearly as steeply as here.
  [[nodiscard]] double best_share(const AccuratePoint& end) const;

  /// Call this before the methods below.
  void find_gradient() { gradient_ = problem_->rows.gradient(loss_.residual); }
  [[nodiscard]] double gradient(arma::uword j) const { return gradient_[j].high; }
  /// The gradient less the derivative that `segment` has at this coefficient.
  [[nodiscard]] double net_gradient(arma::uword j, const Segment& segment) const;
  /// A unit move in the direction that the gradient comes nearest to favouring.
  [[nodiscard]] Move favoured(arma::uword j) const {
    return move(j, problem_->costs[j].direction(beta(j), gradient(j)));
  }
  /// As Cost::excess.
  [[nodiscard]] double excess(arma::uword j) const;

 private:
  const RawProblem* problem_;
  DoubledVector beta_;
  arma::vec eta_;            ///< In the data's units, and rounded.
  arma::vec eta_remainder_;  ///< What that left out, in standard units.
  LossPoint loss_;
  double objective_ = 0.0;
  DoubledVector gradient_;
};

}  // namespace navereg::regression
