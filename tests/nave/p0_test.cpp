#include <boost/test/unit_test.hpp>
#include <map>

#include "nave/support.hpp"

namespace navereg::nave::testing {
namespace {

/// Every principal minor of a matrix of integers, which are integers too.
Verdict brute_force(const arma::mat& matrix) {
  double least = 1.0;
  for (unsigned subset = 1; subset < 1U << matrix.n_rows; ++subset) {
    std::vector<arma::uword> members;
    for (arma::uword i = 0; i < matrix.n_rows; ++i) {
      if ((subset >> i & 1U) != 0) members.push_back(i);
    }
    const arma::uvec indices(members);
    least = std::min(least, std::round(arma::det(matrix.submat(indices, indices))));
  }
  return least > 0 ? Verdict::p : least == 0 ? Verdict::p0 : Verdict::not_p0;
}

void check_verdict(const arma::mat& matrix, Verdict expected, const std::string& words = "") {
  for (const P0Check& check : {check_p0(matrix), check_p0(arma::sp_mat(matrix))}) {
    BOOST_TEST(to_string(check.verdict) == to_string(expected),
               check.reason << "\n"
                            << (matrix.n_rows < 10 ? matrix : arma::mat()));
    BOOST_TEST(check.reason.find(words) != std::string::npos, check.reason);
    BOOST_TEST(check.witness.empty() == (check.verdict != Verdict::not_p0));
    if (check.witness.empty()) continue;
    BOOST_TEST(arma::log_det(arma::mat(matrix.submat(check.witness, check.witness))).imag() > 3);
  }
}

/// I + weight·(cyclic shift). Every proper minor is 1, and the whole is 1 − (−weight)ⁿ.
arma::mat cycle(arma::uword order, double weight) {
  const arma::mat identity(order, order, arma::fill::eye);
  return identity + weight * arma::shift(identity, 1);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(p0_check)

BOOST_AUTO_TEST_CASE(it_agrees_with_brute_force_in_any_units) {
  Random random(1);
  std::map<Verdict, int> seen;
  for (arma::uword trial = 0; trial < 3000; ++trial) {
    const arma::uword order = 1 + trial % 8;
    arma::mat matrix = arma::round(random.uniform(order, order, -2, 2) %
                                   arma::round(random.uniform(order, order, 0, 0.9)));
    if (trial % 5 == 0) {
      const arma::mat factor = matrix.head_cols(1 + order / 2);
      matrix = factor * factor.t();
    } else {
      matrix.diag() = arma::round(random.uniform(order, 1, 0, static_cast<double>(trial % 5) + 2));
    }
    const Verdict expected = brute_force(matrix);
    ++seen[expected];
    check_verdict(matrix, expected);
    matrix.each_col() %= arma::exp10(random.uniform(order, 1, -3, 3));
    matrix.each_row() %= arma::exp10(random.uniform(1, order, -3, 3));
    check_verdict(matrix, expected);
  }
  for (const Verdict verdict : {Verdict::p, Verdict::p0, Verdict::not_p0}) {
    BOOST_TEST(seen[verdict] > 300);
  }
}

BOOST_AUTO_TEST_CASE(sufficient_tests_decide_large_matrices) {
  Random random(2);
  arma::mat triangle = arma::trimatu(random.uniform(60, 60, 1, 9));
  check_verdict(triangle, Verdict::p, "triangular");
  triangle(7, 7) = 0;
  check_verdict(triangle.t(), Verdict::p0, "triangular");
  check_verdict(arma::mat(60, 60), Verdict::p0);
  check_verdict(arma::mat(paper::tridiagonal(60)), Verdict::p, "dominant");
  check_verdict(monotone_matrix(random, 60, 80, 5), Verdict::p, "definite");
  check_verdict(monotone_matrix(random, 60, 10, 0), Verdict::p0, "semidefinite");
  check_verdict(monotone_matrix(random, 60, 0, 1), Verdict::p0, "semidefinite");
  BOOST_TEST(to_string(check_p0(paper::band_matrix(5000, 1, {-1, 2, -1})).verdict) == "p0");
}

BOOST_AUTO_TEST_CASE(order_20_is_exact) {
  check_verdict(cycle(20, 1.5), Verdict::not_p0);
  arma::mat matrix(20, 20, arma::fill::eye);
  matrix.submat(0, 0, 18, 18) = cycle(19, 1.5);
  check_verdict(matrix, Verdict::p, "every principal minor");
}

BOOST_AUTO_TEST_CASE(beyond_that_it_searches_and_admits_doubt) {
  check_verdict(cycle(40, 1.5), Verdict::not_p0);
  check_verdict(cycle(41, 1.5), Verdict::undecided);
  Random random(3);
  for (const arma::uword order : {21, 50, 120}) {
    arma::mat indefinite = monotone_matrix(random, order, order - 1, 0);
    indefinite.diag() -= 1e-4;
    check_verdict(indefinite, Verdict::not_p0);
  }
}

BOOST_AUTO_TEST_CASE(extreme_sizes_change_nothing) {
  for (const double size : {1e-300, 1e300}) {
    BOOST_TEST(to_string(check_p0(size * cycle(5, 3)).verdict) == "p");
    BOOST_TEST(to_string(check_p0(size * cycle(6, 3)).verdict) == "not_p0");
  }
}

BOOST_AUTO_TEST_CASE(bad_matrices_are_refused) {
  check_refused([] { check_p0(arma::mat(2, 3)); }, "2 × 3");
  check_refused([] { check_p0(arma::mat{{1, arma::datum::inf}, {0, 1}}); }, "(0, 1) is inf");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::nave::testing
