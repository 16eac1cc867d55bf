// Ordinary data on which a small residual says little about the answer.

#include <boost/test/unit_test.hpp>

#include "support/exact.hpp"

namespace navereg::testing {
namespace {

using Columns = std::vector<std::size_t>;

void check_exact(const Estimator& estimator, const Sample& sample, const Model& model) {
  const Exact exact(estimator, sample, model.lambda());
  const Exact::Vector found = exact.point(model);
  BOOST_TEST(to_string(model.certificate().status) == "converged");
  BOOST_TEST(exact.forward_error(found, exact.solve(found).value()) < 1e-7);
}

Sample polynomial(const arma::vec& x, std::size_t degree) {
  Sample sample{arma::mat(x.n_elem, degree), arma::sin(2 * (x - arma::mean(x)) / arma::stddev(x)) +
                                                 1e-3 * Random(0).normal(x.n_elem)};
  for (std::size_t j = 0; j < degree; ++j)
    sample.x.col(j) = arma::pow(x, static_cast<double>(j + 1));
  return sample;
}

/// Spend is impressions times a price, to eight digits.
Sample advertising() {
  Random random(5);
  Sample sample{arma::round(1e7 * arma::exp(random.normal(20, 3))), 1e6 * random.normal(20)};
  sample.x.col(1) = arma::round(sample.x.col(0) * 7.33271) / 1000;
  return sample;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(accuracy)

BOOST_AUTO_TEST_CASE(wide_ridge_in_large_units) {
  for (const std::size_t p : {60, 150}) {
    Random random(p);
    Sample sample = simulate(random, 40, p);
    sample.x = 1e7 * arma::exp(0.15 * sample.x);
    const Estimator ridge{.standardize = false};
    check_exact(ridge, sample, ridge.fit(sample.data(), 1.0));
  }
}

BOOST_AUTO_TEST_CASE(wide_ridge_with_a_timestamp) {
  Random random(0);
  Sample sample = simulate(random, 50, 120);
  sample.x.col(0) = 1.5e9 + 1e8 * sample.x.col(0);
  const Estimator ridge{.standardize = false};
  for (const double lambda : {1.0, 0.01})
    check_exact(ridge, sample, ridge.fit(sample.data(), lambda));
}

BOOST_AUTO_TEST_CASE(raw_polynomials_keep_all_their_columns) {
  for (const Sample& sample :
       {polynomial(arma::linspace(20, 80, 200), 9), polynomial(arma::linspace(280, 310, 100), 5),
        polynomial(arma::linspace(1990, 2024, 35), 3)}) {
    const Model model = Estimator{}.fit(sample.data(), 0.0);
    check_exact({}, sample, model);
    BOOST_TEST((arma::all(model.coefficients()) && model.certificate().unique));
  }
}

BOOST_AUTO_TEST_CASE(nearly_collinear_columns_are_fitted_and_named) {
  const Sample sample = advertising();
  const Model model = Estimator{}.fit(sample.data(), 0.0);
  check_exact({}, sample, model);
  BOOST_TEST((model.certificate().collinear == Columns{0, 1}));
  BOOST_TEST(Estimator{}.fit(sample.data(), 0.1).certificate().collinear.empty());
}

BOOST_AUTO_TEST_CASE(a_sum_of_columns_is_dependent_despite_its_rounding) {
  Random random(6);
  Sample sample = simulate(random, 200, 4);
  sample.x = arma::round(100 * (sample.x + 50)) / 100;
  const arma::vec expected = Estimator{}.fit(sample.data(), 0.0).predict(sample.x);
  sample.x.insert_cols(4, arma::round(100 * (sample.x.col(0) + sample.x.col(2))) / 100);
  const Model model = Estimator{}.fit(sample.data(), 0.0);
  BOOST_TEST((model.certificate().converged() && !model.certificate().unique));
  BOOST_TEST((model.certificate().collinear == Columns{0, 2, 4}));
  BOOST_TEST(relative_error(model.predict(sample.x), expected) < 1e-10);
}

BOOST_AUTO_TEST_CASE(moments_say_when_they_have_lost_the_answer) {
  for (const Sample& sample : {advertising(), polynomial(arma::linspace(20, 80, 200), 9)}) {
    Moments moments;
    moments.add(sample.data());
    const Certificate certificate = Estimator{}.fit(moments, 0.0).certificate();
    BOOST_TEST(to_string(certificate.status) == "stalled");
    BOOST_TEST(certificate.collinear.size() >= 2U);
    BOOST_TEST(certificate.reason.find("fit from the rows") != std::string::npos);
    check_exact({}, sample, Estimator{}.fit(moments, 1e-4));
  }
}

BOOST_AUTO_TEST_CASE(a_free_level_with_no_events_has_no_optimum_at_any_lambda) {
  for (const Family family : {Family::binomial, Family::poisson}) {
    Random random(0);
    Sample sample = simulate(random, 100, 3, 0.0, family);
    const arma::uvec rare = arma::regspace<arma::uvec>(0, 17, 99);
    sample.x.col(1).zeros();
    sample.x(rare, arma::uvec{1}).ones();
    sample.y(rare).zeros();
    Estimator estimator{.penalty = {.positive = {1, 0, 1}, .negative = {1, 0, 1}},
                        .family = family};
    for (const Model& model : estimator.path(sample.data())) {
      BOOST_TEST(to_string(model.certificate().status) == "unbounded");
      BOOST_TEST((model.certificate().escaping == Columns{1}));
    }
    estimator.penalty.negative[1] = 1.0;  // The way in which it would run off.
    BOOST_TEST(estimator.path(sample.data()).converged());
  }
}

BOOST_AUTO_TEST_CASE(existence_on_many_rows) {
  Random random(3);
  Sample sample = simulate(random, 9000, 5, 0.5, Family::binomial);
  const Estimator estimator{.family = Family::binomial};
  BOOST_TEST(estimator.fit(sample.data(), 0.0).certificate().converged());
  sample.x.col(3).zeros();
  sample.x(1, 3) = 1.0;
  BOOST_TEST((estimator.fit(sample.data(), 0.0).certificate().escaping == Columns{3}));
}

BOOST_AUTO_TEST_CASE(a_faint_ridge_holds_separable_classes) {
  Random random(0);
  Sample sample{1e4 * random.normal(40, 100), arma::repmat(arma::vec{0, 1}, 20, 1)};
  sample.x.col(0) = 50 + 10 * random.normal(40);
  arma::vec weights(100, arma::fill::ones);
  weights[0] = 0.0;
  const Estimator estimator{
      .penalty = {0.0, weights, weights}, .standardize = false, .family = Family::binomial};
  check_exact(estimator, sample, estimator.fit(sample.data(), 0.01));
}

BOOST_AUTO_TEST_CASE(the_grid_reaches_the_data_whatever_holds_it_back) {
  Random random(0);
  Sample sample = simulate(random, 300, 5, 0.0);
  const arma::vec unpenalised = Estimator{}.fit(sample.data(), 0.0).coefficients();
  const arma::ivec wrong = arma::conv_to<arma::ivec>::from(-arma::sign(unpenalised));
  arma::ivec one_wrong = -wrong;
  one_wrong[arma::abs(unpenalised).index_max()] *= -1;
  for (const double unit : {1e-6, 1.0, 1e6}) {
    for (const Penalty& penalty : {Penalty::elastic_net(), Penalty::elastic_net(1e-4),
                                   Penalty::lasso().expecting(one_wrong, 1e6)}) {
      const Path path = Estimator{.penalty = penalty}.path({sample.x, sample.y * unit});
      BOOST_TEST((path.size() == 100 && path[0].coefficients().is_zero()));
      BOOST_TEST(relative_error(path[99].coefficients() / unit, unpenalised) < 0.02);
    }
  }
  for (const Penalty& penalty : {Penalty::elastic_net(), Penalty::lasso().expecting(one_wrong)}) {
    const arma::vec grid = Estimator{.penalty = penalty}.path(sample.data()).lambdas();
    BOOST_TEST(std::abs(grid.back() / grid.front() / 1e-4 - 1) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(a_row_of_weight_zero_may_have_any_offset) {
  for (const Family family : {Family::gaussian, Family::poisson}) {
    Random random(2);
    Sample sample = simulate(random, 60, 4, 0.5, family);
    sample.weights = arma::join_cols(arma::zeros(1), arma::ones(59));
    sample.offset = arma::log(sample.weights);
    const Estimator estimator{.family = family};
    for (const double lambda : {0.1, 0.0})
      check_exact(estimator, sample, estimator.fit(sample.data(), lambda));
  }
}

BOOST_AUTO_TEST_CASE(the_equation_solvers_verdict_is_free_of_units) {
  const arma::mat a{{4, 1}, {1, 5}};
  for (const double unit : {1e-100, 1e-12, 1.0, 1e12}) {
    const arma::vec x = unit * arma::vec{1, -2.1};
    const arma::vec b = a * x - arma::abs(x);
    const nave::Problem cubic{.dimension = 2, .map = [&](const arma::vec& at) -> arma::vec {
                                return a * at + unit * arma::pow(at / unit, 3) -
                                       unit * arma::pow(x / unit, 3) - b;
                              }};
    for (const nave::Solution& solution : {nave::solve_linear(a, b), nave::solve(cubic)})
      BOOST_TEST((solution.converged() && relative_error(solution.x, x) < 1e-9), "unit " << unit);
  }
  BOOST_TEST(nave::solve_linear(a, {1e-12, 1e-12}, {.tolerance = 1e-10}).x.is_zero());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
