#pragma once

#include "coupled/face_matrix.hpp"
#include "nave/newton.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// The optimality conditions of a quadratic plus coupled terms, as an absolute value equation.
///
/// Each form has a multiplier ν, and each group a vector y of them. Every term then says that its
/// argument is the proximal map of a stiffness times that argument, plus the force on it:
///
///     β     = prox_cost (Kβ + c − Qβ − Aᵀν − y + relief′(β)),
///     d     = prox_form (κd + ν),             where d = Aβ − b,
///     β − m = prox_group(κ(β − m) + y).
///
/// The first two are sums of absolute values. The third is an asymmetric ridge of weight w/t, where
/// t ≥ 0 is complementary to 1 − ‖z/t‖²; that pair is smoothed like the others, and solved for t.
/// The forces depend on the unknowns through a semidefinite matrix plus a skew one, which is P0.
/// Eliminating ν and y from Newton's step leaves a symmetric system in β.
class CoupledNave final : public nave::System {
 public:
  /// Both are borrowed. The relief must leave the objective convex.
  CoupledNave(const Quadratic& loss, const Terms& terms, const Settings& settings);

  /// Solves by the smoothing Newton method, from `point` and in place, and charges `fit` with the
  /// steps.
  nave::NewtonResult solve(CoupledPoint& point, const nave::NewtonOptions& options, Fit& fit);

  /// The unknowns are β, ν and, if there are groups, a y for every coefficient.
  void evaluate(const arma::vec& unknown, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

 private:
  /// A group's proximal map. Its derivative is diag(gains) + radial · radialᵀ.
  struct GroupMap {
    arma::vec value;
    arma::vec gains;
    arma::vec radial;
  };

  void balance(const CoupledPoint& point);
  [[nodiscard]] arma::vec first_group_forces(const CoupledPoint& point) const;
  [[nodiscard]] GroupMap group_map(const GroupTerm& group, const arma::vec& s, double r) const;
  void evaluate_coefficients(const arma::vec& unknown, double r, arma::vec& residual);
  void evaluate_forms(const arma::vec& unknown, double r, arma::vec& residual);
  void evaluate_groups(const arma::vec& unknown, double r, arma::vec& residual);

  const Quadratic& loss_;
  const Terms& terms_;
  const Settings& settings_;
  std::size_t count_;  ///< Of the coefficients.
  std::size_t forms_;
  double size_ = 1.0;    ///< Of the coefficients.
  arma::vec stiffness_;  ///< K and κ, one for each unknown.
  /// A proximal term draws the unknowns towards this start, so that the smoothed equation has a
  /// solution whatever is singular or redundant. Its share of the stiffness vanishes with r.
  arma::vec start_;
  double proximal_share_ = 0.0;

  // At the point last evaluated.
  arma::vec image_;      ///< prox_cost
  arma::vec gains_;      ///< The derivatives of prox_cost and prox_form.
  arma::vec concavity_;  ///< The relief's curvature.
  std::vector<GroupMap> group_maps_;
  arma::vec residual_;  ///< With its round-off.
};

}  // namespace navereg::regression
