// Priors, expected ranges and limits.

#include <boost/test/unit_test.hpp>

#include "support/exact.hpp"
#include "support/hard_problems.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(beliefs)

BOOST_AUTO_TEST_CASE(paths_equal_the_reference_from_rows_and_from_moments) {
  std::size_t beyond_moments = 0;  // On wide data, the last λ can be too small for Q to resolve.
  for (std::uint64_t seed = 0; seed < trials(60); ++seed) {
    Random random(seed);
    const std::size_t p = seed % 6 == 0 ? 120 : 9;
    Sample sample = simulate(random, p > 9 ? 20 : 50, p, 0.7);
    const arma::vec units = arma::exp(3 * random.normal(p));
    sample.x.each_row() %= units.t();
    Estimator estimator{.penalty = random_penalty(random, p, false), .n_lambda = 4};
    add_beliefs(random, 1.0 / units, estimator.penalty);
    Moments moments;
    moments.add(sample.data());
    const Path path = estimator.path(sample.data());
    const Path streamed = estimator.path(moments, path.lambdas());
    for (std::size_t l = 0; l < path.size(); ++l) {
      const Exact exact(estimator, sample, path[l].lambda());
      const Exact::Vector optimum = exact.solve(exact.point(path[l])).value();
      for (const Model& model : {path[l], streamed[l]}) {
        const Certificate& certificate = model.certificate();
        if (contains(certificate.reason, "moments have lost the digits")) {
          ++beyond_moments;
          BOOST_TEST(exact.forward_error(exact.point(model), optimum) < certificate.forward_error);
          continue;
        }
        BOOST_TEST(certificate.converged(), "seed " << seed);
        // The objective is infinite past a limit, however slightly.
        const auto ratio =
            static_cast<double>(exact.objective(exact.point(model)) / exact.objective(optimum));
        BOOST_TEST(ratio < 1.0 + 1e-11, "seed " << seed);
        if (certificate.unique) BOOST_TEST(exact.forward_error(exact.point(model), optimum) < 1e-7);
      }
    }
  }
  BOOST_TEST(beyond_moments <= 1 + trials(60) / 60);
}

BOOST_AUTO_TEST_CASE(a_lasso_path_starts_at_the_prior_and_leaves_it_one_by_one) {
  Random random(1);
  const Sample sample = simulate(random, 80, 6);
  const arma::vec prior{0.1, -0.7, 0.3, 0.0, 1.0 / 3, 2.5};
  const Estimator estimator{.penalty = {.l1_ratio = 1.0, .prior = prior}};
  const Path path = estimator.path(sample.data());
  BOOST_TEST(arma::all(path[0].coefficients() == prior));
  const arma::vec next = estimator.fit(sample.data(), path[0].lambda() * (1 - 1e-6)).coefficients();
  BOOST_TEST(arma::accu(next != prior) == 1U);
}

BOOST_AUTO_TEST_CASE(a_coefficient_at_an_edge_equals_it) {
  Random random(2);
  Sample sample = simulate(random, 80, 3, 0.0);
  sample.y = sample.x * arma::vec{5, -5, 5};
  const double inf = arma::datum::inf;
  const Estimator estimator{.penalty = {.l1_ratio = 1.0,
                                        .expected_lower = {-inf, -inf, 0.1},
                                        .expected_upper = {inf, inf, 0.7},
                                        .wrong_sign_weight = 1e6,
                                        .lower = {0.1, 0.3, -inf},
                                        .upper = {1.1, 0.9, inf}}};
  BOOST_TEST(
      arma::all(estimator.fit(sample.data(), 0.01).coefficients() == arma::vec{1.1, 0.3, 0.7}));
  BOOST_TEST(
      arma::all(estimator.path(sample.data())[0].coefficients() == arma::vec{0.1, 0.3, 0.1}));
}

BOOST_AUTO_TEST_CASE(the_positive_half_line_is_an_expected_sign) {
  Random random(3);
  const Sample sample = simulate(random, 40, 8);
  const Penalty range{.l1_ratio = 0.5, .expected_lower = {0.0}, .wrong_sign_weight = 7.0};
  const Penalty sign = Penalty::elastic_net().expecting(arma::ones<arma::ivec>(8), 7.0);
  BOOST_TEST(relative_error(Estimator{.penalty = range}.path(sample.data()).coefficients(),
                            Estimator{.penalty = sign}.path(sample.data()).coefficients()) < 1e-12);
}

BOOST_AUTO_TEST_CASE(contradictions_are_named) {
  Random random(4);
  const Sample sample = simulate(random, 20, 2);
  const auto refused = [&](const Penalty& penalty, const std::string& text) {
    return refuses([&] { (void)Estimator{.penalty = penalty}.fit(sample.data(), 0.1); }, text);
  };
  BOOST_TEST(refused({.expected_lower = {0, 2}, .expected_upper = {1}},
                     "expected range of feature 1 is 2 to 1"));
  BOOST_TEST(
      refused({.positive = {arma::datum::inf}, .lower = {-1, 0.5}}, "feature 1 is 0.5 to 0"));
  BOOST_TEST(refused({.prior = {0, arma::datum::nan}}, "prior[1]"));
  BOOST_TEST(refused({.expected_lower = {1}, .wrong_sign_weight = 0.5}, "at least 1"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
