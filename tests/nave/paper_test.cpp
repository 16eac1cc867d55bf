#include <boost/test/unit_test.hpp>

#include "nave/support.hpp"

namespace navereg::nave::testing {
namespace {

/// The steps of each draw, every one of which must converge.
arma::vec steps_taken(const paper::Row& row, Smoothing smoothing) {
  arma::vec steps(row.draws);
  for (std::size_t draw = 0; draw < row.draws; ++draw) {
    const Problem problem = row.problem(draw);
    const Solution solution = solve(problem, {.smoothing = smoothing, .check_p0 = false});
    BOOST_TEST(solution.converged(), "draw " << draw << ": " << to_string(solution.status));
    BOOST_TEST(true_residual(problem, solution.x) <= 1e-10);
    steps[draw] = static_cast<double>(solution.iterations);
  }
  return steps;
}

void check_table(const std::vector<paper::Row>& table, double most_steps) {
  for (const paper::Row& row : table) {
    for (std::size_t which = 0; which < 2; ++which) {
      BOOST_TEST_CONTEXT(row.name << " θ" << which + 1) {
        const arma::vec steps = steps_taken(row, kSmoothings[which]);
        BOOST_TEST(arma::median(steps) <= row.published[which].steps);
        BOOST_TEST(steps.max() <= most_steps);
      }
    }
  }
}

double mesh_error(const paper::Discretised& equation, Smoothing smoothing) {
  const Solution solution = solve(equation.problem, {.smoothing = smoothing});
  BOOST_TEST(solution.converged(), to_string(solution.status));
  return arma::abs(solution.x - equation.exact).max();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(paper_results)

BOOST_AUTO_TEST_CASE(table_1_takes_no_more_steps_than_published) {
  check_table(paper::table_1(), 100);
}

BOOST_AUTO_TEST_CASE(rare_draws_with_a_nearly_singular_jacobian_do_not_crawl) {
  paper::Row row = paper::table_1().front();
  row.draws = 2000;
  BOOST_TEST(steps_taken(row, Smoothing::exponential).max() <= 100);
}

BOOST_AUTO_TEST_CASE(table_2_takes_no_more_steps_than_published_nor_than_25) {
  check_table(paper::table_2(), 25);
}

BOOST_AUTO_TEST_CASE(differential_equations_have_the_published_errors) {
  for (const Smoothing smoothing : kSmoothings) {
    BOOST_CHECK_SMALL(mesh_error(paper::stiff_initial_value(-1, 4, 80), smoothing) - 9.22e-4, 5e-7);
    BOOST_CHECK_SMALL(mesh_error(paper::arctan_equation(80), smoothing) - 0.0600, 5e-5);
  }
}

BOOST_AUTO_TEST_CASE(the_boundary_value_problem_converges_at_first_order) {
  for (const Smoothing smoothing : kSmoothings) {
    const double coarse = mesh_error(paper::stiff_boundary_value(-1, 2, 20), smoothing);
    const double fine = mesh_error(paper::stiff_boundary_value(-1, 2, 40), smoothing);
    BOOST_CHECK_SMALL(std::log2(coarse / fine) - 1, 0.1);
  }
}

BOOST_AUTO_TEST_CASE(the_examples_jacobians_match_their_maps) {
  for (const Problem& problem : {paper::cubic_example({}), paper::quadratic_example({})}) {
    const arma::vec x = Random(1).uniform(problem.dimension, 1, -2, 2);
    const arma::vec step = Random(2).uniform(problem.dimension, 1, -1e-5, 1e-5);
    const arma::vec change = (problem.map(x + step) - problem.map(x - step)) / 2;
    BOOST_TEST(arma::norm(change - problem.jacobian(x) * step) < 1e-13);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::nave::testing
