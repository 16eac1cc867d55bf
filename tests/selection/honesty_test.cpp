#include <boost/test/unit_test.hpp>
#include <navereg/report.hpp>

#include "selection/support.hpp"

namespace navereg::testing {
namespace {

bool notices(const Results& results, std::string_view topic) {
  return std::ranges::any_of(review(results),
                             [&](const Notice& one) { return one.topic == topic; });
}

Results selected(const Estimator& estimator, const Sample& sample) {
  return {.estimator = estimator, .selected = true, .fit = select(estimator, sample.data())};
}

Results resampled(const Estimator& estimator, const Sample& sample) {
  const Path path = estimator.path(sample.data(), {0.0});
  return {.estimator = estimator,
          .fit = {.model = path[0], .path = path},
          .bootstrap = bootstrap(estimator, sample.data(), 0.0, {.resamples = 200})};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(claims_that_the_data_do_not_support)

BOOST_AUTO_TEST_CASE(nothing_of_pure_noise_is_explained) {
  Random random(1);
  const arma::mat x = random.normal(1000, 2);
  const arma::vec offset = 3.0 * random.normal(1000);
  for (const Family family : families()) {
    Estimator estimator{.family = family, .n_lambda = 3};
    if (traits(family).parameter == "tau") estimator.family_parameter = 0.9;
    const bool identity = mean_response(family, 2.0) == 2.0;
    Sample noise{x, offset, {}, identity || family == Family::binomial ? offset : offset / 6};
    noise.y = noise.offset;
    noise.y.transform([&](double eta) {
      const double skewed = -std::log1p(-random.uniform());
      if (identity) return eta + skewed * skewed;
      if (family == Family::binomial)
        return static_cast<double>(random.chance(mean_response(family, eta - 4.0)));
      return family == Family::poisson ? random.count(std::exp(eta)) : std::exp(eta) * skewed;
    });
    BOOST_TEST(std::abs(select(estimator, noise.data()).explained) < 0.02, to_string(family));
  }
}

BOOST_AUTO_TEST_CASE(a_model_that_is_no_better_than_the_mean_says_so) {
  Random random(2);
  Sample sample{random.normal(200, 3), random.normal(200)};
  BOOST_TEST(notices(selected({}, sample), "no_signal"));
  sample.y += 0.4 * sample.x.col(0);
  BOOST_TEST(!notices(selected({}, sample), "no_signal"));
}

BOOST_AUTO_TEST_CASE(a_belief_that_changes_no_fit_does_not_win) {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 60, 12);
    sample.y += 8.0 * sample.x.col(0) + 2.0 * random.normal(60);
    arma::ivec signs(12, arma::fill::zeros);
    signs[0] = 1;
    const Selection found =
        select({.penalty = {.l1_ratio = seed % 2 == 0 ? 0.0 : 1.0}, .n_lambda = 30}, sample.data(),
               {.expected_signs = signs, .wrong_sign_weights = {1.0, 10.0, arma::datum::inf}});
    BOOST_TEST(found.candidate_index == 0);
    for (const Candidate& candidate : found.candidates)
      BOOST_TEST(candidate.lambda == found.model.lambda());
  }
}

BOOST_AUTO_TEST_CASE(the_symmetric_model_gets_the_larger_lambdas_that_it_needs) {
  Random random(3);
  const Sample noise{random.normal(80, 6), random.normal(80)};
  const Estimator lasso{.penalty = Penalty::lasso()};
  const arma::vec against = -arma::sign(arma::cor(noise.x, noise.y));
  const Selection believing =
      select(lasso, noise.data(), {.expected_signs = arma::conv_to<arma::ivec>::from(against)});
  const Selection plain = select(lasso, noise.data());
  BOOST_TEST(believing.symmetric.value().score == plain.score[plain.index],
             boost::test_tools::tolerance(2e-3));
}

BOOST_AUTO_TEST_CASE(a_resample_that_lacks_a_level_says_nothing_of_it) {
  Random random(4);
  Sample sample{arma::join_rows(random.normal(100), arma::zeros(100)), 0.1 * random.normal(100)};
  sample.x.col(1).head(2).ones();
  sample.y += 10.0 * sample.x.col(1);
  const Results results = resampled({}, sample);
  const Bootstrap& found = results.bootstrap.value();
  BOOST_TEST(found.lower[1] > 9.5);
  BOOST_TEST(found.at_prior[1] == 0.0);
  BOOST_TEST(found.undetermined[0] == 0.0);
  BOOST_TEST(std::abs(found.undetermined[1] - std::exp(-2.0)) < 0.07);
  BOOST_TEST(notices(results, "bootstrap_rare"));
}

BOOST_AUTO_TEST_CASE(a_resample_that_lacks_the_base_level_says_nothing_of_the_others) {
  Random random(5);
  Sample sample{arma::zeros(100, 2), 0.1 * random.normal(100)};
  sample.x.col(0).subvec(2, 49).ones();
  sample.x.col(1).tail(50).ones();
  sample.y += sample.x * arma::vec{10.0, 12.0};
  const Bootstrap found = resampled({}, sample).bootstrap.value();
  BOOST_TEST(found.lower[0] > 9.5);
  BOOST_TEST(found.lower[1] > 11.5);
}

BOOST_AUTO_TEST_CASE(an_interval_has_no_end_where_resamples_run_off) {
  Random random(6);
  Sample sample{arma::join_cols(arma::zeros(50), arma::ones(50)), arma::zeros(100)};
  sample.y.head(50) = arma::vec(50).imbue([&] { return random.count(3.0); });
  sample.y.back() = 1.0;
  const Results results = resampled({.family = Family::poisson}, sample);
  BOOST_TEST(results.bootstrap.value().lower[0] == -arma::datum::inf);
  BOOST_TEST(results.bootstrap.value().upper[0] < -3.0);
  BOOST_TEST(notices(results, "bootstrap_failed"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
