#include <boost/test/unit_test.hpp>

#include "selection/support.hpp"

namespace navereg::testing {
namespace {

/// A response in the range of every family for numbers, to the first two of six features.
Sample amounts(std::size_t rows) {
  Random random(1);
  const arma::mat x = random.normal(rows, 6);
  return {x,
          arma::ceil(arma::exp(2.0 + 0.5 * x.col(0) - 0.4 * x.col(1) + 0.3 * random.normal(rows)))};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(every_family)

BOOST_AUTO_TEST_CASE(is_selected_relaxed_and_resampled) {
  const Sample all = amounts(3400);
  const Sample sample = all.rows(counting(400));
  const Sample fresh = all.rows(counting(3000) + 400);
  for (const Family family : families()) {
    if (traits(family).classifies) continue;
    BOOST_TEST_INFO_SCOPE(to_string(family));
    const Estimator estimator{.penalty = Penalty::lasso(), .family = family, .n_lambda = 10};
    const SelectOptions options{.folds = 4, .relax = true};
    const Selection best = select(estimator, sample.data(), options);
    BOOST_TEST(
        (best.model.family_parameter() == estimator.fit(sample.data(), 0.1).family_parameter()));
    BOOST_TEST((best.explained > 0.4 && best.explained < 0.9));
    const arma::mat ends =
        best.intervals.value_or(PredictionIntervals{}).around(best.model.predict(fresh.x));
    const auto covered =
        static_cast<double>(arma::accu(ends.col(0) <= fresh.y && fresh.y <= ends.col(1)));
    BOOST_TEST(std::abs(covered / 3000 - 0.9) < 0.04);
    const Bootstrap spread =
        bootstrap(estimator, sample.data(), best, {.resamples = 5, .select = options});
    BOOST_TEST((spread.failed == 0 && spread.positive[0] == 1 && spread.negative[1] == 1));
  }
}

BOOST_AUTO_TEST_CASE(with_a_scale_chooses_alike_in_any_units) {
  const Sample sample = amounts(150);
  for (const Family family :
       {Family::gamma, Family::tweedie, Family::huber, Family::expectile, Family::quantile}) {
    for (const double l1_ratio : {0.0, 1.0}) {
      BOOST_TEST_INFO_SCOPE(to_string(family) << ", l1 ratio " << l1_ratio);
      const Estimator estimator{
          .penalty = {.l1_ratio = l1_ratio}, .family = family, .n_lambda = 12};
      const Selection small = select(estimator, sample.data(), {.criterion = Criterion::bic});
      const Selection large =
          select(estimator, {sample.x, 1024 * sample.y}, {.criterion = Criterion::bic});
      BOOST_TEST(relative_error(arma::diff(large.score), arma::diff(small.score)) < 1e-5);
      BOOST_TEST((small.model.coefficients()[0] > 0 && small.model.coefficients()[1] < 0));
    }
  }
}

BOOST_AUTO_TEST_CASE(quantiles_are_scored_by_the_pinball_loss) {
  const Sample sample = amounts(100);
  const Selection best =
      select({.family = Family::quantile, .n_lambda = 5, .family_parameter = 0.8}, sample.data());
  const arma::vec errors = sample.y - best.held_out;
  BOOST_TEST(std::abs(arma::mean(arma::max(0.8 * errors, -0.2 * errors)) - best.score[best.index]) <
             1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
