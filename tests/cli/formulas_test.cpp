#include "shell.hpp"

namespace navereg::testing {

BOOST_FIXTURE_TEST_SUITE(formula_options, Shell)

BOOST_AUTO_TEST_CASE(a_term_with_commas_can_be_named_in_a_list) {
  ok("fit data.csv --formula 'y ~ bands(a, c(-0.5, 0.5)) + carry(b, 0.5)' --lambda 0.1 --model "
     "m.json "
     "--limit 'bands(a, c(-0.5,0.5))=7:7,carry(b, 0.5)=8:8'");
  const arma::vec coefficients = load_model(path("m.json")).model.coefficients();
  BOOST_TEST(arma::norm(coefficients - arma::vec{7, 7, 8}) < 1e-12);
}

BOOST_AUTO_TEST_CASE(an_exposure_scales_the_prediction) {
  write("claims.csv", "zone,years,claims\na,1,2\na,3,6\nb,2,1\nb,4,2\n");
  ok("fit claims.csv --target claims --family poisson --exposure years --lambda 0 --model m.json");
  write("new.csv", "years,zone\n10,b\n");
  const std::string predicted = ok("predict m.json new.csv");
  BOOST_TEST(std::stod(predicted.substr(predicted.find('\n'))) == 5.0,
             boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_bad_formula_is_shown_with_a_caret) {
  check_fails("path data.csv --formula 'y ~ a + * b'", 2, "\n  y ~ a + * b\n          ^\n");
  check_fails("path data.csv --formula 'a + b'", 2, "--target is needed");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
