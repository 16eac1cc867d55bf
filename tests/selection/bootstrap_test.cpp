#include <boost/test/unit_test.hpp>

#include "selection/resampler.hpp"
#include "selection/support.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(the_bootstrap)

BOOST_AUTO_TEST_CASE(covers_its_level_with_many_rows_and_a_light_penalty) {
  const arma::vec truth{1.0, -0.5, 0.3, 2.0, -1.0};
  double covered = 0.0;
  for (std::uint64_t seed = 0; seed < 150; ++seed) {
    Random random(seed);
    const arma::mat x = random.normal(300, 5);
    const Bootstrap found =
        bootstrap({.penalty = Penalty::elastic_net()}, {x, x * truth + random.normal(300)}, 1e-3,
                  {.resamples = 99, .select = {.seed = seed}});
    covered += static_cast<double>(arma::accu(found.lower <= truth && truth <= found.upper));
  }
  BOOST_TEST(std::abs(covered / (150 * 5) - 0.9) < 0.03);
}

BOOST_AUTO_TEST_CASE(resamples_whole_groups) {
  // Ten copies of each row tell no more than one, if they are drawn together.
  Random random(1);
  const Sample sample = simulate(random, 40, 3);
  const arma::uvec labels = counting(400) / 10;
  const Sample copies = sample.rows(labels);
  const Bootstrap once = bootstrap({}, sample.data(), 0.01, {.resamples = 100});
  const Bootstrap grouped =
      bootstrap({}, copies.data(), 0.01, {.resamples = 100, .select = {.groups = labels}});
  BOOST_TEST((once.unit == Bootstrap::Unit::rows && grouped.unit == Bootstrap::Unit::groups));
  BOOST_TEST(relative_error(grouped.lower, once.lower) < 1e-10);
  BOOST_TEST(relative_error(grouped.upper, once.upper) < 1e-10);
}

BOOST_AUTO_TEST_CASE(resamples_blocks_of_time_and_within_classes) {
  Random random(1);
  Sample sample = simulate(random, 1000, 1, 0.0, Family::binomial);
  std::uint64_t state = 0;
  const arma::vec blocks =
      selection::Resampler(sample.data(), {.time_series = true}, false).draw(state).weights;
  BOOST_TEST(arma::accu(blocks) == 1000);
  BOOST_TEST(arma::accu(arma::abs(arma::diff(blocks))) <= 200);  // 100 blocks have two ends each.

  sample.weights = arma::ones(1000) - arma::eye(1000, 1);
  const arma::vec drawn = selection::Resampler(sample.data(), {}, true).draw(state).weights;
  BOOST_TEST(arma::dot(drawn, sample.y) == arma::accu(sample.y));
  BOOST_TEST((drawn[0] == 0 && arma::accu(drawn) == 999));
}

BOOST_AUTO_TEST_CASE(tells_a_firm_contradiction_from_noise) {
  Random random(4);
  const arma::mat x = random.normal(200, 3);
  arma::vec noise = random.normal(200);
  noise -= x * arma::solve(x, noise);
  const Data data(x, x * arma::vec{1.0, -1.0, -0.09} + noise);
  const SelectOptions beliefs{.expected_signs = {1, 1, 1}, .wrong_sign_weights = {2.0}};
  const Estimator estimator{.penalty = Penalty::lasso()};
  const Selection best = select(estimator, data, beliefs);
  const Bootstrap found = bootstrap(estimator, data, best, {.resamples = 60, .select = beliefs});
  BOOST_TEST(found.reselected);
  BOOST_TEST((best.contradictions.n_elem == 2 && found.firm_contradictions.n_elem == 1));
  BOOST_TEST(arma::all(found.firm_contradictions == 1));
  BOOST_TEST((found.positive[0] == 1 && found.negative[1] == 1 && found.at_prior[2] > 0));
  BOOST_TEST(relative_error(found.positive + found.negative + found.at_prior, arma::ones(3)) <
             1e-12);
}

BOOST_AUTO_TEST_CASE(depends_on_the_seed_and_not_on_threads) {
  Random random(1);
  const Sample sample = simulate(random, 48, 4);
  for (SelectOptions options :
       {SelectOptions{.folds = 3, .relax = true}, SelectOptions{.criterion = Criterion::loo},
        SelectOptions{.criterion = Criterion::bic},
        SelectOptions{.folds = 6, .groups = counting(48) / 8},
        SelectOptions{.folds = 3, .time_series = true},
        SelectOptions{.splits = splits_of(in_turn(48, 3))}}) {
    const auto run = [&](std::size_t threads) {
      const Estimator estimator{.penalty = Penalty::lasso(), .n_lambda = 8, .threads = threads};
      return bootstrap(estimator, sample.data(), select(estimator, sample.data(), options),
                       {.resamples = 12, .select = options});
    };
    const Bootstrap one = run(1);
    BOOST_TEST((one.reselected && one.resamples == 12 && one.failed == 0));
    BOOST_TEST(arma::all(one.lower == run(3).lower));
    options.seed = 1;
    BOOST_TEST(arma::any(one.lower != run(1).lower));
  }
}

BOOST_AUTO_TEST_CASE(keeps_lambda_where_choosing_again_is_dear) {
  Random random(1);
  const Sample sample = simulate(random, 30, 2);
  const Selection best = select({}, sample.data());
  BOOST_TEST(!bootstrap({}, sample.data(), best, {.resamples = 20'000}).reselected);
  const Bootstrap kept = bootstrap({}, sample.data(), best, {.resamples = 20, .reselect = false});
  BOOST_TEST(arma::all(kept.upper ==
                       bootstrap({}, sample.data(), best.model.lambda(), {.resamples = 20}).upper));
}

BOOST_AUTO_TEST_CASE(counts_resamples_that_cannot_be_fitted) {
  Random random(1);
  Sample sample = simulate(random, 40, 2);
  sample.y = arma::eye(40, 1);  // A third of the resamples lack the one group with both classes.
  const Bootstrap found = bootstrap({.family = Family::binomial}, sample.data(), 0.1,
                                    {.resamples = 60, .select = {.groups = counting(40) / 4}});
  BOOST_TEST((found.failed > 10 && found.failed < 35 && found.resamples + found.failed == 60));
  BOOST_TEST(refuses([&] { bootstrap({}, sample.data(), 0.1, {.resamples = 0}); }, "resamples"));
  BOOST_TEST(refuses([&] { bootstrap({}, sample.data(), 0.1, {.level = 95}); }, "level"));
}

BOOST_AUTO_TEST_CASE(reports_progress_and_can_be_cancelled) {
  Random random(1);
  const Sample sample = simulate(random, 30, 2);
  double reached = 0.0;
  const Estimator estimator{.progress = [&](double fraction) {
    reached = fraction;
    return fraction < 0.3;
  }};
  BOOST_CHECK_THROW(bootstrap(estimator, sample.data(), 0.1, {.resamples = 5000}), Cancelled);
  BOOST_TEST(reached >= 0.3);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
