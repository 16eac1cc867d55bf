#include <boost/test/unit_test.hpp>

#include "selection/support.hpp"

namespace navereg::testing {
namespace {

/// The share of new rows that 90 % intervals cover, over many samples of 300 rows.
double coverage(Family family, const std::function<double(Random&, double eta)>& response) {
  constexpr std::size_t kSamples = 30;
  double covered = 0.0;
  for (std::uint64_t seed = 0; seed < kSamples; ++seed) {
    Random random(seed);
    const arma::mat x = random.normal(1300, 6);
    arma::vec y = x * arma::vec{0.6, -0.4, 0.3, 0, 0, 0} + 2.0;
    y.transform([&](double eta) { return response(random, eta); });
    const Selection best = select({.penalty = Penalty::lasso(), .family = family, .n_lambda = 12},
                                  {arma::mat(x.head_rows(300)), y.head(300)}, {.folds = 5});
    const arma::mat ends = best.intervals.value_or(PredictionIntervals{})
                               .around(best.model.predict(arma::mat(x.tail_rows(1000))));
    covered +=
        static_cast<double>(arma::accu(ends.col(0) <= y.tail(1000) && y.tail(1000) <= ends.col(1)));
  }
  return covered / (1000 * kSamples);
}

PredictionIntervals from_residuals(const arma::vec& residuals, const arma::vec& weights = {}) {
  return PredictionIntervals::from_held_out({}, residuals, arma::zeros(residuals.n_elem), weights)
      .value_or(PredictionIntervals{});
}

}  // namespace

BOOST_AUTO_TEST_SUITE(prediction_intervals)

BOOST_AUTO_TEST_CASE(cover_their_level) {
  const double normal = coverage(
      Family::gaussian, [](Random& random, double eta) { return eta + random.normal(1)[0]; });
  const double skewed = coverage(Family::gaussian, [](Random& random, double eta) {
    return eta + std::exp(random.normal(1)[0]);
  });
  const double overdispersed = coverage(Family::poisson, [](Random& random, double eta) {
    return random.count(std::exp(eta + 0.4 * random.normal(1)[0]));
  });
  for (const double covered : {normal, skewed, overdispersed})
    BOOST_TEST(std::abs(covered - 0.9) < 0.02);
}

BOOST_AUTO_TEST_CASE(take_the_conformal_ranks) {
  const arma::mat ends = from_residuals(arma::regspace(39, 1)).around({100.0}, 0.9);
  BOOST_TEST(arma::all(arma::vectorise(ends) == arma::vec{102, 138}));
  const PredictionIntervals many = from_residuals(arma::regspace(1, 99'999));
  BOOST_TEST(many.residuals.n_elem == 999);
  BOOST_TEST(arma::all(arma::vectorise(many.around({0.0}, 0.9)) == arma::vec{5'000, 95'000}));

  BOOST_TEST(refuses([] { (void)from_residuals(arma::regspace(1, 9)).around({0.0}, 0.9); },
                     "at most 0.8"));
  BOOST_TEST(refuses([&] { (void)many.around({0.0}, 90); }, "between 0 and 1"));
}

BOOST_AUTO_TEST_CASE(follow_the_weights) {
  arma::vec weights(2000, arma::fill::ones);
  weights.tail(1000).fill(3.0);
  const arma::mat ends = from_residuals(arma::regspace(1, 2000), weights).around({0.0}, 0.5);
  BOOST_TEST(arma::abs(ends - arma::rowvec{1000, 1667}).max() <= 1.0);
}

BOOST_AUTO_TEST_CASE(suit_the_family) {
  Random random(1);
  const Sample counts = simulate(random, 100, 3, 0.5, Family::poisson);
  const PredictionIntervals intervals =
      select({.family = Family::poisson, .n_lambda = 5}, counts.data())
          .intervals.value_or(PredictionIntervals{});
  BOOST_TEST(std::abs(intervals.power - 0.5) < 1e-12);
  BOOST_TEST(intervals.around({0.01})(0, 0) == 0.0);
  const Sample classes = simulate(random, 100, 3, 0.5, Family::binomial);
  BOOST_TEST(!select({.family = Family::binomial, .n_lambda = 5}, classes.data()).intervals);
  BOOST_TEST(!select({}, counts.data(), {.criterion = Criterion::bic}).intervals);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
