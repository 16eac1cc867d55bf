#pragma once

#include "nave/newton.hpp"
#include "solve/iterative/column_hessian.hpp"

namespace navereg::regression {

/// A loss that is linear on each side of a zero residual: Σ w_i max(low · e_i, high · e_i).
struct KinkedLoss {
  arma::vec y;  ///< Less the offset.
  arma::vec weights;
  double low;
  double high;
};

/// The optimality conditions of a kinked loss, as an absolute value equation in the coefficients
/// and the rows together.
///
/// Each row has a multiplier a in [low, high], the derivative of its loss, and a residual e that is
/// zero unless a is at an end. For any scale σ, one unknown t = a + e/σ gives both:
///
///     e(t)/σ = (t − high)₊ − (low − t)₊,   a(t) = t − e(t)/σ.
///
/// With s and β(s) as in PenalisedNave, and K = 1/σ, the equations are
///
///     (e(t) − y + Zβ(s)) / σ = 0,   s − Kβ(s) − ZᵀW a(t) = 0.
///
/// Their matrix in (a, β) is skew, which with the costs' diagonal makes it P0. Smoothing gives each
/// row a curvature h = a′/σe′, and eliminating the rows leaves (ZᵀWhZ + B⁻¹ − K) δβ on the left.
/// The loop sees s times √n, which puts coefficients and rows on one central path.
class QuantileNave final : public nave::System {
 public:
  /// All are borrowed. The Hessian's row weights are overwritten.
  QuantileNave(ColumnHessian& columns, const KinkedLoss& loss, const Costs& costs,
               nave::Smoothing smoothing);

  /// Solves from these coefficients and multipliers, in place.
  nave::NewtonResult solve(arma::vec& beta, arma::vec& multipliers, nave::NewtonOptions options);

  void evaluate(const arma::vec& unknown, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

 private:
  [[nodiscard]] arma::vec combine(const arma::vec& beta) const;
  [[nodiscard]] arma::vec correlate(const arma::vec& rows) const;

  ColumnHessian& columns_;
  const KinkedLoss& loss_;
  const Costs& costs_;
  nave::Smoothing smoothing_;
  std::size_t rows_;
  double root_rows_;
  double scale_ = 1.0;  ///< σ

  arma::vec beta_, beta_slope_;
  arma::vec multipliers_;
  arma::vec residual_slope_;  ///< e′/σ
};

}  // namespace navereg::regression
