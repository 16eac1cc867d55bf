#pragma once

#include <deque>

#include "solve/lanes/batch.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Follows the path of a large sparse problem in batches of λ, with no factorisation.
///
/// A batch needs only a rough solution of the one before for its forecast. So one thread takes the
/// first rounds of every batch, while others finish them. What a batch starts from does not depend
/// on the threads, and so neither does the result.
class LaneSolver final : public PrimalSolver {
 public:
  /// For least squares, `y` is standardised and there is no `likelihood`.
  LaneSolver(const Design& design, const arma::vec& weights, const arma::vec& y,
             const Likelihood* likelihood, bool intercept, const Costs& costs,
             const Settings& settings, double tolerance_if_cheap);

  arma::vec start(Fit& fit) override;
  void advance(Schedule& schedule) override;

 private:
  [[nodiscard]] std::vector<std::vector<Batch::Goal>> plan(const Schedule& schedule) const;
  void solve(const std::vector<std::vector<Batch::Goal>>& goals);

  LaneProblem problem_;
  Batch::Trend trend_;
  std::deque<Fit> solved_;  ///< For the next values of λ in the schedule.
};

}  // namespace navereg::regression
