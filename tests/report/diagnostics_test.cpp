#include "report/diagnostics.hpp"

#include <boost/test/unit_test.hpp>

#include "support/problems.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(held_out_diagnostics)

BOOST_AUTO_TEST_CASE(the_roc_curve_counts_ties_and_weights) {
  const arma::vec actual{0, 0, 1, 1, 1};
  const arma::vec predicted{0.1, 0.4, 0.4, 0.8, arma::datum::nan};
  BOOST_TEST(report::roc_plot(actual, predicted).find("is 0.875") != std::string::npos);
  BOOST_TEST(report::roc_plot(actual, predicted, {1, 3, 1, 1, 1}).find("is 0.812") !=
             std::string::npos);
  BOOST_TEST(report::roc_plot({1, 1}, {0.2, 0.3}).find("one class") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(many_rows_make_a_small_picture) {
  Random random(1);
  const arma::vec predicted = random.normal(200'000);
  const arma::vec actual = predicted + random.normal(200'000);
  BOOST_TEST(report::residual_plot(actual, predicted).size() < 300'000U);
  BOOST_TEST(report::roc_plot(arma::conv_to<arma::vec>::from(actual > 0), predicted).size() <
             30'000U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
