#include <navereg/nave.hpp>

#include "nave/validate.hpp"

// With x = y − z and |x| = y + z, the equation Ax − |x| = b reads (A + I)z = (A − I)y − b.

namespace navereg::nave {
namespace {

/// left⁻¹ [matrix, vector], as an equation or an LCP.
template <class Result>
Result divide(const arma::mat& left, const arma::mat& matrix, const arma::vec& vector) {
  arma::mat both;
  require(arma::solve(both, left, arma::join_rows(matrix, vector), arma::solve_opts::no_approx),
          "a + I is singular, but must be invertible; convert (−a, b), whose solutions are −x");
  return {both.head_cols(matrix.n_cols), both.tail_cols(1)};
}

}  // namespace

Lcp to_lcp(const LinearEquation& equation) {
  require_square("a", equation.a);
  require_vector("b", equation.b, equation.a.n_rows);
  const arma::mat identity(arma::size(equation.a), arma::fill::eye);
  return divide<Lcp>(equation.a + identity, equation.a - identity, -equation.b);
}

LinearEquation to_linear_equation(const Lcp& lcp) {
  require_square("m", lcp.m);
  require_vector("q", lcp.q, lcp.m.n_rows);
  // Scaling M and q alike leaves y as it is, and this scale keeps I − M well conditioned.
  const double size = arma::norm(lcp.m, "inf");
  const double scale = size > 0.0 ? 0.5 / size : 1.0;
  const arma::mat identity(arma::size(lcp.m), arma::fill::eye);
  return divide<LinearEquation>(identity - scale * lcp.m, identity + scale * lcp.m,
                                -2 * scale * lcp.q);
}

}  // namespace navereg::nave
