#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "table/tables.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(exposure_beside_rows)

BOOST_AUTO_TEST_CASE(a_matrix_with_an_exposure_gives_the_rate_of_each_group) {
  const arma::mat urban = arma::vec{0, 0, 1, 1, 1};
  const arma::vec claims{1, 3, 5, 7, 0};
  arma::vec weights;
  arma::vec offset;
  detail::add_exposure(Family::poisson, {10, 30, 25, 35, 0}, claims, weights, offset);
  BOOST_TEST(weights[4] == 0.0);
  const Estimator estimator{.family = Family::poisson};
  const Model model = estimator.fit(Data(urban, claims, weights, offset), 0);
  const arma::vec means =
      model.predict(urban, detail::log_exposure(Family::poisson, {1, 2, 1, 2, 0}));
  BOOST_TEST(arma::norm(means - arma::vec{0.1, 0.2, 0.2, 0.4, 0}) < 1e-9);

  const NamedModel named{.model = model, .features = {"urban"}};
  const Table table = Table::from_columns({{.name = "urban", .numbers = {0, 1}}});
  const arma::vec eta = predict_table(named, table, {.link = true});
  BOOST_TEST(arma::norm(eta - arma::log(arma::vec{0.1, 0.2})) < 1e-9);
}

BOOST_AUTO_TEST_CASE(an_exposure_that_cannot_be_used_is_refused) {
  arma::vec weights;
  arma::vec offset;
  BOOST_CHECK_THROW(detail::log_exposure(Family::gaussian, {1}), SettingsError);
  BOOST_CHECK_THROW(detail::log_exposure(Family::poisson, {-1}), ArgumentError);
  BOOST_CHECK_THROW(detail::add_exposure(Family::poisson, {1, 2}, {1}, weights, offset),
                    ArgumentError);
  BOOST_CHECK_THROW(detail::add_exposure(Family::poisson, {0}, {1}, weights, offset),
                    ArgumentError);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
