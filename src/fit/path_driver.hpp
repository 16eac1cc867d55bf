#pragma once

#include <array>

#include "fit/router.hpp"

namespace navereg::regression {

class CoupledPath;
class OrthogonalSolver;

/// What the solvers are told of an estimator.
Settings settings_for(const Estimator& estimator, Monitor& monitor);

/// Fits one penalty to one problem. Each λ goes to the route that suits it, and a fit that is left
/// in doubt is handed over to the orthogonal route.
class PathDriver {
 public:
  /// `monitor` advances by one for each fit.
  PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor,
             Purpose purpose = {});
  ~PathDriver();

  [[nodiscard]] arma::vec automatic_grid();
  /// `lambdas` must decrease. Call it once.
  Path follow(const arma::vec& lambdas);

 private:
  Schedule schedule_for(const arma::vec& lambdas, Schedule::Sink sink);
  void advance(Schedule& schedule);
  void resolve_doubt(double lambda, Fit& fit);
  void solve_by_next_route(double lambda, Fit& fit);
  [[nodiscard]] bool in_doubt(double lambda, const Fit& fit) const;
  bool can_refine(double lambda, const Fit& fit);
  Fit refine(double lambda, const Fit& from, const Fit& opened);
  void keep_no_worse(double lambda, Fit& fit) const;
  const std::vector<std::size_t>& escaping(double lambda);

  Objective objective_;
  Settings settings_;
  Router router_;
  std::unique_ptr<CoupledPath>
      coupled_;  ///< Takes over if there are relations, groups or concavity.
  std::unique_ptr<OrthogonalSolver> orthogonal_;
  arma::vec row_multipliers_;       ///< Of the last quantile fit on the orthogonal route.
  Route route_ = Route::smoothing;  ///< The one at work.
  /// A route that has failed, and would only do so again. The orthogonal route goes on for it.
  std::optional<Route> failed_;
  Fit previous_;  ///< The last fit that was handed on.
  /// The features that can run off to infinity, at λ = 0 and above it.
  std::array<std::optional<std::vector<std::size_t>>, 2> escaping_;
};

}  // namespace navereg::regression
