#pragma once

#include "coupled/augmented.hpp"
#include "coupled/face_factor.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// Minimises a quadratic plus coupled terms by unsmoothed Newton steps that lower the objective.
///
/// The method of multipliers replaces each linear form's cost by a stiff, smooth envelope. So no
/// feasible start is needed, redundant relations do no harm, and a few updates of the multipliers
/// take the relations to round-off. Between updates, Newton's method works on a *face*, where every
/// coefficient stays on its segment or knot and every group stays on or off its prior. The face
/// shrinks when a step reaches its edge, and grows when the conditions of the others fail.
class Descent {
 public:
  explicit Descent(const Settings& settings) : settings_(settings), factor_(settings.threads) {}

  /// Call after the entries of Q have changed.
  void hessian_changed() { factor_.invalidate(); }

  /// From `point` and in place, until no violation exceeds `tolerance` or round-off. Charges `fit`
  /// with the steps, and returns the gradient of the quadratic.
  arma::vec solve(const Quadratic& loss, const Terms& terms, double tolerance, CoupledPoint& point,
                  Fit& fit);

  /// The curvature of the objective in some coefficients at a solution, along the directions that
  /// keep the relations which bind firmly. `ridges` has an entry for every coefficient.
  Curvature examine(const Quadratic& loss, const Terms& terms, const CoupledPoint& point,
                    Indices list, arma::vec ridges, bool exact);

 private:
  void minimise(AugmentedPoint& point, double tolerance, bool must_step, Fit& fit);
  [[nodiscard]] double wanted_violation(const AugmentedPoint& point, double tolerance,
                                        double noise) const;
  Descended newton_step(AugmentedPoint& point, const Conditions& conditions, Face face,
                        double accuracy, double noise);

  Settings settings_;
  FaceFactor factor_;
  arma::vec stiffness_;  ///< Of the forms, when the last solve ended.
};

/// The round-off to expect in the conditions of the coefficients.
double coupled_round_off(const CoupledPoint& point);

}  // namespace navereg::regression
