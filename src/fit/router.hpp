#pragma once

#include <map>
#include <memory>

#include "fit/objective.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

class ColumnHessian;

/// What a path is wanted for, as far as that bears on its route.
struct Purpose {
  bool reported = false;       ///< The user will see these fits; they are not folds or resamples.
  std::optional<Route> route;  ///< To be taken wherever it applies, so that tests can try each.
  /// For a rough fold: the tolerance that it may be asked for later, if it is cheap to reach now.
  double tolerance_if_cheap = kInfinity;
};

/// Describes a problem to choose_route, and makes and keeps the solver of each route that it picks.
class Router {
 public:
  Router(const Objective& objective, const Settings& settings, Purpose purpose);

  /// The gradient on every feature at kHugeLambda. Empty unless the penalty has an l1 part.
  const arma::vec& null_gradient();
  /// The fit that gave it.
  [[nodiscard]] const Fit& start() const { return start_; }
  /// The λ from which to walk down to a distant one; 0 to leap.
  double walk_from();
  /// Whether a walk down to `lambda` should stop at few waypoints.
  [[nodiscard]] bool takes_long_strides(double lambda) const;

  /// The route for `lambda`, given the fit before it.
  [[nodiscard]] Route route_for(double lambda, const Fit& last) const;
  /// The solver of any route but the orthogonal one.
  Solver& solver(Route route);

  /// Whether that fit would be better found by another route, which then takes the rest of the
  /// path too.
  bool turns_away_from(const Fit& fit);

 private:
  [[nodiscard]] Route first_route() const;
  PrimalSolver& primal(Route route);
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_primal(Route route) const;
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_screened(Route route) const;
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_literal() const;
  [[nodiscard]] std::unique_ptr<PrimalSolver> make_iterative() const;
  [[nodiscard]] std::unique_ptr<Solver> make_kernel() const;
  [[nodiscard]] std::unique_ptr<ColumnHessian> make_hessian(bool whole) const;
  [[nodiscard]] bool holds_all() const;

  const Objective& objective_;
  Settings settings_;
  std::optional<Route> forced_;
  double tolerance_if_cheap_;
  Shape shape_;  ///< Before any λ is known. Its `active` are those that a ridge alone leaves so.
  double largest_ridge_ = 0.0;
  std::map<Route, std::unique_ptr<PrimalSolver>> primal_;
  std::unique_ptr<Solver> kernel_;
  arma::vec null_gradient_;
  Fit start_;
};

}  // namespace navereg::regression
