#pragma once

#include <span>

#include "design/hessian/hessian.hpp"
#include "nave/newton.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// The optimality conditions of  min ½βᵀQβ − cᵀβ + Σ cost_j(β_j)  as an absolute value equation.
///
/// β is optimal when the gradient g = c − Qβ is a derivative of the cost. For any positive diagonal
/// K, that says that β is the proximal map of s = Kβ + g, which is a sum of absolute values with
/// one for each kink (see Cost::proximal). So there is one unknown for each feature, and
///
///     F(β) = β − prox(Kβ + c − Qβ) = 0.
///
/// Smoothing each |·| makes B = diag prox′(s) lie in (0, K⁻¹]. The Jacobian I − BK + BQ is then a
/// P0 matrix, and Newton's step is found from the symmetric form
///
///     (Q + B⁻¹ − K) δ = −B⁻¹F.
///
/// K balances the two terms of s. Where λ is small, coefficients are far larger than gradients, and
/// with K = 1 the norm of F would misjudge every step. So K_j is the size that the penalty gives
/// gradient j, over the size of the coefficients.
class PenalisedNave final : public nave::System {
 public:
  /// All three are borrowed.
  PenalisedNave(Hessian& q, const arma::vec& c, std::span<const Cost> costs,
                nave::Smoothing smoothing);

  /// Solves by the smoothing Newton method, from `beta` and in place, and charges `fit` with the
  /// steps. It goes on to round-off, or to `gain` times the first residual.
  nave::NewtonResult solve(arma::vec& beta, nave::NewtonOptions options, double gain, Fit& fit);

  void evaluate(const arma::vec& beta, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

  /// The factor by which the last linear solve magnified its right-hand side.
  [[nodiscard]] double magnification() const { return magnification_; }

 private:
  void balance(const arma::vec& beta);
  void hide_round_off(const arma::vec& beta, arma::vec& residual) const;

  Hessian& q_;
  const arma::vec& c_;
  std::span<const Cost> costs_;
  nave::Smoothing smoothing_;
  arma::vec diagonal_;    ///< Of Q, made positive.
  arma::vec roots_;       ///< Of that diagonal.
  double size_ = 1.0;     ///< Of the coefficients that have a kink.
  double largest_ = 1.0;  ///< Of all of them.
  arma::vec stiffness_;   ///< K
  /// Where Q is singular the smoothed equation may have no solution. So a proximal term draws β
  /// towards its start, with this share of K as its weight. It vanishes with r.
  arma::vec start_;
  double proximal_share_ = 0.0;
  double magnification_ = 0.0;

  // At the point last evaluated.
  arma::vec image_;     ///< prox(s)
  arma::vec slope_;     ///< B
  arma::vec residual_;  ///< F, round-off included.
};

}  // namespace navereg::regression
