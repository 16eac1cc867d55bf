#pragma once

#include <memory>

#include "fit/problem.hpp"

namespace navereg::regression {

/// Fits one penalty to one problem: chooses the grid, and for each λ the solver that suits it.
class PathDriver {
 public:
  /// `monitor` advances by one for each fit.
  PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor);

  [[nodiscard]] arma::vec automatic_grid();
  /// `lambdas` must decrease. Call it once.
  Path follow(const arma::vec& lambdas);

 private:
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_primal(const Costs& costs) const;
  [[nodiscard]] std::unique_ptr<Solver> make_kernel() const;
  PrimalSolver& primal();
  Solver& solver_for(double lambda);
  [[nodiscard]] double entry_lambda() const;
  [[nodiscard]] std::pair<double, double> ridge_range() const;

  const Problem& problem_;
  const Estimator& estimator_;
  Settings settings_;
  Costs costs_;
  std::optional<Design> design_;
  /// With more non-zeros than this, it is cheaper to work in the rows' dimension.
  std::size_t crowd_;
  std::size_t always_non_zero_ = 0;  ///< About how many a ridge alone leaves non-zero.
  double largest_ridge_ = 0.0;

  std::unique_ptr<PrimalSolver> primal_;
  std::unique_ptr<Solver> kernel_;
  arma::vec null_pull_;
};

}  // namespace navereg::regression
