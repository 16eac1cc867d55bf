#include <boost/test/unit_test.hpp>

#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

const Loss kPseudoHuber{
    .value = [](double y, double eta) { return std::hypot(1.0, eta - y); },
    .first = [](double y, double eta) { return (eta - y) / std::hypot(1.0, eta - y); },
    .second = [](double y, double eta) { return std::pow(std::hypot(1.0, eta - y), -3); },
    .convex = true};

}  // namespace

BOOST_AUTO_TEST_SUITE(likelihoods)

BOOST_AUTO_TEST_CASE(real_data) {
  for (const auto& [file, family] : {std::pair{"datasets/breast_cancer.csv", Family::binomial},
                                     std::pair{"datasets/randhie.csv", Family::poisson}}) {
    const Sample sample = load_sample(file);
    for (const double l1_ratio : {0.0, 0.5, 1.0}) {
      const Estimator estimator{
          .penalty = {.l1_ratio = l1_ratio, .negative = {5.0}}, .family = family, .n_lambda = 10};
      BOOST_TEST(worst_kkt(estimator, sample, estimator.path(sample.data())) < 1e-9);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_limit_far_from_the_data_does_not_stall_a_fit) {
  Random random(1);
  Sample sample = simulate(random, 300, 3, 0.0, Family::poisson);
  sample.x.col(2) = 100.0 + 30.0 * sample.x.col(2);
  for (const Family family : {Family::poisson, Family::tweedie}) {
    Estimator estimator{.family = family};
    estimator.penalty.lower = {-arma::datum::inf, -arma::datum::inf, 1.0};
    const Model model = estimator.fit(sample.data(), 0.01);
    BOOST_TEST(model.certificate().converged(), to_string(family));
    BOOST_TEST(model.coefficients()[2] == 1.0);
  }
}

BOOST_AUTO_TEST_CASE(many_rows_give_the_same_fit_on_any_number_of_threads) {
  Random random(11);
  const Sample sample = simulate(random, 17001, 21, 0.5, Family::binomial);
  Estimator estimator{.penalty = Penalty::lasso(), .family = Family::binomial, .n_lambda = 5};
  const Path path = estimator.path(sample.data());
  BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
  // A wrong Hessian would reach the same optimum, but slowly.
  for (const Model& model : path) BOOST_TEST(model.certificate().iterations < 100U);
  estimator.threads = 1;
  BOOST_TEST(relative_error(estimator.path(sample.data()).coefficients(), path.coefficients()) ==
             0.0);
}

BOOST_AUTO_TEST_CASE(dense_rows_swept_in_blocks_give_the_fit_of_sparse_ones) {
  Random random(12);
  Sample sample = simulate(random, 7001, 90, 0.5, Family::poisson);
  sample.weights = arma::round(arma::abs(random.normal(7001)));
  sample.offset = 0.1 * random.normal(7001);
  const arma::sp_mat sparse(sample.x);
  for (const Family family : families()) {
    if (traits(family).least_squares || family == Family::quantile) continue;
    const arma::vec y = traits(family).classifies ? arma::vec(arma::sign(sample.y)) : sample.y + 1;
    const Estimator estimator{.penalty = Penalty::ridge(), .family = family};
    const Model swept = estimator.fit({sample.x, y, sample.weights, sample.offset}, 0.1);
    const Model expected = estimator.fit({sparse, y, sample.weights, sample.offset}, 0.1);
    BOOST_TEST((swept.certificate().converged() && swept.certificate().iterations < 100U));
    BOOST_TEST(relative_error(swept.coefficients(), expected.coefficients()) < 1e-8,
               to_string(family));
  }
}

BOOST_AUTO_TEST_CASE(predictions_are_means) {
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson}) {
    Random random(1);
    Sample sample = simulate(random, 80, 4, 0.5, family);
    sample.offset = random.normal(80);
    const Model model = Estimator{.family = family}.fit(sample.data(), 0.1);
    BOOST_TEST(std::abs(arma::mean(model.predict(sample.x, sample.offset) - sample.y)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(separable_classes) {
  for (const std::size_t p : {3, 150}) {
    Random random(p);
    Sample sample = simulate(random, 40, p);
    sample.y = arma::conv_to<arma::vec>::from(sample.x.col(0) > 0.0);
    for (const Penalty& penalty : {Penalty::ridge(), Penalty::lasso()}) {
      Estimator estimator{.penalty = penalty, .family = Family::binomial, .n_lambda = 10};
      BOOST_TEST(worst_kkt(estimator, sample, estimator.path(sample.data())) < 1e-9);
      BOOST_TEST(to_string(estimator.fit(sample.data(), 0.0).certificate().status) == "unbounded");
      estimator.penalty.positive.ones(p);
      estimator.penalty.positive[0] = 0.0;
      BOOST_TEST(to_string(estimator.fit(sample.data(), 0.1).certificate().status) == "unbounded");
    }
  }
}

BOOST_AUTO_TEST_CASE(responses_that_cannot_be_fitted) {
  const arma::mat x = arma::vec{1, 2, 3};
  const auto refused = [&](Family family, const arma::vec& y, const arma::vec& offset,
                           const std::string& text) {
    return refuses(
        [&] {
          (void)Estimator{.intercept = offset.empty(), .family = family}.fit({x, y, {}, offset},
                                                                             0.1);
        },
        text);
  };
  BOOST_TEST(refused(Family::binomial, {1, 1, 1}, {}, "both classes"));
  BOOST_TEST(refused(Family::binomial, {0, 2, 1}, {}, "y[1] is 2"));
  BOOST_TEST(refused(Family::poisson, {0, 2, -1}, {}, "y[2] is -1"));
  BOOST_TEST(refused(Family::poisson, {0, 0, 0}, {}, "positive count"));
  BOOST_TEST(refused(Family::poisson, {0, 2, 1}, {0, 1000, 0}, "overflows"));
}

BOOST_AUTO_TEST_CASE(counts_whose_first_step_would_overflow) {
  Random random(4);
  Sample sample = simulate(random, 2000, 3, 0.0, Family::poisson);
  sample.x(0, 0) = 1e4;
  sample.y[0] = 1e12;
  const Estimator estimator{.penalty = Penalty::lasso(), .family = Family::poisson, .n_lambda = 5};
  BOOST_TEST(worst_kkt(estimator, sample, estimator.path(sample.data())) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_convex_loss_of_the_users) {
  for (const std::size_t p : {5, 150}) {
    for (const double l1_ratio : {0.0, 1.0}) {
      Random random(p);
      Sample sample = simulate(random, 50, p);
      sample.y[3] += 100.0;
      const Estimator estimator{.penalty = {.l1_ratio = l1_ratio, .negative = {4.0}},
                                .loss = kPseudoHuber,
                                .n_lambda = 10};
      const Path path = estimator.path(sample.data());
      BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
      BOOST_TEST(
          (path[5].certificate().p0 == (l1_ratio == 0.0 ? nave::Verdict::p : nave::Verdict::p0)));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_loss_that_is_not_convex) {
  const Loss cauchy{
      .value = [](double y, double eta) { return std::log1p(std::pow(eta - y, 2)); },
      .first = [](double y, double eta) { return 2 * (eta - y) / (1 + std::pow(eta - y, 2)); },
      .second =
          [](double y, double eta) {
            const double square = std::pow(eta - y, 2);
            return 2 * (1 - square) / std::pow(1 + square, 2);
          }};
  const Estimator estimator{.loss = cauchy};
  Random random(2);
  const Sample sample = simulate(random, 80, 3);
  const Model minimum = estimator.fit(sample.data(), 0.01);
  BOOST_TEST(Oracle(estimator, sample).kkt(minimum) < 1e-9);
  BOOST_TEST(
      (minimum.certificate().p0 == nave::Verdict::undecided && !minimum.certificate().unique));

  // By symmetry zero is stationary, but it is a maximum.
  const Model summit = estimator.fit({arma::mat(arma::vec{1, 1, -1, -1}), {3, -3, 3, -3}}, 0.01);
  BOOST_TEST((summit.certificate().p0 == nave::Verdict::not_p0));
  BOOST_TEST(summit.certificate().reason.find("not convex") != std::string::npos);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
