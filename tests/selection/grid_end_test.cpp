#include <boost/test/unit_test.hpp>

#include "support/problems.hpp"

namespace navereg::testing {
namespace {

/// So little noise that the best λ lies far below the end of the usual grid.
Sample nearly_exact() {
  Random random(1);
  Sample sample = simulate(random, 200, 8);
  sample.y = sample.x * arma::logspace(0, -5, 8) + 1e-6 * random.normal(200);
  return sample;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(the_end_of_the_grid)

BOOST_AUTO_TEST_CASE(an_automatic_grid_is_stretched_at_the_same_length) {
  const Sample sample = nearly_exact();
  for (const double l1_ratio : {0.0, 0.5, 1.0}) {
    for (const Criterion criterion : {Criterion::cv, Criterion::bic, Criterion::gcv}) {
      const Estimator estimator{.penalty = {.l1_ratio = l1_ratio}, .n_lambda = 40};
      const Selection found = select(estimator, sample.data(), {.criterion = criterion});
      BOOST_TEST(found.path.size() == 40);
      BOOST_TEST(std::abs(found.path[0].lambda() / estimator.path(sample.data())[0].lambda() - 1) <
                 1e-12);
      BOOST_TEST(!found.at_grid_end);
      BOOST_TEST(arma::stddev(sample.y - found.model.predict(sample.x)) < 1.2e-6);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_grid_that_covers_the_best_is_kept) {
  Random random(1);
  for (const std::size_t p : {4, 60}) {  // With 4 the score levels off, and with 60 it turns up.
    const Sample sample = simulate(random, 300, p);
    for (const double l1_ratio : {0.0, 1.0}) {
      const Estimator estimator{.penalty = {.l1_ratio = l1_ratio}};
      const Selection found = select(estimator, sample.data());
      BOOST_TEST(relative_error(1 / found.path.lambdas(),
                                1 / estimator.path(sample.data()).lambdas()) < 1e-10);
      BOOST_TEST(!found.at_grid_end);
    }
  }
}

BOOST_AUTO_TEST_CASE(round_off_does_not_choose_the_depth_of_a_grid) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const arma::mat x = random.normal(400, 2);
    // Both features have the same pull, so at the usual end the second's slope is a tenth of it.
    const Estimator estimator{.penalty = {.l1_ratio = 1.0, .positive = {1.0, 1000.0}},
                              .n_lambda = 2};
    const arma::mat twins = arma::join_rows(x.col(0), 3.0 * x.col(0));
    const arma::vec lambdas = estimator.path({twins, x.col(0) + x.col(1)}).lambdas();
    BOOST_TEST(std::abs(lambdas[1] / lambdas[0] / 1e-4 - 1) < 1e-9, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(the_users_own_grid_is_kept_and_flagged) {
  const Sample sample = nearly_exact();
  const Estimator lasso{.penalty = Penalty::lasso()};
  Estimator short_grid = lasso;
  short_grid.lambda_min_ratio = 0.01;
  const Selection found = select(short_grid, sample.data());
  BOOST_TEST(found.at_grid_end);
  BOOST_TEST(std::abs(found.lambda_min / found.path[0].lambda() - 0.01) < 1e-12);
  BOOST_TEST(select(lasso, sample.data(), {.lambdas = {0.1, 0.01}}).at_grid_end);
  BOOST_TEST(!select(lasso, sample.data(), {.lambdas = {0.1, 0.01, 0.0}}).at_grid_end);
  BOOST_TEST(!select(lasso, sample.data(), {.lambdas = {0.1}}).at_grid_end);
}

BOOST_AUTO_TEST_CASE(a_grid_that_starts_too_low_is_flagged) {
  Random random(1);
  const Sample noise{random.normal(60, 40), random.normal(60)};
  const Estimator lasso{.penalty = Penalty::lasso()};
  BOOST_TEST(select(lasso, noise.data(), {.lambdas = {0.01, 0.001}}).at_grid_end);
  // The first fit is empty, so no larger λ can do better.
  BOOST_TEST(!select(lasso, noise.data(), {.lambdas = {10.0, 0.001}}).at_grid_end);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
