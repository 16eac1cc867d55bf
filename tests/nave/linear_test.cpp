#include <boost/test/unit_test.hpp>
#include <cmath>

#include "nave/support.hpp"

namespace navereg::nave::testing {
namespace {

double lcp_violation(const arma::mat& m, const arma::vec& q, const arma::vec& y) {
  return arma::abs(arma::min(y, m * y + q)).max();
}

/// Solves the LCP that has y = x⁺ and My + q = x⁻ as a solution.
void check_planted_lcp(const arma::mat& m, const arma::vec& x, arma::uword trial) {
  const arma::vec y = arma::clamp(x, 0, arma::datum::inf);
  const arma::vec q = y - x - m * y;
  const Solution solution =
      solve_lcp(m, q, {.smoothing = kSmoothings[trial % 2], .check_p0 = false});
  BOOST_TEST(solution.converged(), trial << ": " << to_string(solution.status));
  BOOST_TEST(lcp_violation(m, q, solution.x) <= 1e-10);
  BOOST_TEST(solution.x.min() >= 0);
}

/// The five-point Laplacian plus 2I, whose bands are too far apart for band storage.
arma::sp_mat grid_matrix(arma::uword side) {
  const arma::sp_mat line = paper::band_matrix(side, 1, {-1, 3, -1});
  const arma::sp_mat identity = arma::speye(side, side);
  return arma::kron(line, identity) + arma::kron(identity, line);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(linear_equations)

BOOST_AUTO_TEST_CASE(sparse_equations_return_the_planted_solution) {
  for (const arma::sp_mat& matrix :
       {paper::tridiagonal(50'000), paper::band_matrix(300, 3, {1, 0, -2, 7, 1}),
        grid_matrix(40)}) {
    const arma::vec answer = Random(1).uniform(matrix.n_rows, 1, -5, 5);
    for (const double sign : {1.0, -1.0}) {
      const arma::sp_mat a = sign * matrix;
      const Solution solution = solve_linear(a, a * answer - arma::abs(answer));
      BOOST_TEST(solution.converged());
      BOOST_TEST(arma::abs(solution.x - answer).max() < 1e-12);
      BOOST_TEST(to_string(solution.p0.verdict) == "p");
      BOOST_TEST(solution.p0.reason.starts_with(sign > 0 ? "A − I" : "−(A + I)"));
    }
    const arma::vec y = arma::clamp(answer, 0, 5);
    BOOST_TEST(arma::abs(solve_lcp(matrix, y - answer - matrix * y).x - y).max() < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_matrix_outside_both_cases_is_reported_and_solved) {
  // Its singular values are above 1, so there is one solution.
  const arma::mat a{{3, 1}, {1, -3}};
  const Solution solution = solve_linear(a, {2, -5});
  BOOST_TEST(solution.converged());
  BOOST_TEST(true_residual(paper::linear_problem(a, {2, -5}), solution.x) <= 1e-10);
  BOOST_TEST(to_string(solution.p0.verdict) == "not_p0");
  BOOST_TEST(arma::as_scalar(solution.p0.witness) == 1U);
}

BOOST_AUTO_TEST_CASE(monotone_lcps_are_solved_when_singular_degenerate_or_ill_conditioned) {
  Random random(2);
  for (arma::uword trial = 0; trial < 1200; ++trial) {
    const arma::uword order = 1 + trial % 23;
    arma::mat m = monotone_matrix(random, order, 1 + trial % 11, trial % 3 == 0 ? 1 : 0);
    if (trial % 5 > 0) m.diag() += std::pow(10.0, -2.0 * static_cast<double>(trial % 5));
    arma::vec x = random.uniform(order, 1, -1, 1);
    if (trial % 7 == 0) x.head(order / 3).zeros();
    check_planted_lcp(m, x, trial);
  }
}

BOOST_AUTO_TEST_CASE(badly_scaled_lcps_with_a_p_matrix_are_solved) {
  Random random(5);
  for (arma::uword trial = 0; trial < 400; ++trial) {
    const arma::uword order = 2 + trial % 13;
    arma::mat m = arma::trimatu(random.uniform(order, order, -2, 2));
    m.diag() = random.uniform(order, 1, 0.3, 1);
    if (trial % 4 < 2) {
      m = monotone_matrix(random, order, 3, 1) + 1e-4 * arma::eye(order, order);
      m.each_col() %= arma::exp10(random.uniform(order, 1, -2, 2));
    }
    const arma::vec x = random.uniform(order, 1, -1, 1);
    check_planted_lcp(m, x, trial);
  }
}

BOOST_AUTO_TEST_CASE(an_lcp_has_a_verdict_a_start_and_error_bounds) {
  Random random(3);
  const arma::mat m = monotone_matrix(random, 8, 8, 2) + arma::eye(8, 8);
  const arma::vec x = random.uniform(8, 1, -1, 1);
  const arma::vec y = arma::clamp(x, 0, 1);
  const arma::vec q = y - x - m * y;
  const auto callback = [&](const Iterate& iterate) {
    BOOST_TEST(arma::norm(iterate.x - y) <= iterate.error_bound);
    return true;
  };
  const Solution solution = solve_lcp(m, q, {.modulus = Modulus{1.0 / 8}, .callback = callback});
  BOOST_TEST(arma::norm(solution.x - y) <= solution.error_bound);
  BOOST_TEST(solution.error_bound < 1e-9);
  BOOST_TEST(to_string(solution.p0.verdict) == "p");
  BOOST_TEST(solve_lcp(m, q, {.start = y}).iterations == 0U);
}

BOOST_AUTO_TEST_CASE(an_infeasible_lcp_has_no_solution) {
  for (const Smoothing smoothing : kSmoothings) {
    for (const arma::mat& m : {arma::mat(2, 2), arma::mat{{1, -1}, {-1, 1}}}) {
      BOOST_TEST(to_string(solve_lcp(m, {-1, -2}, {.smoothing = smoothing}).status) ==
                 "no_solution");
    }
  }
}

BOOST_AUTO_TEST_CASE(conversions_keep_the_solution) {
  Random random(4);
  for (arma::uword order = 1; order <= 12; ++order) {
    // At order 1 M is I, for which the unscaled conversion would divide by zero.
    const arma::mat m = monotone_matrix(random, order, order - 1, 1) + arma::eye(order, order);
    const arma::vec q = random.uniform(order, 1, -1, 1);
    const LinearEquation equation = to_linear_equation({m, q});
    const arma::vec x = solve_linear(equation.a, equation.b).x;
    BOOST_TEST(lcp_violation(m, q, arma::clamp(x, 0, arma::datum::inf)) < 1e-9);

    const Lcp lcp = to_lcp(equation);
    const arma::vec y = solve_lcp(lcp.m, lcp.q).x;
    BOOST_TEST(arma::norm(y - (lcp.m * y + lcp.q) - x) < 1e-9);
  }
  check_refused([] { to_lcp({arma::mat{-1.0}, {1.0}}); }, "a + I is singular");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::nave::testing
