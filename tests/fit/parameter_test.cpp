#include <boost/test/unit_test.hpp>

#include "support/problems.hpp"

namespace navereg::testing {
namespace {

/// Under so heavy a penalty the fit itself costs nothing, and the estimate does not depend on it.
double estimated(Family family, const Sample& sample) {
  return Estimator{.family = family}.fit(sample.data(), 1e3).family_parameter().value();
}

/// δ as MASS::rlm finds it, by reweighted least squares, but from the lower middle residual.
double delta_by_reweighting(const Sample& sample) {
  const arma::mat z = arma::join_rows(arma::ones(sample.y.n_elem), sample.x);
  arma::vec roots(sample.y.n_elem, arma::fill::ones);
  double delta = 0.0;
  for (int round = 0; round < 200; ++round) {
    const arma::vec sizes =
        arma::abs(sample.y - z * arma::solve(z.each_col() % roots, sample.y % roots));
    delta = 1.345 * arma::vec(arma::sort(sizes))[(sizes.n_elem - 1) / 2] / 0.6744897501960817;
    roots = arma::sqrt(arma::clamp(delta / sizes, 0.0, 1.0));
  }
  return delta;
}

/// Noise of spread 1 beside large effects of the first `active` columns, and a few outliers.
Sample contaminated(Random& random, std::size_t n, std::size_t p, std::size_t active) {
  Sample sample{random.normal(n, p), random.normal(n)};
  sample.y += sample.x.head_cols(active) * (10.0 * random.normal(active));
  sample.y.head(n / 20) += 100.0;
  return sample;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(estimated_parameters)

BOOST_AUTO_TEST_CASE(delta_is_that_of_reweighted_least_squares) {
  Random random(1);
  for (const std::size_t p : {3, 21, 30}) {
    const Sample sample = contaminated(random, 100, p, p);
    BOOST_TEST(estimated(Family::huber, sample) == delta_by_reweighting(sample),
               boost::test_tools::tolerance(5e-3));
  }
}

BOOST_AUTO_TEST_CASE(one_more_column_makes_no_jump) {
  Random random(2);
  const Sample all = contaminated(random, 60, 44, 3);
  double before = 0.0;
  for (std::size_t p = 10; p <= 44; ++p) {
    const double delta = estimated(Family::huber, {all.x.head_cols(p), all.y});
    if (p > 10) BOOST_TEST(std::abs(std::log(delta / before)) < 0.5, "at " << p << " columns");
    before = delta;
  }
}

BOOST_AUTO_TEST_CASE(wide_data_get_the_scale_of_their_noise) {
  Random random(3);
  const Sample wide = contaminated(random, 80, 120, 3);
  BOOST_TEST(std::abs(std::log(estimated(Family::huber, wide) / 1.345)) < std::log(2.0));

  Sample counts{wide.x, arma::exp(3.0 + wide.x.col(0))};  // θ is 1.
  counts.y.transform(
      [&](double mean) { return random.count(-mean * std::log1p(-random.uniform())); });
  BOOST_TEST(std::abs(std::log(estimated(Family::negative_binomial, counts))) < std::log(2.0));
}

BOOST_AUTO_TEST_CASE(theta_is_not_taken_for_strong_effects) {
  Random random(4);
  Sample counts{random.normal(100, 25), {}};
  counts.y = arma::exp(5.0 + counts.x * random.normal(25) / 3);
  counts.y.transform([&](double mean) {  // A sum of 10 exponentials makes θ 10.
    double sum = 0.0;
    for (int k = 0; k < 10; ++k) sum -= std::log1p(-random.uniform());
    return random.count(mean * sum / 10);
  });
  BOOST_TEST(std::abs(std::log(estimated(Family::negative_binomial, counts) / 10)) < std::log(2.0));
}

BOOST_AUTO_TEST_CASE(delta_follows_the_units_of_y_and_ignores_its_origin_and_outliers) {
  Random random(5);
  for (const std::size_t p : {3, 20, 50}) {
    const Sample sample = contaminated(random, 40, p, 3);
    const double delta = estimated(Family::huber, sample);
    const auto change = [&](const arma::vec& y) {
      return std::abs(estimated(Family::huber, {sample.x, y}) / delta - 1);
    };
    BOOST_TEST(change(sample.y + 1e5) < 1e-4);
    BOOST_TEST(estimated(Family::huber, {sample.x, 1e-6 * sample.y}) == 1e-6 * delta,
               boost::test_tools::tolerance(1e-4));
    arma::vec further = sample.y;
    further[0] = 1e7;
    BOOST_TEST(change(further) < 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(whole_weights_are_repeated_rows) {
  Random random(6);
  Sample wide = contaminated(random, 20, 30, 3);
  const arma::uvec once = arma::regspace<arma::uvec>(0, 19);
  const Sample repeated = wide.rows(arma::join_cols(once.tail(7), once));
  wide.weights = arma::join_cols(arma::ones(13), 2.0 * arma::ones(7));
  BOOST_TEST(estimated(Family::huber, wide) == estimated(Family::huber, repeated),
             boost::test_tools::tolerance(1e-7));
}

BOOST_AUTO_TEST_CASE(an_exact_fit_settles_on_a_small_delta) {
  const arma::mat x = arma::regspace(1.0, 20.0);
  arma::vec y = 3.0 * x + 1.0;
  const double exact = estimated(Family::huber, {x, y});
  BOOST_TEST(exact < 1e-3 * arma::stddev(y));
  y.back() = 900.0;
  const Model model = Estimator{.family = Family::huber}.fit({x, y}, 0.0);
  BOOST_TEST(model.certificate().converged());
  BOOST_TEST(std::abs(model.coefficients()[0] - 3.0) < 1e-3);
  BOOST_TEST(model.family_parameter().value() == exact, boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_target_that_is_mostly_zero_takes_its_scale_from_the_rest) {
  Random random(7);
  Sample sample{random.normal(100, 2), arma::zeros(100)};
  sample.y.head(30) = 50.0 + random.normal(30);
  const double delta = estimated(Family::huber, sample);
  BOOST_TEST(delta > 5.0);
  sample.y[sample.y.index_max()] = 1e8;
  BOOST_TEST(estimated(Family::huber, sample) == delta, boost::test_tools::tolerance(1e-4));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
