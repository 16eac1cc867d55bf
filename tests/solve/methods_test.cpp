// The shortcuts against the method as it is defined, and the public equation against both.

#include <boost/test/unit_test.hpp>

#include "support/hard_problems.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

Estimator drawn_estimator(Random& random, Family family, const Sample& sample) {
  Estimator estimator{.penalty = random_penalty(random, sample.x.n_cols, false),
                      .family = family,
                      .n_lambda = 4,
                      .lambda_min_ratio = 0.02};
  if (random.chance(0.4)) add_beliefs(random, arma::ones(sample.x.n_cols), estimator.penalty);
  if (family == Family::huber || family == Family::negative_binomial)
    estimator.family_parameter = 2.0;
  if (family == Family::quantile) estimator.family_parameter = 0.37;
  return estimator;
}

/// Word counts, or with `words` of 0 two crossed factors.
Sample sparse_sample(Random& random, std::size_t n, std::size_t p, std::size_t words,
                     Family family) {
  Sample sample{arma::mat(n, p), arma::vec(n)};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < words; ++k)
      sample.x(i, static_cast<std::size_t>(std::pow(static_cast<double>(p), random.uniform())) -
                      1) += 1.0;
    if (words == 0)
      sample.x(i, random.below(p / 2)) = sample.x(i, p / 2 + random.below(p / 2)) = 1.0;
  }
  sample.y = sample.x * random.normal(p) + random.normal(n);
  if (family == Family::binomial)
    sample.y = arma::conv_to<arma::vec>::from(sample.y > arma::median(sample.y));
  if (random.chance(0.5)) sample.weights = arma::clamp(arma::round(random.normal(n) + 1), 0.0, 3.0);
  return sample;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(methods)

BOOST_AUTO_TEST_CASE(both_agree_and_smoothing_smooths) {
  std::size_t fits = 0;
  std::size_t not_unique = 0;
  std::size_t unmoved = 0;
  for (std::uint64_t seed = 0; seed < trials(216); ++seed) {
    Random random(seed);
    const Family family = families()[seed % families().size()];
    const bool wide = random.chance(0.4);
    const Sample sample = simulate(random, wide ? 31 : 121, wide ? 110 : 12, 0.5, family);
    const arma::sp_mat compressed(sample.x);
    const Data data = random.chance(0.3) ? Data(compressed, sample.y) : sample.data();
    Estimator estimator = drawn_estimator(random, family, sample);
    const Path fast = estimator.path(data);
    estimator.method = Method::smoothing;
    estimator.smoothing = seed % 2 == 0 ? nave::Smoothing::rational : nave::Smoothing::exponential;
    const Path literal = estimator.path(data, fast.lambdas());
    BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(family)) {
      BOOST_TEST(fast.converged());
      BOOST_TEST(literal.converged());
      for (std::size_t l = 1; l < fast.size(); ++l) {
        ++fits;
        if (!fast[l].certificate().unique) {
          ++not_unique;
          continue;
        }
        BOOST_TEST(arma::abs(literal[l].coefficients() - fast[l].coefficients()).max() < 1e-6);
        if (arma::abs(fast[l].coefficients() - fast[l - 1].coefficients()).max() > 1e-6) {
          BOOST_TEST(literal[l].certificate().smoothed_iterations > 0U);
        } else {
          ++unmoved;
        }
      }
    }
  }
  BOOST_TEST(not_unique <= fits / 50);
  BOOST_TEST(unmoved <= fits / 10);
}

BOOST_AUTO_TEST_CASE(smoothing_verifies_p0_and_can_find_it_false) {
  const arma::mat covariance{{1, 2, 0.1}, {2, 1, 0.1}, {0.1, 0.1, 1}};
  const Moments moments = Moments::from_covariance({0, 0, 0}, covariance, 10, 10);
  const Certificate certificate =
      Estimator{.method = Method::smoothing}.fit(moments, 0.1).certificate();
  BOOST_TEST((certificate.p0 == nave::Verdict::not_p0));
}

BOOST_AUTO_TEST_CASE(the_public_equation_gives_the_fit_back) {
  std::size_t not_unique = 0;
  for (std::uint64_t seed = 0; seed < 36; ++seed) {
    Random random(seed);
    const Family family = families()[seed % families().size()];
    const Sample sample = simulate(random, 31, 4, 0.5, family);
    const Estimator estimator = drawn_estimator(random, family, sample);
    const Model model = estimator.fit(sample.data(), 0.03);
    const Equation equation = estimator.equation(sample.data(), 0.03);
    const arma::mat& a = equation.linear.a;
    BOOST_TEST_CONTEXT("seed " << seed << ", " << to_string(family)) {
      const nave::Verdict verdict = nave::check_p0(equation.lcp.m).verdict;
      BOOST_TEST((verdict == nave::Verdict::p0 || verdict == nave::Verdict::p));
      // Only with a symmetric M is the linear form P0 as well.
      const nave::Options options{.max_iterations = 2000};
      const nave::Solution solution =
          equation.lcp.m.is_symmetric()
              ? nave::solve({.dimension = a.n_rows,
                             .map = [&](const arma::vec& x) -> arma::vec { return a * x; },
                             .jacobian = [&](const arma::vec&) { return a; },
                             .b = equation.linear.b},
                            options)
              : nave::solve_lcp(equation.lcp.m, equation.lcp.q, options);
      BOOST_TEST(solution.converged());
      if (!model.certificate().unique) {
        ++not_unique;
        continue;
      }
      BOOST_TEST(arma::abs(equation.coefficients(solution.x) - model.coefficients()).max() < 1e-7);
      BOOST_TEST(std::abs(equation.intercept(solution.x) - model.intercept()) < 1e-7);
    }
  }
  BOOST_TEST(not_unique <= 1U);
}

BOOST_AUTO_TEST_CASE(conjugate_gradients_on_sparse_data_give_the_factored_fits) {
  std::uint64_t seed = 0;
  for (const Family family : {Family::gaussian, Family::binomial}) {
    for (const Penalty& penalty : {Penalty::lasso(), Penalty{.l1_ratio = 0.5, .negative = {3.0}},
                                   Penalty{.negative = {10.0}}}) {
      Random random(++seed);
      const Sample sample = seed % 2 == 0 ? sparse_sample(random, 1400, 1300, 8, family)
                                          : sparse_sample(random, 2700, 1300, 0, family);
      const arma::sp_mat x(sample.x);
      Estimator estimator{
          .penalty = penalty, .family = family, .n_lambda = 4, .lambda_min_ratio = 0.15};
      const Path path = estimator.path({x, sample.y, sample.weights});
      BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9, "seed " << seed);
      if (penalty.l1_ratio == 0.5)
        BOOST_TEST(relative_error(path[2].coefficients(),
                                  estimator.fit(sample.data(), path[2].lambda()).coefficients()) <
                   1e-6);
      estimator.threads = 1;
      BOOST_TEST(relative_error(estimator.path({x, sample.y, sample.weights}).coefficients(),
                                path.coefficients()) == 0.0);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_large_factor_beside_a_nested_one) {
  Random random(9);
  const std::size_t n = 40'000;
  arma::umat places(2, 3 * n);
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t level = random.below(1250);
    places.cols(3 * i, 3 * i + 2) =
        arma::umat{{i, i, i}, {level, 1250 + level % 5, 1255 + random.below(12)}};
  }
  const arma::sp_mat x(places, arma::ones(3 * n), n, 1267);
  const arma::vec y =
      arma::conv_to<arma::vec>::from(x * random.normal(1267) + 2 * random.normal(n) > 0.0);
  for (const Family family : {Family::gaussian, Family::binomial}) {
    const Estimator estimator{
        .penalty = Penalty::lasso(), .standardize = false, .family = family, .n_lambda = 5};
    for (const Model& model : estimator.path({x, y})) {
      const arma::vec pull = x.t() * (y - model.predict(x)) / static_cast<double>(n);
      const arma::vec beta = model.coefficients();
      const arma::vec slack = arma::abs(pull - model.lambda() * arma::sign(beta)) -
                              model.lambda() * arma::conv_to<arma::vec>::from(beta == 0.0);
      BOOST_TEST((model.certificate().converged() && slack.max() < 1e-10));
    }
  }
}

BOOST_AUTO_TEST_CASE(tall_indicators_go_through_their_cross_products) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    Random random(3);
    Sample sample = sparse_sample(random, 6000, 100, 0, family);
    sample.x.col(0) = 1.7e9 + 1e3 * random.normal(6000);
    sample.x.col(1).fill(0.1);
    const arma::sp_mat x(sample.x);
    const Estimator estimator{.penalty = Penalty::elastic_net(), .family = family, .n_lambda = 6};
    const Path dense = estimator.path(sample.data());
    const Path sparse = estimator.path({x, sample.y, sample.weights});
    BOOST_TEST(sparse.converged());
    BOOST_TEST(relative_error(sparse.coefficients(), dense.coefficients()) < 1e-6);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
