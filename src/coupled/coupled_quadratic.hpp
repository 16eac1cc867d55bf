#pragma once

#include "coupled/descent.hpp"

namespace navereg::regression {

/// Minimises one quadratic after another, each plus coupled terms, and judges the solutions. It
/// knows nothing of where the quadratic came from.
class CoupledQuadratic {
 public:
  /// `route` is the coupled or the smoothing one. Smoothing hands over what it cannot finish.
  CoupledQuadratic(Route route, const Settings& settings)
      : route_(route), settings_(settings), descent_(settings) {}

  /// Call after the entries of Q have changed.
  void hessian_changed() { descent_.hessian_changed(); }

  /// From `point`, which is lengthened by zeros if there are new coefficients or forms. `first` is
  /// false if the last solve was of nearly the same problem.
  void solve(const Quadratic& loss, const Terms& terms, double tolerance, bool first, Fit& fit);

  /// The judgement of the last solution. Unless `exact`, its factor may be that of a nearby matrix.
  /// For a concave penalty, `unique` says that the solution is a strict local optimum.
  Accuracy accuracy(const Quadratic& loss, const Terms& terms, bool exact);

  CoupledPoint point;
  arma::vec gradient;  ///< Of the quadratic there.

 private:
  bool smooth(const Quadratic& loss, const Terms& terms, bool first, Fit& fit);
  [[nodiscard]] bool solved(const Terms& terms) const;
  [[nodiscard]] double slack() const;

  Route route_;
  Settings settings_;
  Descent descent_;
};

/// Whether the quadratic and the ridges outweigh the relief everywhere, by a factorisation. The
/// objective is then convex, and its equation P0.
bool convex_everywhere(const Quadratic& loss, const Terms& terms);

}  // namespace navereg::regression
