#include <boost/test/unit_test.hpp>

#include "selection/support.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(relaxed_fits)

// glmnet puts 1e-5 in place of γ = 0, so its results there are only that close.
BOOST_AUTO_TEST_CASE(match_cv_glmnet) {
  for (const auto& [family, first, length] :
       {std::tuple{Family::gaussian, 40.0, 10}, std::tuple{Family::binomial, 0.2, 6}}) {
    BOOST_TEST_INFO_SCOPE(to_string(family));
    Sample sample = load_sample("datasets/diabetes.csv");
    if (family == Family::binomial) sample.y = arma::conv_to<arma::vec>::from(sample.y > 140);
    const std::string name = "tests/references/cv_glmnet_relaxed_" + std::string(to_string(family));
    const arma::mat table = load_table(name + ".csv");
    const arma::mat choices = load_table(name + "_choices.csv");
    for (const Rule rule : {Rule::min, Rule::one_se}) {
      const Selection best =
          select({.penalty = Penalty::lasso(), .family = family}, sample.data(),
                 {.rule = rule,
                  .groups = reference_folds(sample.y.n_elem),
                  .lambdas = first * arma::exp(std::log(0.6) * arma::regspace(0, length - 1)),
                  .relax = true});
      BOOST_REQUIRE(best.candidates.size() == 5);
      for (std::size_t k = 0; k < 5; ++k) {
        const Candidate& found = best.candidates[k];
        const arma::rowvec numbers{found.gamma, found.lambda, found.score, found.score_se};
        BOOST_TEST(arma::approx_equal(numbers, table.row(k), "reldiff", k < 4 ? 1e-6 : 1e-4));
      }
      const arma::vec expected = choices.row(rule == Rule::min ? 0 : 1).t();
      BOOST_TEST(std::abs(best.model.lambda() / expected[0] - 1) < 1e-12);
      BOOST_TEST(best.gamma == expected[1]);
      BOOST_TEST(relative_error(best.model.coefficients(), expected.tail(sample.x.n_cols)) <
                 (best.gamma > 0 ? 1e-6 : 1e-4));
    }
  }
}

BOOST_AUTO_TEST_CASE(the_refit_keeps_hard_signs) {
  // At this λ both features are used. Without a penalty, the second would turn negative.
  Random random(1);
  const arma::mat z = random.normal(200, 2);
  const arma::mat x = arma::join_rows(z.col(0), z.col(0) + 0.5 * z.col(1));
  const arma::vec y = x * arma::vec{3.0, -0.5} + 0.01 * random.normal(200);
  const Estimator estimator{.penalty = {.l1_ratio = 0.1, .negative = {arma::datum::inf}}};
  BOOST_REQUIRE(arma::all(estimator.fit({x, y}, 1.0).coefficients() > 0));
  const Selection best = select(estimator, {x, y}, {.lambdas = {1.0}, .relax = true});
  BOOST_TEST(best.gamma == 0.0);
  BOOST_TEST(best.model.coefficients()[1] == 0.0);
  const double slope = arma::as_scalar(arma::cov(x.col(0), y)) / arma::var(x.col(0));
  BOOST_TEST(std::abs(best.model.coefficients()[0] - slope) < 1e-10);
}

BOOST_AUTO_TEST_CASE(the_refit_keeps_limits_and_unused_priors) {
  Random random(1);
  const arma::mat x = random.normal(400, 5);
  const arma::vec y = x * arma::vec{0.7, 0.4, 2.0, 1.5, 0.0} + 0.1 * random.normal(400);
  Estimator estimator{.penalty = Penalty::lasso()};
  add_beliefs(estimator.penalty, 5);
  const Selection best = select(estimator, {x, y}, {.lambdas = {0.6}, .relax = true});
  const arma::vec beta = best.model.coefficients();
  BOOST_TEST(best.gamma < 1.0);
  BOOST_TEST(arma::all(beta(arma::uvec{0, 1, 2, 4}) == arma::vec{0.7, 0.2, 0.3, 0.0}));
  BOOST_TEST(beta[3] > estimator.fit({x, y}, 0.6).coefficients()[3] + 0.3);
  const Bootstrap spread = bootstrap(estimator, {x, y}, best, {.resamples = 20});
  BOOST_TEST((spread.at_prior[0] == 1.0 && spread.upper[2] == 0.3));
}

BOOST_AUTO_TEST_CASE(wide_data_and_separable_classes_give_a_sound_choice) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    Random random(1);
    const Sample sample = simulate(random, 30, 80, 0.5, family);
    const Estimator estimator{.penalty = Penalty::elastic_net(), .family = family, .n_lambda = 12};
    const Selection best = select(estimator, sample.data(), {.folds = 3, .relax = true});
    BOOST_TEST(best.model.certificate().converged());
    BOOST_TEST(best.unconverged[best.index] == 0);
    BOOST_TEST(best.score[best.index] <=
               select(estimator, sample.data(), {.folds = 3}).score.min());
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
