#pragma once

#include <span>

#include "nave/newton.hpp"
#include "solve/fit.hpp"
#include "solve/hessian/hessian.hpp"

namespace navereg::regression {

/// The optimality conditions of  min ½βᵀQβ − cᵀβ + Σ cost_j(β_j)  as an absolute value equation.
///
/// β is optimal when the gradient g = c − Qβ is a derivative of the cost. Let K be the diagonal of
/// Q, and s = Kβ + g. That condition says that β is the proximal map β(s), a sum of absolute values
/// with one for each kink (see Cost::proximal). So there is one unknown for each feature, and
///
///     Qβ(s) − c + s − Kβ(s) = 0.
///
/// For ridge both kinks are |s|: this is the paper's equation, with no division by the difference
/// of the two ridges. Smoothing each |·| makes B = diag β′(s) lie in (0, K⁻¹], and the Jacobian
/// QB + I − KB, a P0 matrix, is solved in the symmetric form
///
///     (Q + B⁻¹ − K) δβ = −residual,   δs = (K − Q) δβ − residual.
///
/// The loop sees s and the residual over the root of the diagonal, ridge included, so that every
/// feature weighs alike.
class PenalisedNave final : public nave::System {
 public:
  /// All three are borrowed.
  PenalisedNave(Hessian& q, const arma::vec& c, std::span<const Cost> costs,
                nave::Smoothing smoothing);

  /// Solves by the smoothing Newton method, from `beta` and in place, and charges `fit` with the
  /// steps. The tolerance is raised to `gain` times the first residual, and above round-off.
  nave::NewtonResult solve(arma::vec& beta, nave::NewtonOptions options, double gain, Fit& fit);

  void evaluate(const arma::vec& s, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

  /// Shifts every Newton system by this times the residual, as Levenberg and Marquardt do.
  void damp(double damping) { damping_ = damping; }
  /// A residual of the loop's is a violation of optimality over at most this.
  [[nodiscard]] double largest_unit() const { return unit_.empty() ? 1.0 : unit_.max(); }

  /// c − Qβ at the point last evaluated.
  [[nodiscard]] const arma::vec& gradient() const { return gradient_; }
  /// The factor by which the last solve magnified its right-hand side.
  [[nodiscard]] double magnification() const { return magnification_; }

 private:
  Hessian& q_;
  const arma::vec& c_;
  std::span<const Cost> costs_;
  nave::Smoothing smoothing_;
  arma::vec stiffness_;  ///< K
  arma::vec unit_;       ///< The root of K plus the least ridge.

  /// Where Q is singular the residual can stay small far from the solution. So a proximal term of
  /// r / radius_ draws β towards its start, which bounds the iterates and vanishes with r.
  arma::vec start_;
  double radius_ = 1.0;
  double proximal_weight_ = 0.0;

  double damping_ = 0.0;
  double tolerance_ = 0.0;
  double magnification_ = 0.0;
  arma::vec beta_;
  arma::vec slope_;  ///< B
  arma::vec gradient_;
  arma::uvec last_moving_;
};

}  // namespace navereg::regression
