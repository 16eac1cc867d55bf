#include <boost/test/unit_test.hpp>
#include <cmath>
#include <vector>

#include "nave/support.hpp"

namespace navereg::nave::testing {
namespace {

/// F(x) = sign·(x + Mx + x³/scale²) with the solution planted. If M is monotone, sign·F − I is too.
Problem planted(const arma::mat& m, const arma::vec& answer, double sign, double scale) {
  const auto map = [=](const arma::vec& x) -> arma::vec {
    return sign * (x + m * x + x % arma::square(x / scale));
  };
  const auto jacobian = [=](const arma::vec& x) -> arma::mat {
    arma::mat sum = m;
    sum.diag() += 1 + 3 * arma::square(x / scale);
    return sign * sum;
  };
  return {.dimension = answer.n_elem,
          .map = map,
          .jacobian = jacobian,
          .b = map(answer) - arma::abs(answer)};
}

Problem scalar(double (*map)(double), double b) {
  return {.dimension = 1, .map = [map](const arma::vec& x) { return arma::vec{map(x[0])}; }, .b{b}};
}

void check_status(const Problem& problem, Status expected, Options options = {}) {
  for (const Smoothing smoothing : kSmoothings) {
    options.smoothing = smoothing;
    const Solution solution = solve(problem, options);
    BOOST_TEST(to_string(solution.status) == to_string(expected));
    BOOST_TEST(solution.x.is_finite());
    BOOST_TEST(solution.iterations <= options.max_iterations);
    const double residual = true_residual(problem, solution.x);
    if (std::isfinite(residual)) BOOST_CHECK_SMALL(solution.residual - residual, 1e-9);
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(solver)

BOOST_AUTO_TEST_CASE(both_cases_are_solved_with_every_kind_of_jacobian) {
  Random random(1);
  for (arma::uword trial = 0; trial < 120; ++trial) {
    const arma::uword order = 1 + trial % 15;
    const double scale = std::pow(10.0, static_cast<double>(trial % 7) - 3);
    arma::vec answer = random.uniform(order, 1, -scale, scale);
    if (trial % 4 == 0) answer[0] = 0;  // At the kink.
    arma::mat m = monotone_matrix(random, order, 2, 1);
    m.diag() += 0.1;
    const Problem dense = planted(m, answer, trial % 2 == 0 ? 1 : -1, scale);
    Problem differences = dense;
    differences.jacobian = nullptr;
    Problem sparse = differences;
    sparse.sparse_jacobian = [&](const arma::vec& x) { return arma::sp_mat(dense.jacobian(x)); };
    for (const Problem& problem : {dense, differences, sparse}) {
      const Solution solution = solve(problem, {.smoothing = kSmoothings[trial / 2 % 2]});
      BOOST_TEST(solution.converged(), trial << ": " << to_string(solution.status));
      BOOST_TEST(arma::norm(solution.x - answer) <= 1e-9);
      BOOST_TEST(to_string(solution.p0.verdict) == "undecided");
    }
  }
}

BOOST_AUTO_TEST_CASE(finite_differences_survive_a_large_constant_in_the_map) {
  const Solution solution =
      solve(scalar([](double x) { return 3 * x - 2e12; }, 0), {.tolerance = 1e-2});
  BOOST_TEST(solution.converged());
  BOOST_CHECK_CLOSE(solution.x[0], 1e12, 1e-10);
}

BOOST_AUTO_TEST_CASE(the_start_chooses_among_solutions) {
  // x/2 − |x| = −3 at 6 and at −2.
  const Problem problem = scalar([](double x) { return x / 2; }, -3);
  BOOST_CHECK_CLOSE(solve(problem, {.start{5.0}}).x[0], 6, 1e-8);
  BOOST_CHECK_CLOSE(solve(problem, {.start{-3.0}}).x[0], -2, 1e-8);
  BOOST_TEST(solve(problem, {.start{6.0}}).iterations == 0U);
  check_status(problem, Status::converged);
  // Smoothing |x| = 1 by as much as the residual at 5 leaves no root.
  BOOST_TEST(solve_linear(arma::mat{0.0}, {-1.0}, {.start{5.0}}).x[0] == 1.0);
}

BOOST_AUTO_TEST_CASE(steps_are_shortened_to_stay_in_the_domain) {
  const Problem problem = scalar([](double x) { return x + std::log(x); }, -5);
  check_status(problem, Status::converged, {.start{10.0}});
}

BOOST_AUTO_TEST_CASE(error_estimates_hold_at_every_step_and_scale) {
  Random random(2);
  for (arma::uword trial = 0; trial < 140; ++trial) {
    const arma::uword order = 1 + trial % 9;
    const double scale = std::pow(10.0, static_cast<double>(trial % 7) - 3);
    const arma::vec answer = random.uniform(order, 1, -scale, scale);
    // max_i ≥ mean_i gives the moduli: t²/(2n) from I/2, and t⁴/(4n²·scale²) from the cubes.
    const bool quadratic = trial % 5 < 3;
    arma::mat m = monotone_matrix(random, order, 1, 1);
    if (quadratic) m.diag() += 0.5;
    const auto n = static_cast<double>(order);
    Options options{
        .smoothing = kSmoothings[trial % 2],
        .modulus = quadratic ? Modulus{0.5 / n, 2} : Modulus{0.25 / (n * n * scale * scale), 4}};
    const Problem problem = planted(m, answer, trial % 4 < 2 ? 1 : -1, scale);
    std::size_t calls = 0;
    options.callback = [&](const Iterate& iterate) {
      BOOST_TEST(iterate.iteration > calls);
      calls = iterate.iteration;
      BOOST_TEST(true_residual(problem, iterate.x) <= iterate.residual_bound + 1e-14 * scale);
      BOOST_TEST(arma::norm(iterate.x - answer) <= iterate.error_bound);
      return true;
    };
    const Solution solution = solve(problem, options);
    BOOST_TEST(solution.converged());
    BOOST_TEST(calls == solution.iterations);
    BOOST_TEST(arma::norm(solution.x - answer) <= solution.error_bound);
    BOOST_TEST(solution.error_bound <= (quadratic ? 1e-8 : 0.1 * scale));
  }
}

BOOST_AUTO_TEST_CASE(the_error_bound_is_attained) {
  // For x > 0, 3x − |x| = 2x: the modulus 2t² is exact.
  const Solution solution = solve_linear(
      arma::mat{3.0}, {2.0}, {.start{4.0}, .max_iterations = 0, .modulus = Modulus{.constant = 2}});
  BOOST_CHECK_CLOSE(solution.error_bound, 3, 1e-10);
  BOOST_TEST(std::isinf(solve_linear(arma::mat{3.0}, {2.0}).error_bound));
}

BOOST_AUTO_TEST_CASE(equations_without_a_solution_say_so) {
  check_status(scalar([](double x) { return x / 2; }, 1), Status::no_solution);
  check_status(scalar([](double) { return -1.0; }, 0), Status::no_solution);
  check_status(scalar([](double x) { return -x * x - 1; }, 0), Status::no_solution);
  check_status(scalar([](double x) { return x * x + 1; }, 0), Status::no_solution);
  check_status(scalar([](double x) { return std::sin(x) - 2; }, 0), Status::no_solution);
  check_status(scalar([](double x) { return x; }, 1), Status::no_solution);
  // Beyond 2⁵³ this residual rounds to exactly zero.
  check_status(scalar([](double x) { return x - 1; }, 0), Status::no_solution);
  Random random(3);
  for (arma::uword order = 1; order <= 30; ++order) {
    // ‖A‖₁ < 1 and b > 0 leave no solution.
    const arma::mat a = random.uniform(order, order, -1, 1) / static_cast<double>(order);
    check_status(paper::linear_problem(a, random.uniform(order, 1, 0.1, 1)), Status::no_solution);
  }
}

BOOST_AUTO_TEST_CASE(nan_is_reported) {
  check_status(scalar([](double x) { return std::sqrt(x - 1); }, 0), Status::not_finite);
  // The solution, 5, lies beyond the domain.
  check_status(scalar([](double x) { return x < 1 ? 2 * x : arma::datum::nan; }, 5),
               Status::not_finite);
  Problem problem = scalar([](double x) { return 2 * x; }, 5);
  problem.jacobian = [](const arma::vec&) { return arma::mat{arma::datum::nan}; };
  check_status(problem, Status::not_finite);
}

BOOST_AUTO_TEST_CASE(a_singular_jacobian_is_reported) {
  const arma::mat a(2, 2, arma::fill::value(1e20));
  check_status(paper::linear_problem(a, {1, 2}), Status::singular_jacobian);
}

BOOST_AUTO_TEST_CASE(limits_are_reported) {
  const Problem problem = paper::cubic_example({200, 0, 900});
  for (const std::size_t cap : {0, 1, 2, 3}) {
    check_status(problem, Status::iteration_limit, {.max_iterations = cap});
  }
  check_status(paper::table_2()[0].problem(0), Status::stalled, {.tolerance = 1e-30});
  BOOST_TEST(solve(paper::table_2()[0].problem(0), {.tolerance = 1e-30}).residual < 1e-13);
  const Options options{.callback = [](const Iterate& iterate) { return iterate.iteration < 2; }};
  check_status(problem, Status::cancelled, options);
  BOOST_TEST(solve(problem, options).iterations == 2U);
}

BOOST_AUTO_TEST_CASE(jacobians_refute_p0_and_the_solver_still_tries) {
  const Problem problem = paper::quadratic_example({10, 10, -12, 0});
  const Solution solution = solve(problem);
  BOOST_TEST(solution.converged());
  BOOST_TEST_REQUIRE(to_string(solution.p0.verdict) == "not_p0");
  const arma::mat shifted = problem.jacobian(solution.witness_point) - arma::eye(4, 4);
  BOOST_TEST(arma::det(shifted.submat(solution.p0.witness, solution.p0.witness)) < 0);

  BOOST_TEST(solve(paper::cubic_example({1, 2, 3})).p0.reason.find("cannot prove") !=
             std::string::npos);
  BOOST_TEST(to_string(solve(problem, {.check_p0 = false}).p0.verdict) == "undecided");
}

BOOST_AUTO_TEST_CASE(round_off_does_not_refute_a_singular_p0_jacobian) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Problem problem = paper::ridge(0, 1000, 3, seed);
    BOOST_TEST(to_string(solve(problem).p0.verdict) == "undecided");
    BOOST_TEST(to_string(solve_linear(problem.jacobian({}), problem.b).p0.verdict) == "p0");
    problem.jacobian = nullptr;
    BOOST_TEST(to_string(solve(problem).p0.verdict) == "undecided");
  }
}

BOOST_AUTO_TEST_CASE(bad_arguments_are_named) {
  const Problem good = paper::cubic_example({1, 2, 3});
  const auto refused = [](const Problem& problem, const Options& options, const char* words) {
    check_refused([&] { solve(problem, options); }, words);
  };
  const auto two = [](const arma::vec&) { return arma::vec{1, 2}; };
  refused({.map = good.map}, {}, "dimension is 0");
  refused({.dimension = 3}, {}, "map is empty");
  refused({.dimension = 3, .map = two}, {}, "map returned 2 entries");
  refused({.dimension = 3, .map = good.map, .jacobian = two}, {}, "Jacobian is 2 × 1");
  refused({.dimension = 3, .map = good.map, .b{1, 2}}, {}, "b has 2 entries");
  refused(good, {.start{0, arma::datum::inf, 0}}, "start[1] is inf");
  refused(good, {.tolerance = -1}, "tolerance is -1");
  refused(good, {.modulus = Modulus{}}, "modulus.constant is 0");
  refused(good, {.modulus = Modulus{1, 1}}, "modulus.exponent is 1");
  Problem both = good;
  both.sparse_jacobian = [](const arma::vec&) { return arma::sp_mat(3, 3); };
  refused(both, {}, "both set");
  check_refused([] { solve_linear(arma::mat(2, 3), {1, 2}); }, "a is 2 × 3");
  check_refused([] { solve_lcp(arma::mat{arma::datum::nan}, {1.0}); }, "m(0, 0) is nan");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::nave::testing
