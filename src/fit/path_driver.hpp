#pragma once

#include <memory>

#include "fit/objective.hpp"

namespace navereg::regression {

class Router;
class OrthogonalSolver;

/// Fits one penalty to one problem. Each λ goes to the fastest solver that suits it. If that cannot
/// vouch for its answer, the stable route takes over.
class PathDriver {
 public:
  /// `monitor` advances by one for each fit.
  PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor);
  ~PathDriver();

  [[nodiscard]] arma::vec automatic_grid();
  /// `lambdas` must decrease. Call it once.
  Path follow(const arma::vec& lambdas);

 private:
  const std::vector<std::size_t>& escaping(double lambda);
  void assure(double lambda, Fit& fit);
  Fit solve_afresh(double lambda);
  [[nodiscard]] bool worth_polishing(double lambda) const;
  [[nodiscard]] bool can_refine(const Fit& fit) const;
  Fit refine(double lambda, const Fit& from, const Fit& opened);
  void keep_no_worse(double lambda, Fit& fit) const;

  Objective objective_;
  Settings settings_;
  std::unique_ptr<Router> router_;
  std::unique_ptr<OrthogonalSolver> stable_;
  bool stay_stable_ = false;  ///< The fast solver has failed, and would only do so again.
  Fit previous_;              ///< The last fit that was handed on.
  /// At λ = 0 and above it.
  std::array<std::optional<std::vector<std::size_t>>, 2> escaping_;
};

}  // namespace navereg::regression
