#pragma once

#include <armadillo>
#include <navereg/nave.hpp>

namespace navereg {

/// A fit's optimality conditions at one λ, for nave::check_p0 and the solvers of nave.hpp.
///
/// For least squares and quantiles the equation is exact. For other losses it is the one that
/// Newton's method solves last: that of the loss's quadratic model at the optimum. Likewise a
/// group appears as the ridge that it equals at the optimum, and MCP or SCAD as its tangent there.
struct Equation {
  /// Ax − |x| = b. A − I is P0 if `lcp.m` is symmetric, as it is unless there are limits, ranges,
  /// relations or quantiles.
  nave::LinearEquation linear;
  /// The same conditions as a complementarity problem, whose matrix is P0 and solution max(x, 0).
  nave::Lcp lcp;

  /// origin + recovery · max(x, 0) is the coefficients and then the intercept, in the data's units.
  arma::vec origin;
  arma::mat recovery;

  /// From a solution of either form.
  [[nodiscard]] arma::vec coefficients(const arma::vec& x) const;
  [[nodiscard]] double intercept(const arma::vec& x) const;
};

}  // namespace navereg
