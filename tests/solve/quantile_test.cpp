// Quantile fits where many rows meet the kink at once, and paths that leave most rows out.

#include <boost/test/unit_test.hpp>

#include "support/exact.hpp"

namespace navereg::testing {
namespace {

void check_quantile_optimum(const Estimator& estimator, const Sample& sample, const Model& model) {
  const Exact exact(estimator, sample, model.lambda());
  const Exact::Vector found = exact.point(model);
  BOOST_TEST(to_string(model.certificate().status) == "converged");
  BOOST_TEST(exact.steepest_descent(found, 1e-9 * exact.eta_unit() + exact.rounding(found)) < 1e-9);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(quantiles)

BOOST_AUTO_TEST_CASE(ridge_converges_where_the_quantile_is_a_much_repeated_value) {
  for (std::uint64_t seed = 0; seed < trials(6); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 60, 4);
    sample.y = arma::clamp(arma::round(sample.y), -100.0, 4.0);
    sample.x *= arma::diagmat(arma::vec{1e-3, 1.0, 30.0, 1e3});
    const Estimator estimator{
        .standardize = false, .family = Family::quantile, .family_parameter = 0.9};
    BOOST_TEST_CONTEXT("seed " << seed) {
      for (const Model& model : estimator.path(sample.data(), {1e6, 300.0, 1.0}))
        check_quantile_optimum(estimator, sample, model);
    }
  }
}

BOOST_AUTO_TEST_CASE(very_stiff_ridges_need_no_other_route) {
  for (std::uint64_t seed = 0; seed < trials(4); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 120, 4);
    sample.x *= arma::diagmat(arma::vec{0.1, 10.0, 1e4, 1e9});
    const Estimator estimator{.penalty = {.negative = {100.0}},
                              .standardize = false,
                              .family = Family::quantile,
                              .family_parameter = 0.3};
    BOOST_TEST_CONTEXT("seed " << seed) {
      for (const Model& model : estimator.path(sample.data(), {1e17, 1e13, 1e9})) {
        check_quantile_optimum(estimator, sample, model);
        BOOST_TEST(model.certificate().route == "quantile");
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(fits_converge_on_nearly_exact_data_in_raw_units) {
  for (std::uint64_t seed = 0; seed < trials(6); ++seed) {
    Random random(seed);
    // A total of counts, beside their products; a few totals are slightly off.
    const arma::mat counts = arma::round(1e4 * arma::exp(1.5 * random.normal(31, 4)));
    Sample sample{arma::join_rows(counts, counts % arma::shift(counts, 1, 1)),
                  arma::sum(counts, 1)};
    sample.y.head(5) += arma::round(3 * random.normal(5));
    const Estimator estimator{.penalty = {.l1_ratio = seed % 2 == 0 ? 1.0 : 0.0},
                              .standardize = false,
                              .family = Family::quantile,
                              .family_parameter = 0.5};
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_quantile_optimum(estimator, sample, estimator.fit(sample.data(), 0.5));
    }
  }
}

// A full set of indicators sums to the intercept. Each may rise at no cost, so the optima have no
// end.
BOOST_AUTO_TEST_CASE(free_indicators_stay_small_and_need_no_other_route) {
  for (std::uint64_t seed = 0; seed < trials(4); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 90, 5);
    sample.y = arma::round(sample.y);
    sample.x.head_cols(3).zeros();
    for (arma::uword i = 0; i < sample.x.n_rows; ++i) sample.x(i, i % 3) = 1.0;
    const Estimator estimator{
        .penalty = {.positive = {0.0}}, .family = Family::quantile, .family_parameter = 0.5};
    BOOST_TEST_CONTEXT("seed " << seed) {
      for (const Model& model : estimator.path(sample.data(), {10.0, 1.0, 0.1})) {
        check_quantile_optimum(estimator, sample, model);
        BOOST_TEST(model.certificate().route == "quantile");
        BOOST_TEST(arma::abs(model.coefficients()).max() < 20 * arma::stddev(sample.y));
      }
    }
  }
}

// With no penalty, a fit depends only on the span of the columns.
BOOST_AUTO_TEST_CASE(a_column_that_differs_only_by_its_rounding_is_still_used) {
  for (std::uint64_t seed = 0; seed < trials(4); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 81, 3);
    const Estimator estimator{.family = Family::quantile};
    const arma::vec expected = estimator.fit(sample.data(), 0.0).coefficients();
    sample.x.col(2) = sample.x.col(0) + 1e-7 * sample.x.col(2);
    const Model model = estimator.fit(sample.data(), 0.0);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(to_string(model.certificate().status) == "converged");
      BOOST_TEST(std::abs(1e-7 * model.coefficients()[2] - expected[2]) < 1e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_path_on_few_undecided_rows_equals_fits_on_all_rows) {
  for (std::uint64_t seed = 0; seed < trials(4); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 1201, 5);
    sample.x.col(4).zeros();
    sample.x.col(4).head(7).ones();  // A rare level, whose rows must all be found.
    sample.y.head(7) += 20.0;
    if (seed % 2 == 0) sample.weights = arma::exp(random.normal(1201));
    const arma::sp_mat compressed(sample.x);
    const Data data = seed % 4 < 2 ? sample.data() : Data(compressed, sample.y, sample.weights);
    const Estimator estimator{.penalty = Penalty::elastic_net(),
                              .family = Family::quantile,
                              .n_lambda = 16,
                              .lambda_min_ratio = 0.01,
                              .family_parameter = 0.77};
    const Path path = estimator.path(data);
    BOOST_TEST(path.converged());
    for (const std::size_t l : {3, 9, 15}) {
      const Model alone = estimator.fit(data, path[l].lambda());
      BOOST_TEST(relative_error(path[l].coefficients(), alone.coefficients()) < 1e-8,
                 "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(exponential_smoothing_takes_its_own_steps_to_the_same_fit) {
  std::size_t same_steps = 0;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Random random(seed);
    const Sample sample = simulate(random, 101, 5);
    Estimator estimator{.penalty = Penalty::lasso(), .family = Family::quantile};
    const Model rational = estimator.fit(sample.data(), 0.02);
    estimator.smoothing = nave::Smoothing::exponential;
    const Model exponential = estimator.fit(sample.data(), 0.02);
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_TEST(exponential.certificate().route == "quantile");
      BOOST_TEST(relative_error(exponential.coefficients(), rational.coefficients()) < 1e-9);
    }
    same_steps += exponential.certificate().iterations == rational.certificate().iterations;
  }
  BOOST_TEST(same_steps <= 2U);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
