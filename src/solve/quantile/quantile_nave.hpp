#pragma once

#include "design/hessian/column_hessian.hpp"
#include "nave/newton.hpp"
#include "penalty/cost.hpp"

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
/// Each row has a multiplier a in [low, high], the derivative of its loss, and the gradient is
/// ZᵀWa. Each segment of a coefficient's cost has the distance covered along it. Call these bounded
/// unknowns v, and their derivatives g: a row's residual for high − a, and the segment's derivative
/// less the gradient for a distance. Each bound has a dual, and at an optimum
///
///     g(v) = lower dual − upper dual,   min(y, z) = (y + z − |y − z|)/2 = 0,
///
/// for each pair of a distance y to a bound and its dual z. The matrix of g is skew plus the
/// diagonal of the ridges, so it is P0.
///
/// As in the paper, each pair is smoothed to yz = r², and steps keep both positive. With so many
/// rows near a kink, that takes several times fewer steps than solving each pair for its y and z.
/// Eliminating the duals gives each v a curvature D, and eliminating the rows leaves
/// ZᵀW D⁻¹ Z plus a diagonal, in the coefficients alone.
class QuantileNave final : public nave::System {
 public:
  /// All are borrowed. The Hessian's row weights are overwritten.
  QuantileNave(ColumnHessian& columns, const KinkedLoss& loss, const Costs& costs);

  /// Solves from these coefficients and multipliers, in place. Unless they are the solution, they
  /// are first moved onto the smoothed curve at `r`.
  nave::NewtonResult solve(arma::vec& beta, arma::vec& multipliers, double r,
                           nave::NewtonOptions options);

  /// The unknowns are v, the lower duals and the upper duals, each with the rows first.
  void evaluate(const arma::vec& unknown, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

 private:
  /// A pair's Newton equation: δz = −curvature · δy − offset.
  struct Linearised {
    double curvature = 0.0;
    double offset = 0.0;
  };
  [[nodiscard]] Linearised linearise(double y, double z) const;
  [[nodiscard]] bool near_vertex() const;
  void keep_positive(arma::vec& step) const;

  [[nodiscard]] arma::vec bounded_unknowns(const arma::vec& beta,
                                           const arma::vec& multipliers) const;
  [[nodiscard]] arma::vec with_duals(const arma::vec& v, double r) const;
  [[nodiscard]] arma::vec derivatives(const arma::vec& v) const;
  [[nodiscard]] arma::vec coefficients(const arma::vec& v) const;
  [[nodiscard]] arma::vec combine(const arma::vec& beta) const;
  [[nodiscard]] arma::vec correlate(const arma::vec& rows) const;

  ColumnHessian& columns_;
  const KinkedLoss& loss_;
  std::size_t features_;
  std::size_t rows_;
  std::vector<std::pair<arma::uword, Stretch>> stretches_;  ///< With their coefficients.
  arma::vec least_, most_;                                  ///< The bounds of v.

  // Residuals are measured in their mean size, and distances and gradients are scaled by √n, which
  // puts rows and coefficients on one central path.
  double root_rows_;
  double scale_ = 1.0;
  [[nodiscard]] double distance_unit() const { return scale_ / root_rows_; }

  arma::vec point_;
  arma::vec derivatives_;  ///< There.
  double r_ = 0.0;
};

}  // namespace navereg::regression
