// The families beyond Gaussian, binomial and Poisson.

#include <boost/test/unit_test.hpp>

#include "family/family.hpp"
#include "linalg/elementary.hpp"
#include "support/exact.hpp"

namespace navereg::testing {
namespace {

/// The least objective of a quantile lasso, from the dual linear program.
double quantile_optimum(const Sample& sample, double tau, double lambda) {
  const std::size_t n = sample.y.n_elem;
  const arma::mat x = arma::join_rows(sample.x, arma::ones(n));
  quad::Table rows;
  quad::Vector gains(2 * n);  // Each multiplier is a positive part less a negative one.
  for (std::size_t k = 0; k < 2 * n; ++k) {
    gains[k] = k < n ? sample.y[k] : -sample.y[k - n];
    rows.emplace_back(2 * n + 1)[k] = 1;
    rows.back().back() = k < n ? tau : 1 - tau;
  }
  for (arma::uword j = 0; j < x.n_cols; ++j) {
    for (const double sign : {1.0, -1.0}) {
      quad::Vector& row = rows.emplace_back();
      for (std::size_t k = 0; k < 2 * n; ++k)
        row.push_back(k < n ? sign * x(k, j) : -sign * x(k - n, j));
      row.push_back(j < sample.x.n_cols ? lambda * static_cast<double>(n) : 0.0);
    }
  }
  return static_cast<double>(quad::maximise(rows, gains)) / static_cast<double>(n);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(losses)

BOOST_AUTO_TEST_CASE(elementary_functions_are_good_to_the_last_places) {
  for (const double x : arma::vec(arma::linspace(-700, 700, 2001)))
    BOOST_TEST(std::abs(linalg::exponential(x) / std::exp(x) - 1) < 5e-16);
  for (const double x : arma::vec(arma::logspace(-20, 0, 2001)))
    BOOST_TEST(std::abs(linalg::log_one_plus(x) / std::log1p(x) - 1) < 5e-16);
  for (const double x : arma::vec(arma::logspace(-300, 300, 2000)))
    BOOST_TEST(std::abs(linalg::logarithm(x) / std::log(x) - 1) < 5e-16);
  BOOST_TEST((linalg::exponential(-1e9) == 0.0 && std::isinf(linalg::exponential(710.0))));
}

BOOST_AUTO_TEST_CASE(derivatives_and_deviances_agree_with_each_loss) {
  for (const Family family : families()) {
    const Estimator estimator{.family = family,
                              .family_parameter = family == Family::tweedie ? 1.3 : 0.7};
    const auto datafit = regression::make_datafit(estimator);
    const auto at = [&](double eta) {
      regression::LossPoint point;
      datafit->evaluate({{0.75}, {1.0}, {0.0}}, {eta}, point);
      return point;
    };
    const double step = 1e-5;
    for (const double eta : {-1.2, 0.4, 1.9}) {
      const double rise = at(eta + step).value - at(eta - step).value;
      BOOST_TEST(std::abs(rise / (2 * step) + at(eta).residual[0]) < 1e-8, to_string(family));
      BOOST_TEST(std::abs((at(eta - step).residual[0] - at(eta + step).residual[0]) / (2 * step) -
                          at(eta).curvature[0]) < 1e-8);
      const double scored =
          datafit->unit_deviance(0.75, eta + step) - datafit->unit_deviance(0.75, eta - step);
      BOOST_TEST(std::abs(scored / rise - (datafit->kink() ? 1.0 : 2.0)) < 1e-7, to_string(family));
    }
  }
}

BOOST_AUTO_TEST_CASE(quantile_objectives_equal_a_linear_programs_with_ties_too) {
  for (std::uint64_t seed = 0; seed < trials(40); ++seed) {
    Random random(seed);
    Sample sample = simulate(random, 24, seed % 4 == 0 ? 30 : 4, 0.5,
                             seed % 2 == 0 ? Family::gaussian : Family::poisson);
    if (seed % 2 == 1) sample.x = arma::round(sample.x);
    if (seed % 3 == 0) sample = sample.rows(arma::repmat(arma::regspace<arma::uvec>(0, 11), 2, 1));
    const double tau = random.pick({0.5, 0.25, 0.9});
    const double lambda = random.pick({0.0, 0.01, 0.125});
    const Estimator estimator{.penalty = Penalty::lasso(),
                              .standardize = false,
                              .family = Family::quantile,
                              .family_parameter = tau};
    const Model model = estimator.fit(sample.data(), lambda);
    const Exact exact(estimator, sample, lambda);
    BOOST_TEST(model.certificate().converged(), "seed " << seed);
    BOOST_TEST(std::abs(static_cast<double>(exact.objective(exact.point(model))) -
                        quantile_optimum(sample, tau, lambda)) < 1e-10,
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(a_very_wide_quantile_path_equals_that_of_the_whole_equation) {
  Random random(3);
  const Sample sample = simulate(random, 20, 600);
  Estimator estimator{.penalty = Penalty::lasso(), .family = Family::quantile, .n_lambda = 4};
  const Path screened = estimator.path(sample.data());
  estimator.method = Method::smoothing;
  const Path whole = estimator.path(sample.data(), screened.lambdas());
  BOOST_TEST((screened.converged() && whole.converged()));
  BOOST_TEST(relative_error(screened[3].coefficients(), whole[3].coefficients()) < 1e-8);
}

BOOST_AUTO_TEST_CASE(unique_is_honest_where_the_loss_is_straight) {
  for (const Family family : {Family::quantile, Family::huber}) {
    const Estimator estimator{.family = family, .family_parameter = 0.5};
    // With as many rows far above as far below, a ridge leaves the intercept free to move.
    const Model even = estimator.fit({arma::mat(arma::vec{1, -1, 1, -1}), {0, 0, 10, 10}}, 1.0);
    BOOST_TEST((even.certificate().converged() && !even.certificate().unique));
    const Model odd =
        estimator.fit({arma::mat(arma::vec{1, -1, 1, -1, 0}), {0, 0, 10, 10, 4}}, 1.0);
    BOOST_TEST((odd.certificate().converged() && odd.certificate().unique));
    BOOST_TEST(std::abs(odd.intercept() - 4.0) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(real_counts_in_every_family) {
  Sample sample =
      load_sample("datasets/randhie.csv").rows(arma::regspace<arma::uvec>(0, 100, 20000));
  sample.y += 1.0;
  for (const Family family : families()) {
    if (traits(family).classifies) continue;
    Estimator estimator{
        .penalty = {.l1_ratio = 1.0, .negative = {3.0}}, .family = family, .n_lambda = 4};
    for (const Model& model : estimator.path(sample.data())) {
      estimator.family_parameter = model.family_parameter();
      const Exact exact(estimator, sample, model.lambda());
      const Exact::Vector found = exact.point(model);
      BOOST_TEST(model.certificate().converged(), to_string(family));
      if (family == Family::quantile) {
        BOOST_TEST(exact.steepest_descent(found, 1e-9) < 1e-9);
      } else {
        BOOST_TEST(exact.forward_error(found, exact.solve(found).value()) < 1e-6,
                   to_string(family));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(estimated_parameters_recover_the_truth_in_any_units) {
  Random random(7);
  const Sample counts = simulate(random, 4000, 3, 0.0, Family::negative_binomial);  // θ is 1.
  const auto theta = [&](double unit) {
    return *Estimator{.family = Family::negative_binomial}
                .fit({arma::mat(unit * counts.x), counts.y}, 0.5)
                .family_parameter();
  };
  BOOST_TEST((std::abs(theta(1.0) - 1.0) < 0.08 && std::abs(theta(1e6) / theta(1.0) - 1) < 1e-5));

  Sample noisy = simulate(random, 4000, 3);  // The noise has a spread of 0.5.
  noisy.y.head(40) += 1e3;
  const auto delta = [&](double unit) {
    return *Estimator{.family = Family::huber}
                .fit({noisy.x, unit * noisy.y}, 0.5)
                .family_parameter() /
           unit;
  };
  BOOST_TEST((std::abs(delta(1.0) / (1.345 * 0.5) - 1) < 0.06 &&
              std::abs(delta(1e6) / delta(1.0) - 1) < 1e-5));
}

BOOST_AUTO_TEST_CASE(bad_responses_and_parameters_are_named) {
  const auto refused = [](Family family, std::optional<double> parameter, const std::string& text) {
    const Estimator estimator{.family = family, .family_parameter = parameter};
    return refuses(
        [&] {
          (void)estimator.fit({arma::mat(arma::vec{1, 2, 3}), {1, 0, 2}}, 0.1);
        },
        text);
  };
  BOOST_TEST(
      refused(Family::gamma, {}, "y[1] is 0, but must be positive for the gamma family; tweedie"));
  BOOST_TEST(refused(Family::tweedie, 2.0, "power is 2"));
  BOOST_TEST(refused(Family::quantile, 1.0, "tau is 1"));
  BOOST_TEST(refused(Family::huber, -1.0, "delta is -1"));
  BOOST_TEST(refused(Family::poisson, 1.5, "the poisson family has none"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
