// What must not matter to a fit: the origin and unit of y, and how far out an outlier lies.

#include <boost/test/unit_test.hpp>

#include "fit/parameter.hpp"
#include "support/problems.hpp"

namespace navereg::testing {
namespace {

constexpr std::array kAdditiveFamilies{Family::huber, Family::quantile, Family::expectile};
constexpr std::array kRobustFamilies{Family::huber, Family::quantile};

/// Its y and offset are multiples of 1/1024, so that a shift rounds nothing.
Sample sample_on_a_lattice(Random& random) {
  Sample sample = simulate(random, 61 + 2 * random.below(40), 2 + random.below(5));
  sample.y = arma::round(1024 * sample.y) / 1024;
  if (random.chance(0.3)) sample.offset = arma::round(1024 * random.normal(sample.y.n_elem)) / 1024;
  if (random.chance(0.3)) sample.weights = arma::exp(0.5 * random.normal(sample.y.n_elem));
  return sample;
}

Estimator short_path(Random& random, Family family) {
  Estimator estimator{
      .penalty = {.l1_ratio = random.pick({0.0, 0.5, 1.0}), .negative = {random.pick({1.0, 3.0})}},
      .family = family,
      .n_lambda = 4,
      .threads = 1};
  if (family != Family::huber) estimator.family_parameter = random.pick({0.37, 0.71});
  return estimator;
}

/// The first λ of an l1 grid is left out: a coefficient is tied there, so the fit is not unique.
arma::mat later_coefficients(const Path& path) {
  return arma::mat(path.coefficients()).tail_cols(path.size() - 1);
}

Sample with_outliers(Sample sample, double distance) {
  sample.y[5] = distance;
  sample.y[17] = -3 * distance;
  sample.y[40] = 2 * distance;
  return sample;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(robustness)

BOOST_AUTO_TEST_CASE(a_shift_of_y_moves_only_the_intercept) {
  for (std::uint64_t seed = 0; seed < trials(18); ++seed) {
    Random random(seed);
    Sample sample = sample_on_a_lattice(random);
    const Estimator estimator = short_path(random, kAdditiveFamilies.at(seed % 3));
    const Path expected = estimator.path(sample.data());
    const double shift = random.pick({1.7e9, -1e8});
    sample.y += shift;
    const Path path = estimator.path(sample.data());
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(path.converged());
      BOOST_TEST(relative_error(path.lambdas(), expected.lambdas()) < 1e-5);
      BOOST_TEST(relative_error(later_coefficients(path), later_coefficients(expected)) < 1e-5);
      BOOST_TEST(std::abs(path[3].intercept() - shift - expected[3].intercept()) < 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_unit_of_y_scales_the_fit) {
  for (std::uint64_t seed = 0; seed < trials(18); ++seed) {
    Random random(seed);
    Sample sample = with_outliers(sample_on_a_lattice(random), 1e4);
    Estimator estimator = short_path(random, kAdditiveFamilies.at(seed % 3));
    estimator.penalty.l1_ratio = random.pick({0.0, 1.0});  // A mixture has a unit of its own.
    const Path expected = estimator.path(sample.data());
    const double unit = random.pick({1e-12, 1e15});
    sample.y *= unit;
    sample.offset *= unit;
    const Path path = estimator.path(sample.data());
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(path.converged());
      BOOST_TEST(relative_error(later_coefficients(path) / unit, later_coefficients(expected)) <
                 1e-5);
    }
  }
}

BOOST_AUTO_TEST_CASE(moving_outliers_further_out_changes_no_path) {
  for (std::uint64_t seed = 0; seed < trials(24); ++seed) {
    Random random(seed);
    const Sample sample = sample_on_a_lattice(random);
    Estimator estimator = short_path(random, kRobustFamilies.at(seed % 2));
    if (seed % 3 == 0) estimator.method = Method::smoothing;
    const Path expected = estimator.path(with_outliers(sample, 1e4).data());
    const Path path = estimator.path(with_outliers(sample, random.pick({1e9, 1e20, 1e200})).data());
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(path.converged());
      BOOST_TEST(relative_error(path.lambdas(), expected.lambdas()) < 1e-6);
      BOOST_TEST(relative_error(later_coefficients(path), later_coefficients(expected)) < 1e-6);
      BOOST_TEST(std::abs(path[3].intercept() - expected[3].intercept()) < 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(moving_outliers_further_out_changes_no_selection) {
  for (std::uint64_t seed = 0; seed < trials(6); ++seed) {
    Random random(seed);
    const Sample sample = sample_on_a_lattice(random);
    const Estimator estimator = short_path(random, kRobustFamilies.at(seed % 2));
    const SelectOptions options{.criterion = seed < 4 ? Criterion::cv : Criterion::bic};
    const Selection expected = select(estimator, with_outliers(sample, 1e5).data(), options);
    const Selection found = select(estimator, with_outliers(sample, 1e20).data(), options);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(found.index == expected.index);
      BOOST_TEST(relative_error(found.score, expected.score) < 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_fit_reaches_an_outlier_that_has_a_column_of_its_own) {
  for (const Family family : kRobustFamilies) {
    Random random(1);
    Sample sample = simulate(random, 81, 4);
    sample.x.col(3).zeros();
    sample.x(5, 3) = 1.0;
    const Estimator estimator{.family = family, .family_parameter = 0.37};
    const arma::vec expected = estimator.fit(sample.data(), 0.0).coefficients();
    sample.y[5] += 1e6;
    const Model model = estimator.fit(sample.data(), 0.0);
    BOOST_TEST_CONTEXT(to_string(family)) {
      BOOST_TEST(model.certificate().converged());
      BOOST_TEST(arma::abs(model.coefficients() - expected - arma::vec{0, 0, 0, 1e6}).max() < 1e-6);
    }
  }
}

// As δ falls, Huber's fit becomes the median's, and few rows are left to give the loss a curvature.
BOOST_AUTO_TEST_CASE(a_tiny_delta_takes_few_steps_to_the_median_fit) {
  for (std::uint64_t seed = 0; seed < trials(3); ++seed) {
    Random random(seed);
    const Sample sample = simulate(random, 401, 30);
    const Model median = Estimator{.family = Family::quantile}.fit(sample.data(), 0.0);
    const Model huber =
        Estimator{.family = Family::huber, .family_parameter = 1e-4}.fit(sample.data(), 0.0);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(huber.certificate().route == "working-set");
      BOOST_TEST(huber.certificate().iterations < 100U);
      BOOST_TEST(arma::abs(huber.coefficients() - median.coefficients()).max() < 0.01);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_estimate_that_swings_back_and_forth_settles) {
  double parameter = 0.0;
  double estimate = 3.0;
  int rounds = 0;
  regression::alternate_with_pilot({.estimate = [&] { return estimate; },
                                    .adopt = [&](double value) { parameter = value; },
                                    .curvature = [] { return 1.0; },
                                    .refit =
                                        [&](double /*ridge*/) {
                                          ++rounds;
                                          estimate = 8.0 / (parameter * parameter);
                                        }});
  BOOST_TEST(std::abs(parameter - 2.0) < 1e-5);
  BOOST_TEST(rounds <= 5);
}

BOOST_AUTO_TEST_CASE(smoothing_goes_straight_to_a_wide_fit_with_no_penalty) {
  Random random(0);
  const Sample sample = simulate(random, 20, 50);
  const Model model =
      Estimator{.penalty = Penalty::lasso(), .method = Method::smoothing}.fit(sample.data(), 0.0);
  BOOST_TEST(to_string(model.certificate().status) == "converged");
  BOOST_TEST(model.certificate().smoothed_iterations < 50U);
}

// The products span many orders of magnitude, and many columns have one sign that costs nothing.
BOOST_AUTO_TEST_CASE(a_wide_ridge_with_free_signs_converges_in_raw_units) {
  for (std::uint64_t seed = 0; seed < trials(3); ++seed) {
    Random random(seed);
    const arma::mat amounts = arma::exp(2.0 + 2.0 * random.normal(20, 20));
    const Sample sample{arma::join_rows(amounts, amounts % arma::shift(amounts, 1, 1)),
                        arma::exp(2.0 * random.normal(20))};
    Estimator estimator{.standardize = false, .family = Family::gamma, .n_lambda = 8};
    estimator.penalty.positive = arma::ones(40);
    for (std::size_t j = 0; j < 40; j += 3) estimator.penalty.positive[j] = 0.0;
    BOOST_TEST(estimator.path(sample.data()).converged(), "seed " << seed);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
