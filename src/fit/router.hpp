#pragma once

#include <memory>

#include "fit/objective.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

class ColumnHessian;
class WorkingLoss;

/// Picks the solver whose linear algebra suits each λ best, and keeps those that it has made.
class Router {
 public:
  Router(const Objective& objective, const Settings& settings);

  /// The gradient on every feature at kHugeLambda. Empty unless the penalty has an l1 part.
  const arma::vec& null_gradient();
  /// The λ from which to walk down to a distant one; 0 to leap.
  double walk_from();
  Solver& solver_for(double lambda);
  /// After a failure of conjugate gradients: turns to a dense factor for this λ and the rest. False
  /// if they were not in use.
  bool fall_back();

 private:
  PrimalSolver& primal();
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_primal() const;
  [[nodiscard]] std::unique_ptr<WorkingLoss> make_loss() const;
  [[nodiscard]] std::unique_ptr<ColumnHessian> make_hessian() const;
  [[nodiscard]] std::unique_ptr<Solver> make_kernel() const;
  [[nodiscard]] bool holds_all() const;
  [[nodiscard]] bool literal() const { return objective_.estimator.method == Method::smoothing; }
  [[nodiscard]] bool kinked() const {
    return objective_.likelihood && objective_.likelihood->datafit().kink();
  }

  const Objective& objective_;
  Settings settings_;
  /// With more active coefficients than this, it is cheaper to work in the rows' dimension.
  std::size_t most_primal_;
  std::size_t always_active_ = 0;  ///< About how many a ridge alone leaves active.
  double largest_ridge_ = 0.0;

  bool iterative_ = false;  ///< The working set is solved by conjugate gradients.

  std::unique_ptr<PrimalSolver> primal_;
  std::unique_ptr<PrimalSolver> abandoned_;  ///< It may still be handing over its last fits.
  std::unique_ptr<Solver> kernel_;
  arma::vec null_gradient_;
};

}  // namespace navereg::regression
