#pragma once

#include <armadillo>
#include <navereg/nave.hpp>
#include <span>

#include "nave/newton.hpp"
#include "penalty/costs.hpp"

namespace navereg::regression {

/// The optimality conditions of  min ½βᵀQβ − cᵀβ + Σ cost_j(β_j)  as an absolute value equation.
///
/// Write a, d for a side's bound and ridge, g = c − Qβ, and t₊ = (t + |t|)/2. Give each side a
/// variable, s⁺ or s⁻, and let β = s⁺₊/(1 + d⁺) − s⁻₊/(1 + d⁻). Then β is optimal exactly when
///
///     s⁺ = β + g − a⁺   and   s⁻ = −(β + g) − a⁻.
///
/// The sum of the two is linear, and leaves one unknown s = s⁺ + a⁺ = −s⁻ − a⁻ for each feature:
///
///     Qβ(s) − c + s − β(s) = 0.
///
/// For ridge, a = 0 and both kinks are |s|: this is the paper's equation, with no division by
/// d⁻ − d⁺. A forbidden side has a = ∞, and drops out. Smoothing each |·| makes B = diag β′(s) lie
/// in (0, 1], and the Jacobian QB + I − B, a P0 matrix, is solved in the symmetric form
///
///     (√B Q √B + I − B) w = −√B · residual,   δβ = √B w,   δs = δβ − Qδβ − residual.
class PenalisedNave final : public nave::System {
 public:
  /// Each coefficient is rescaled so that Q, with the smaller ridge, has a unit diagonal.
  PenalisedNave(const arma::mat& q, const arma::vec& c, std::span<const Cost> costs,
                nave::Smoothing smoothing);

  /// Solves by the smoothing Newton method, from `beta` and in place.
  nave::NewtonResult solve(arma::vec& beta, nave::NewtonOptions options);

  void evaluate(const arma::vec& s, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

 private:
  nave::Smoothing smoothing_;
  arma::vec scale_;
  arma::mat q_;
  arma::vec c_;
  Costs costs_;
  /// Where Q is singular the residual can stay small far from the solution. So Q is lent a ridge of
  /// r / reach_, which bounds the iterates and vanishes with r.
  double reach_ = 1.0;
  double loan_ = 0.0;
  arma::vec beta_;
  arma::vec slope_;
  arma::mat matrix_;
  std::vector<arma::uword> moving_;
};

}  // namespace navereg::regression
