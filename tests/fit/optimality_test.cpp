// Seeded random problems, judged by the optimality conditions recomputed from the raw data.

#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

/// Dependent, constant, 0/1 and badly scaled columns, and uneven weights.
void roughen(Random& random, Sample& sample) {
  arma::mat& x = sample.x;
  const std::size_t p = x.n_cols;
  if (random.chance(0.15)) x.transform([](double value) { return value > 0.5 ? 1.0 : 0.0; });
  if (p > 3 && random.chance(0.3)) {
    x.col(p - 1) = 2.0 * x.col(0);
    x.col(p - 2) = x.col(0) - x.col(1);
  }
  if (random.chance(0.1)) x.col(random.below(p)).fill(0.7);
  if (random.chance(0.3)) {
    x.each_col([&](arma::vec& column) {
      column = (column + random.pick({0, 0, 5})) * random.pick({0.1, 1, 30});
    });
  }
  if (random.chance(0.3)) {
    sample.weights = arma::vec(x.n_rows).imbue([&] {
      return random.pick({0.0, 0.2, 1.0, 1.0, 10.0});
    });
    sample.weights.head(2).ones();
  }
}

struct Shape {
  std::size_t rows_from, rows_to, cols_from, cols_to;
};

void check_random_paths(std::uint64_t first_seed, std::size_t count, Shape shape,
                        Family family = Family::gaussian) {
  for (std::uint64_t seed = first_seed; seed < first_seed + trials(count); ++seed) {
    Random random(seed);
    const std::size_t n = shape.rows_from + random.below(shape.rows_to - shape.rows_from + 1);
    const std::size_t p = shape.cols_from + random.below(shape.cols_to - shape.cols_from + 1);
    const double rho = random.pick({0.0, 0.5, 0.9, 0.999});
    Sample sample = simulate(random, n, p, rho, family);
    roughen(random, sample);
    if (random.chance(0.2)) sample.offset = 0.3 * random.normal(n);
    // An unpenalised sign could separate the classes, and leave no optimum to check.
    const Estimator estimator{
        .penalty = random_penalty(random, p, family == Family::gaussian),
        .intercept = random.chance(0.8),
        .standardize = random.chance(0.7),
        .family = family,
        .n_lambda = static_cast<std::size_t>(random.pick({3, 12, 30})),
        .smoothing = random.chance(0.5) ? nave::Smoothing::rational : nave::Smoothing::exponential,
        .threads = 1};
    const bool sparse = random.chance(0.15);
    const Path path =
        sparse ? estimator.path({arma::sp_mat(sample.x), sample.y, sample.weights, sample.offset})
               : estimator.path(sample.data());
    const double worst = worst_kkt(estimator, sample, path);
    if (worst <= 1e-9) continue;
    const Model& model = *std::max_element(
        path.begin(), path.end(),
        [](const Model& a, const Model& b) { return a.certificate().kkt < b.certificate().kkt; });
    BOOST_ERROR(
        fmt::format("seed {}: {}x{}, rho {}, l1 ratio {}: {:.1e}; kkt {:.1e}, {} after {} steps at "
                    "λ {:.1e}, |β| {:.1e}",
                    seed, n, p, rho, estimator.penalty.l1_ratio, worst, model.certificate().kkt,
                    to_string(model.certificate().status), model.certificate().iterations,
                    model.lambda(), arma::norm(model.coefficients(), 1)));
  }
  BOOST_TEST(trials(count) > 0);
}

/// The least objective over all 3^p sign patterns, each solved as a linear system.
double least_by_enumeration(const Oracle& oracle, double lambda) {
  const arma::mat q = oracle.q();
  const arma::vec c = oracle.c();
  const arma::uword p = c.n_elem;
  double least = oracle.objective(arma::zeros(p), lambda);
  for (std::size_t code = 0; code < static_cast<std::size_t>(std::pow(3, p)); ++code) {
    arma::vec signs(p);
    for (std::size_t j = 0, rest = code; j < p; ++j, rest /= 3)
      signs[j] = static_cast<double>(rest % 3) - 1;
    const arma::uvec on = arma::find(signs);
    arma::mat matrix = q(on, on);
    arma::vec right = c(on);
    for (arma::uword k = 0; k < on.n_elem; ++k) {
      const double at_zero = oracle.slope(on[k], signs[on[k]], 0.0, lambda);
      right[k] -= at_zero;
      matrix(k, k) += oracle.slope(on[k], signs[on[k]], 1.0, lambda) - at_zero;
    }
    arma::vec beta(p, arma::fill::zeros);
    arma::vec values;
    if (!right.is_finite() ||
        !arma::solve(values, matrix, right, arma::solve_opts::fast + arma::solve_opts::no_approx))
      continue;
    beta(on) = values;
    least = std::min(least, oracle.objective(beta, lambda));
  }
  return least;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(optimality)

BOOST_AUTO_TEST_CASE(tall) { check_random_paths(0, 1200, {30, 80, 1, 25}); }
BOOST_AUTO_TEST_CASE(small_and_wide) { check_random_paths(100000, 1200, {2, 20, 10, 60}); }
BOOST_AUTO_TEST_CASE(wide) { check_random_paths(200000, 400, {10, 50, 70, 300}); }
BOOST_AUTO_TEST_CASE(nearly_square) { check_random_paths(300000, 60, {100, 140, 100, 200}); }
BOOST_AUTO_TEST_CASE(tall_with_many_features) {
  check_random_paths(800000, 40, {200, 300, 130, 180});
}
BOOST_AUTO_TEST_CASE(binomial_tall) {
  check_random_paths(400000, 200, {60, 150, 1, 20}, Family::binomial);
}
BOOST_AUTO_TEST_CASE(binomial_wide) {
  check_random_paths(500000, 80, {20, 50, 50, 200}, Family::binomial);
}
BOOST_AUTO_TEST_CASE(poisson_tall) {
  check_random_paths(600000, 200, {60, 150, 1, 20}, Family::poisson);
}
BOOST_AUTO_TEST_CASE(poisson_wide) {
  check_random_paths(700000, 80, {20, 50, 50, 200}, Family::poisson);
}

BOOST_AUTO_TEST_CASE(objective_equals_that_of_enumeration) {
  for (std::uint64_t seed = 0; seed < 96; ++seed) {
    Random random(seed);
    const std::size_t p = 1 + seed % 8;
    const Sample sample = simulate(random, 5 + random.below(20), p, random.pick({0.0, 0.9}));
    const Estimator estimator{.penalty = random_penalty(random, p),
                              .standardize = random.chance(0.5)};
    const double lambda = random.pick({0.003, 0.05, 0.5});
    const Oracle oracle(estimator, sample);
    const double found =
        oracle.objective(estimator.fit(sample.data(), lambda).coefficients(), lambda);
    BOOST_TEST(std::abs(found - least_by_enumeration(oracle, lambda)) <=
                   1e-11 * oracle.y_spread * oracle.y_spread,
               "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(the_oracle_rejects_a_fit_at_another_penalty) {
  Random random(1);
  const Sample sample = simulate(random, 40, 6);
  const Model model = Estimator{.penalty = Penalty::elastic_net(0.99)}.fit(sample.data(), 0.1);
  BOOST_TEST(Oracle({.penalty = Penalty::lasso()}, sample).kkt(model) > 1e-5);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
