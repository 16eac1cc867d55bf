#include "linalg/dense.hpp"

#include <boost/test/unit_test.hpp>

#include "linalg/cholesky.hpp"
#include "linalg/panels.hpp"
#include "linalg/threads.hpp"
#include "support/problems.hpp"

namespace navereg::testing {
namespace {

using linalg::As;

arma::mat definite(Random& random, std::size_t order) {
  const arma::mat root = random.normal(order + 10, order);
  return root.t() * root;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(dense)

BOOST_AUTO_TEST_CASE(products_of_every_height) {
  Random random(1);
  for (std::size_t rows = 1; rows <= 50; ++rows) {
    const std::size_t inner = rows % 10 == 0 ? 1100 : 1 + random.below(40);
    const arma::mat a = random.normal(rows, inner);
    const arma::mat b = random.normal(inner, 1 + random.below(30));
    const arma::mat transposed = b.t();
    for (const As as : {As::stored, As::transposed}) {
      // The rows above and below must be left alone.
      arma::mat out = random.normal(rows + 2, b.n_cols);
      arma::mat expected = out;
      expected.rows(1, rows) = 3.0 * out.rows(1, rows) - 2.0 * a * b;
      linalg::multiply(a, As::stored, as == As::stored ? b : transposed, as,
                       linalg::View(out).row_block(1, rows), -2.0, 3.0);
      BOOST_TEST(relative_error(out, expected) < 1e-13, rows << " rows");
    }
  }
}

BOOST_AUTO_TEST_CASE(products_of_panels_with_every_width_of_vector) {
  Random random(7);
  for (std::size_t lanes = 2; lanes <= linalg::widest_lanes(); lanes *= 2) {
    for (const std::size_t cols : {1, 2, 7, 8, 9, 16, 23, 24, 25, 41, 168, 169, 350}) {
      const std::size_t rows = cols == 9 ? 600 : 3 + random.below(40);
      const arma::mat a = random.normal(rows, cols);
      linalg::Panels panels(rows, cols);
      panels.fill(rows, cols, [&](std::size_t i, std::size_t j) { return a(i, j); });

      // The row below must be left alone.
      const arma::mat before = random.normal(cols + 1, cols);
      arma::mat out = before;
      panels.add_products(1, rows - 2, linalg::View(out).row_block(0, cols), -2.0, lanes);
      const arma::mat some = a.rows(1, rows - 2);
      BOOST_TEST(
          relative_error(arma::trimatl(out.head_rows(cols)),
                         arma::trimatl(before.head_rows(cols) - 2.0 * some.t() * some)) < 1e-13,
          cols << " columns, " << lanes << " lanes");
      BOOST_TEST(arma::all(out.row(cols) == before.row(cols)));

      const arma::mat other = random.normal(rows, 1 + random.below(30));
      out = random.normal(cols + 1, other.n_cols);
      arma::mat expected = out;
      expected.head_rows(cols) += a.t() * other;
      panels.add_products_with(other, linalg::View(out).row_block(0, cols), lanes);
      BOOST_TEST(relative_error(out, expected) < 1e-13, cols << " columns, " << lanes << " lanes");
    }
  }
}

BOOST_AUTO_TEST_CASE(factors_and_solves) {
  Random random(2);
  for (const std::size_t order : {1, 7, 33, 300}) {
    const arma::mat matrix = definite(random, order);
    arma::mat lower = matrix;
    BOOST_TEST(linalg::factor_cholesky(lower, 2));
    BOOST_TEST(relative_error(arma::trimatl(lower), arma::chol(matrix, "lower")) < 1e-12);
    for (const std::size_t count : {1, 2, 5, 16, 27, 70}) {
      const arma::mat expected = random.normal(count, order);
      arma::mat rows = expected * matrix;
      linalg::solve_lower_rows(lower, rows);
      linalg::solve_upper_rows(lower, rows);
      BOOST_TEST(relative_error(rows, expected) < 1e-10);
    }
    arma::mat indefinite = matrix;
    indefinite(order - 1, order - 1) = -1.0;
    BOOST_TEST(!linalg::factor_cholesky(indefinite));
  }
}

BOOST_AUTO_TEST_CASE(threads_share_a_large_factor_without_changing_the_answer) {
  Random random(4);
  for (const std::size_t order : {40, 2101}) {
    arma::mat stored = random.normal(order, order) / static_cast<double>(order);
    stored.diag() += 1.0;
    const arma::mat lower = arma::trimatl(stored);
    for (const std::size_t count : {1, 5}) {
      const arma::mat expected = random.normal(count, order);
      arma::mat alone = arma::mat(expected * lower) * lower.t();
      arma::mat shared = alone;
      linalg::solve_factored_rows(stored, alone, 1);
      linalg::solve_factored_rows(stored, shared, 2);
      BOOST_TEST(relative_error(alone, expected) < 1e-13);
      BOOST_TEST(arma::approx_equal(alone, shared, "absdiff", 0.0));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_updated_factor_equals_a_fresh_one) {
  Random random(3);
  const arma::mat matrix = definite(random, 40);
  linalg::Cholesky factor;
  factor.append(arma::mat(30, 0), arma::chol(matrix.submat(0, 0, 29, 29), "lower"));
  arma::mat border = matrix.submat(30, 0, 39, 29);
  linalg::solve_lower_rows(factor.lower(), border);
  arma::uvec kept = arma::regspace<arma::uvec>(0, 39);
  for (const std::size_t position : {29, 0, 12}) {
    factor.remove(position, border);
    kept.shed_row(position);
  }
  factor.append(border, arma::chol(matrix.submat(30, 30, 39, 39) - border * border.t(), "lower"));
  const arma::vec expected = random.normal(37);
  arma::vec x = matrix(kept, kept) * expected;
  factor.solve(x);
  BOOST_TEST(relative_error(x, expected) < 1e-11);
}

BOOST_AUTO_TEST_CASE(parallel_tasks_report_the_earliest_failure) {
  const auto task = [](std::size_t index) {
    if (index >= 5) throw std::invalid_argument("task " + std::to_string(index));
  };
  BOOST_TEST(refuses([&] { linalg::parallel_for(10, 2, task); }, "task 5"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
