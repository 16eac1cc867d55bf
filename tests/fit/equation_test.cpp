// Each fit solves an absolute value equation whose ∇F − I is P0. Here F is built explicitly.

#include <boost/test/unit_test.hpp>

#include "solve/smoothing/penalised_nave.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

/// The least principal minor, once the rows have been scaled to unit length.
double least_minor(arma::mat matrix) {
  matrix = arma::normalise(matrix, 2, 1);
  double least = arma::datum::inf;
  for (std::size_t set = 1; set < std::size_t{1} << matrix.n_rows; ++set) {
    std::vector<arma::uword> chosen;
    for (arma::uword j = 0; j < matrix.n_rows; ++j) {
      if ((set >> j & 1U) != 0) chosen.push_back(j);
    }
    least = std::min(least, arma::det(matrix(arma::uvec(chosen), arma::uvec(chosen))));
  }
  return least;
}

Penalty unequal_penalty(Random& random, std::size_t p, double l1_ratio) {
  return {l1_ratio, arma::exp(random.normal(p)), arma::exp(random.normal(p))};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(equation)

BOOST_AUTO_TEST_CASE(asymmetric_ridge) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const Sample sample = simulate(random, seed % 2 == 0 ? 30 : 4, 7);
    const Estimator estimator{.penalty = unequal_penalty(random, 7, 0.0), .standardize = false};
    const Model model = estimator.fit(sample.data(), 0.2);
    const Oracle oracle(estimator, sample);

    // Flipping the features whose positive side costs more makes b − a positive throughout.
    const arma::vec a = 0.2 * oracle.u;
    const arma::vec b = 0.2 * oracle.v;
    const arma::mat flip = arma::diagmat(arma::sign(b - a));
    const arma::mat divide = arma::diagmat(2.0 / arma::abs(b - a));
    const arma::mat jacobian = divide * (flip * oracle.q() * flip + arma::diagmat(a + b) / 2);
    const arma::vec x = flip * model.coefficients();
    BOOST_TEST(relative_error(jacobian * x - divide * flip * oracle.c(), arma::abs(x)) < 1e-10);
    BOOST_TEST(least_minor(jacobian - arma::eye(7, 7)) > 0.0);
    BOOST_TEST((model.certificate().p0 == nave::Verdict::p && model.certificate().unique));
  }
}

BOOST_AUTO_TEST_CASE(lasso_and_elastic_net) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const Sample sample = simulate(random, seed % 2 == 0 ? 30 : 4, 5);
    const double alpha = seed % 3 == 2 ? 0.5 : 1.0;
    const double lambda = 0.1;
    const Estimator estimator{
        .penalty = seed % 3 == 0 ? Penalty::lasso() : unequal_penalty(random, 5, alpha),
        .standardize = false};
    const Model model = estimator.fit(sample.data(), lambda);
    const Oracle oracle(estimator, sample);

    const arma::vec weights = lambda * arma::join_cols(oracle.u, oracle.v);
    const arma::mat m =
        arma::kron(arma::mat{{1, -1}, {-1, 1}}, oracle.q()) + (1 - alpha) * arma::diagmat(weights);
    const arma::vec q = alpha * weights + arma::join_cols(-oracle.c(), oracle.c());
    const double tau = 0.5 / arma::norm(m);
    const arma::mat identity = arma::eye(10, 10);
    const arma::mat inverse = arma::inv(identity - tau * m);
    const arma::mat jacobian = inverse * (identity + tau * m);

    const arma::vec parts =
        arma::clamp(arma::join_cols(model.coefficients(), -model.coefficients()), 0, 1e300);
    const arma::vec s = parts - tau * (m * parts + q);
    BOOST_TEST(relative_error(jacobian * s + 2 * tau * inverse * q, arma::abs(s)) < 1e-10);
    BOOST_TEST(least_minor(jacobian - identity) > -1e-13);
    BOOST_TEST((model.certificate().p0 == (alpha < 1 ? nave::Verdict::p : nave::Verdict::p0)));
  }
  BOOST_TEST(least_minor({{1, 2}, {2, 1}}) < -0.5);
}

BOOST_AUTO_TEST_CASE(smoothing_the_whole_problem_gives_the_path) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const std::size_t p = 25;
    const Sample sample = simulate(random, seed % 2 == 0 ? 60 : 15, p, 0.8);
    const Estimator estimator{
        .penalty = random_penalty(random, p, false), .standardize = false, .n_lambda = 8};
    const Oracle oracle(estimator, sample);
    for (const Model& model : estimator.path(sample.data())) {
      const auto side = [&](double weight) {
        const double alpha = estimator.penalty.l1_ratio;
        return std::isinf(weight)
                   ? regression::kForbidden
                   : regression::Piece{alpha * weight, (1 - alpha) * weight}.at(model.lambda());
      };
      regression::Costs costs;
      for (std::size_t j = 0; j < p; ++j) costs.push_back({side(oracle.u[j]), side(oracle.v[j])});
      for (const auto smoothing : {nave::Smoothing::rational, nave::Smoothing::exponential}) {
        arma::vec beta(p, arma::fill::zeros);
        const arma::mat q = oracle.q();
        const arma::vec c = oracle.c();
        regression::DenseHessian hessian(q);
        regression::Fit steps;
        regression::PenalisedNave(hessian, c, costs, smoothing)
            .solve(beta, {.tolerance = 0.0, .max_iterations = 500}, 0.0, steps);
        BOOST_TEST(arma::abs(beta - model.coefficients()).max() < 1e-8,
                   "seed " << seed << ", λ " << model.lambda());
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_error_bound_holds_for_planted_solutions) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const double scale = random.pick({1e-3, 1.0, 1e3});
    Sample sample = simulate(random, 40, 12, 0.9);
    sample.x *= random.pick({1e-3, 1.0, 1e3});
    const arma::vec planted = scale * random.normal(12);
    Estimator estimator{.penalty = unequal_penalty(random, 12, 0.0),
                        .max_iterations = seed % 2 == 0 ? 1U : 100U};
    const Oracle oracle(estimator, sample);
    arma::vec slopes(12);
    for (arma::uword j = 0; j < 12; ++j)
      slopes[j] = oracle.slope(j, planted[j] > 0 ? 1 : -1, planted[j], 0.3);
    sample.y = oracle.x * (planted + arma::solve(oracle.q(), slopes));

    const Model model = estimator.fit(sample.data(), 0.3);
    const Certificate& certificate = model.certificate();
    BOOST_TEST(arma::norm(model.coefficients() - planted) <= certificate.error_bound);
    if (seed % 2 == 1) BOOST_TEST(certificate.error_bound < 1e-8 * scale);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
