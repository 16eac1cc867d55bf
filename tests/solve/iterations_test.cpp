// The iterative building blocks, each against a direct solution.

#include <boost/test/unit_test.hpp>

#include "linalg/anderson.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/row_blocks.hpp"
#include "solve/kernel/kernel_nave.hpp"
#include "support/problems.hpp"

namespace navereg::testing {
namespace {

arma::mat random_gram(Random& random, std::size_t order) {
  const arma::mat rows = random.normal(2 * order, order);
  return rows.t() * rows / static_cast<double>(2 * order);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(iterations)

BOOST_AUTO_TEST_CASE(conjugate_gradients_solve_and_find_negative_curvature) {
  Random random(1);
  arma::mat a = random_gram(random, 30);
  const arma::vec b = random.normal(30);
  const linalg::Operators system{
      [&](const arma::vec& v) -> arma::vec { return a * v; },
      [&](const arma::vec& v) -> arma::vec { return v / arma::abs(a.diag()); }};
  arma::vec x = b;
  BOOST_TEST(linalg::conjugate_gradients(system, 1e-13, 100, x).definite);
  BOOST_TEST(relative_error(x, arma::solve(a, b)) < 1e-11);
  a.diag() -= 0.5;
  x = b;
  BOOST_TEST(linalg::conjugate_gradients(system, 1e-13, 100, x).negative);
}

BOOST_AUTO_TEST_CASE(nearby_systems_share_a_preconditioner) {
  Random random(2);
  const arma::mat shared = random_gram(random, 25);
  const arma::vec shifts{0.0, 0.1, 2.0};
  const arma::mat right = random.normal(3, 25);
  const linalg::NearbySystems systems{
      [&](arma::mat& rows) { rows = arma::solve(shared, rows.t()).t(); },
      [&](const arma::mat& rows) -> arma::mat { return rows.each_col() % shifts; }};
  arma::mat found;
  BOOST_TEST(!linalg::conjugate_gradients(systems, right, 1e-12 * arma::ones(3), 1, found));
  BOOST_TEST(linalg::conjugate_gradients(systems, right, 1e-12 * arma::ones(3), 100, found));
  for (arma::uword l = 0; l < 3; ++l)
    BOOST_TEST(relative_error(found.row(l).t(), arma::solve(shared + shifts[l] * arma::eye(25, 25),
                                                            right.row(l).t())) < 1e-10);
}

BOOST_AUTO_TEST_CASE(anderson_mixing_beats_the_iteration_that_it_speeds_up) {
  Random random(3);
  const arma::mat a = 0.3 * random_gram(random, 6);
  const arma::vec b = random.normal(6);
  linalg::Anderson mixing(8);
  arma::vec mixed(6);
  arma::vec plain(6);
  for (int step = 0; step < 12; ++step) {
    mixed = mixing.next(mixed, b - a * mixed, arma::regspace<arma::uvec>(0, 5));
    plain += b - a * plain;
  }
  BOOST_TEST(relative_error(mixed, arma::solve(a, b)) < 1e-7);
  BOOST_TEST(relative_error(plain, arma::solve(a, b)) > 1e-3);
}

BOOST_AUTO_TEST_CASE(the_kernel_equation_is_solved_by_smoothed_steps) {
  for (const auto smoothing : {nave::Smoothing::rational, nave::Smoothing::exponential}) {
    Random random(4);
    const Sample sample = simulate(random, 20, 60);
    const auto x = regression::dense_matrix(sample.x, linalg::As::stored);
    const regression::Design design(*x, arma::zeros(60), arma::ones(60), 1);
    const regression::Costs costs(60, {{0.5, 0.5}, {1.5, 1.5}});
    regression::Monitor monitor;
    const double root = 1.0 / std::sqrt(20.0);
    regression::KernelNave system(design, root * arma::ones(20),
                                  {.smoothing = smoothing, .monitor = &monitor});
    const double lambda = 0.05;
    system.pose(costs, {&lambda, 1}, root * sample.y.t(), {}, 1e-12);
    arma::vec theta(20);
    BOOST_TEST(nave::newton(system, theta, {.tolerance = 1e-12}).smoothed_iterations > 1U);
    const Estimator same{
        .penalty = {.l1_ratio = 0.5, .negative = {3.0}}, .intercept = false, .standardize = false};
    BOOST_TEST(relative_error(system.beta().t(), same.fit(sample.data(), lambda).coefficients()) <
               1e-9);
  }
}

BOOST_AUTO_TEST_CASE(sliced_products_equal_dense_ones_on_any_number_of_threads) {
  for (const bool ones : {false, true}) {
    Random random(5);
    arma::mat dense = random.normal(1003, 300);
    dense.each_col() %= arma::linspace(0.0, 2.0, 1003);
    dense.clean(1.0);
    if (ones) dense = arma::abs(arma::sign(dense));
    linalg::Compressed lines;
    for (arma::uword i = 0; i < dense.n_rows; ++i, lines.end_line()) {
      for (const arma::uword j : arma::uvec(arma::find(dense.row(i)))) lines.add(j, dense(i, j));
    }
    const arma::vec x = random.normal(300);
    for (const std::size_t threads : {1, 5}) {
      arma::vec found(1003);
      linalg::Sliced(lines).multiply(x.memptr(), found.memptr());
      BOOST_TEST(relative_error(found, dense * x) < 1e-14);
      const arma::vec weights = arma::linspace(0.5, 2.0, 1003);
      const linalg::RowBlocks blocks(lines, 300, threads);
      blocks.multiply(x.memptr(), found.memptr());
      BOOST_TEST(relative_error(found, dense * x) < 1e-14);
      blocks.multiply_transposed(weights.memptr(), found.memptr());
      BOOST_TEST(relative_error(found.head(300), dense.t() * weights) < 1e-14);
      blocks.multiply_gram(x.memptr(), weights.memptr(), found.memptr());
      BOOST_TEST(relative_error(found.head(300), dense.t() * (weights % (dense * x))) < 1e-14);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_inverse_norm_sees_what_the_pivots_hide) {
  arma::mat lower(40, 40, arma::fill::eye);
  lower.diag(-1).fill(-1.5);
  const double truth = std::pow(arma::norm(arma::inv(arma::trimatl(lower))), 2);
  const double estimate = linalg::inverse_norm(lower * lower.t(), 1);
  BOOST_TEST((estimate > truth && estimate < 40 * truth));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
