// Relations, groups and concave penalties. tests/python/test_coupled.py compares them with
// Clarabel.

#include <boost/test/unit_test.hpp>

#include "support/problems.hpp"

namespace navereg::testing {
namespace {

double largest_gap(const Model& one, const Model& other) {
  return arma::norm(one.coefficients() - other.coefficients(), "inf");
}

/// Centred columns with XᵀX/n = I, and a response whose least-squares coefficients are `truth`.
Sample orthonormal_sample(const arma::vec& truth) {
  constexpr std::size_t kRows = 30;
  arma::mat basis;
  arma::mat triangle;
  arma::qr_econ(basis, triangle,
                arma::join_rows(arma::ones(kRows), Random(1).normal(kRows, truth.n_elem)));
  const arma::mat x = basis.tail_cols(truth.n_elem) * std::sqrt(static_cast<double>(kRows));
  return {x, x * truth};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(coupled_penalties)

BOOST_AUTO_TEST_CASE(orthonormal_columns_give_the_closed_forms) {
  const Sample sample = orthonormal_sample({3.0, -4.0, 0.6, 0.8, 1.5, 2.5});
  const auto gap = [&](const Penalty& penalty, double lambda, const arma::vec& expected) {
    double worst = 0.0;
    for (const Method method : {Method::automatic, Method::smoothing}) {
      const Model model =
          Estimator{.penalty = penalty, .method = method}.fit(sample.data(), lambda);
      BOOST_TEST(model.certificate().optimum() == "global");
      BOOST_TEST(arma::accu(model.coefficients() == 0.0) == arma::accu(expected == 0.0));
      worst = std::max(worst, arma::norm(model.coefficients() - expected, "inf"));
    }
    return worst;
  };
  // The first group has length 5, and is shortened by λ√2 = 2.
  const Penalty grouped{.l1_ratio = 1.0, .groups = {0, 0, 1, 1, 2, -1}};
  const double root = std::sqrt(2.0);
  BOOST_TEST(gap(grouped, root, {1.8, -2.4, 0.0, 0.0, 1.5 - root, 2.5 - root}) < 1e-10);
  BOOST_TEST(gap({.l1_ratio = 1.0, .concave = Concave::mcp}, 1.0,
                 {3.0, -4.0, 0.0, 0.0, 0.75, 2.25}) < 1e-10);
  BOOST_TEST(gap({.l1_ratio = 1.0, .concave = Concave::scad, .concavity = 3.0}, 1.0,
                 {3.0, -4.0, 0.0, 0.0, 0.5, 2.0}) < 1e-10);
  const Relation total{
      .features = {0, 1, 2, 3, 4, 5}, .weights = arma::ones(6), .lower = 1.0, .upper = 1.0};
  BOOST_TEST(gap({.negative = {arma::datum::inf}, .relations = {total}}, 0.0,
                 {0.75, 0.0, 0.0, 0.0, 0.0, 0.25}) < 1e-10);
}

BOOST_AUTO_TEST_CASE(a_relation_on_one_feature_is_a_limit_in_every_family) {
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson, Family::gamma,
                              Family::huber, Family::expectile, Family::quantile}) {
    for (const std::size_t features : {6, 70}) {
      BOOST_TEST_CONTEXT(to_string(family) << " with " << features << " features") {
        Random random(features);
        const Sample sample = simulate(random, 40, features, 0.5, family);
        Estimator limited{.penalty = Penalty::elastic_net(), .family = family};
        if (family == Family::huber) limited.family_parameter = 1.0;
        Estimator related = limited;
        limited.penalty.lower = arma::vec(features, arma::fill::value(-arma::datum::inf));
        limited.penalty.lower[5] = 0.7;
        related.penalty.relations = {{.features = {5}, .weights = {2.0}, .lower = 1.4}};
        const Model model = related.fit(sample.data(), 0.05);
        BOOST_TEST(model.certificate().converged());
        BOOST_TEST(model.certificate().route == "coupled");
        BOOST_TEST(largest_gap(model, limited.fit(sample.data(), 0.05)) < 1e-7);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(moments_give_the_fit_of_the_rows) {
  Random random(3);
  const Sample sample = simulate(random, 50, 6);
  const Relation tied{.features = {0, 1}, .weights = {1.0, -1.0}, .lower = 0.0, .upper = 0.0};
  const Estimator estimator{
      .penalty = {.l1_ratio = 1.0, .relations = {tied}, .groups = {0, 1, 1, 1, 2, 2}}};
  Moments moments;
  moments.add(sample.data());
  const Model model = estimator.fit(moments, 0.05);
  BOOST_TEST(largest_gap(model, estimator.fit(sample.data(), 0.05)) < 1e-10);
  BOOST_TEST(std::abs(tied.value(model.coefficients())) < 1e-14);
}

BOOST_AUTO_TEST_CASE(bad_relations_are_refused) {
  Random random(4);
  const Sample sample = simulate(random, 20, 3);
  const std::vector<std::vector<Relation>> refused{
      {{.features = {3}, .weights = {1.0}, .lower = 0.0}},
      {{.features = {0, 1}, .weights = {1.0}, .lower = 0.0}},
      {{.features = {0, 0}, .weights = {1.0, -1.0}, .lower = 0.0}},
      {{.features = {0}, .weights = {arma::datum::nan}, .lower = 0.0}},
      {{.features = {0}, .weights = {1.0}, .lower = 1.0, .upper = 0.0}},
      {{.features = {0, 1}, .weights = {1.0, 1.0}, .lower = 1.0},
       {.features = {0, 1}, .weights = {1.0, 1.0}, .upper = 1.0 - 1e-9}}};
  for (const std::vector<Relation>& relations : refused) {
    const Estimator estimator{.penalty = {.relations = relations}};
    BOOST_CHECK_THROW(static_cast<void>(estimator.fit(sample.data(), 0.1)), std::invalid_argument);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
