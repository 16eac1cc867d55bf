#pragma once

#include <deque>

#include "family/likelihood.hpp"
#include "solve/primal/screened_solver.hpp"

namespace navereg::regression {

/// A nonlinear loss on a working set.
///
/// Newton's method linearises the pull, g(β′) ≈ g(β) − H(β′ − β), and keeps the absolute values.
/// That leaves the least-squares NAVE with Q = H and c = Hβ + g(β), which Elimination solves. H
/// costs far more than g, so it is kept while it serves. Then c ← Hβ + g(β) converges only
/// linearly, and is sped up by Anderson mixing, and by extrapolating c from earlier λ. A step that
/// raises the objective is replaced by a damped one with a fresh H.
class ScreenedLikelihood final : public ScreenedSolver {
 public:
  ScreenedLikelihood(const Design& design, const Likelihood& likelihood, bool intercept,
                     const Costs& costs, std::size_t rank, std::size_t crowd,
                     const Settings& settings);

 private:
  struct State {
    arma::vec beta;
    arma::vec pull;
    Likelihood::Point loss;
    double lambda = kHugeLambda;
  };

  arma::vec solve(double lambda, Fit& fit) override;
  arma::mat residuals(const arma::mat& coefficients) override;
  void placed(const std::vector<arma::uword>& slots) override;

  void iterate(double lambda, Fit& fit);
  void evaluate(State& state) const;
  bool backtrack(State& trial) const;
  void refresh_hessian();
  [[nodiscard]] arma::vec linear_term(const arma::vec& beta, const arma::vec& pull) const;
  [[nodiscard]] arma::vec forecast(double lambda) const;
  [[nodiscard]] bool improves(const State& trial) const;
  [[nodiscard]] double objective(const State& state) const;
  [[nodiscard]] double kkt() const {
    return worst_violation(current_, 1.0, state_.beta, state_.pull);
  }
  [[nodiscard]] bool runs_away(Fit fit);
  [[nodiscard]] bool indefinite() const;

  const Likelihood& likelihood_;
  State state_;
  std::deque<State> history_;  ///< The last few solutions, latest first.
  std::vector<arma::vec> batch_residuals_;
  bool fresh_ = false;  ///< H was computed at `state_`.
  double waste_ = 0.0;  ///< Steps that a fresh H would have saved, since the last one.
};

}  // namespace navereg::regression
