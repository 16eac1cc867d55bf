#pragma once

#include <armadillo>
#include <navereg/nave.hpp>

namespace navereg {

/// A fit's optimality conditions at one λ, for nave::check_p0 and the solvers of nave.hpp.
///
/// For least squares and quantiles the equation is exact. For other losses it is the one that
/// Newton's method solves last: that of the loss's quadratic model at the optimum.
struct Equation {
  /// Ax − |x| = b, where A − I is P0.
  nave::LinearEquation linear;
  /// The same conditions as a complementarity problem, whose solution is max(x, 0).
  nave::Lcp lcp;

  /// The coefficients and then the intercept, in the data's units, are origin + recovery · max(x,
  /// 0).
  arma::vec origin;
  arma::mat recovery;

  /// From a solution of either form.
  [[nodiscard]] arma::vec coefficients(const arma::vec& x) const;
  [[nodiscard]] double intercept(const arma::vec& x) const;
};

}  // namespace navereg
