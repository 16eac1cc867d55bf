// Every route that can apply, on the same random problems and against the same oracle.
#include <boost/test/unit_test.hpp>
#include <map>

#include "fit/access.hpp"
#include "fit/path_driver.hpp"
#include "support/exact.hpp"
#include "support/hard_problems.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

using regression::Route;

constexpr std::array kAllRoutes{Route::covariance, Route::working_set, Route::kernel,
                                Route::lanes,      Route::smoothing,   Route::quantile,
                                Route::orthogonal};

Path follow_route(Route route, const Estimator& estimator, const Data& data,
                  const arma::vec& lambdas) {
  regression::Monitor monitor;
  const regression::Problem problem(estimator, data, detail::Access::weights(data), monitor);
  return regression::PathDriver(problem, estimator, monitor, {.route = route}).follow(lambdas);
}

/// Tall or wide, with any penalty and beliefs, and now and then weights or a repeated column.
std::pair<Estimator, Sample> problem_for_routes(Random& random, Family family) {
  const bool wide = random.chance(0.3);
  // Least squares keeps its rows only with many columns.
  const std::size_t p = wide ? 66 : 8;
  Sample sample = simulate(random, wide ? 14 : 45, p, random.pick({0.0, 0.5, 0.95}), family);
  if (random.chance(0.3)) sample.x.col(p - 1) = 2.0 * sample.x.col(0);
  if (random.chance(0.3)) sample.weights = 0.2 + arma::abs(random.normal(sample.y.n_elem));
  Estimator estimator{.penalty = random_penalty(random, p, false),
                      .intercept = random.chance(0.8),
                      .standardize = random.chance(0.7),
                      .family = family,
                      .n_lambda = 3,
                      .lambda_min_ratio = 0.02};
  if (random.chance(0.4)) add_beliefs(random, arma::ones(p), estimator.penalty);
  if (!traits(family).parameter.empty())
    estimator.family_parameter = family == Family::tweedie ? 1.4 : 0.63;
  return {estimator, sample};
}

std::string_view route_chosen(const regression::Shape& shape) {
  return to_string(choose_route(shape));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(routes)

BOOST_AUTO_TEST_CASE(the_choice_follows_the_shape) {
  BOOST_TEST(route_chosen({.kinked_loss = true, .coupled = true}) == "coupled");
  BOOST_TEST(route_chosen({.smoothing_asked = true, .coupled = true}) == "smoothing");
  const regression::Shape small{
      .rows = 400, .features = 10, .has_gram = true, .least_squares = true};
  BOOST_TEST(route_chosen(small) == "covariance");
  regression::Shape shape = small;
  shape.reported = true;
  BOOST_TEST(route_chosen(shape) == "smoothing");

  const regression::Shape wide{
      .rows = 200, .features = 5000, .entries = 1'000'000, .rowwise_loss = true};
  BOOST_TEST(route_chosen(wide) == "working-set");
  shape = wide;
  shape.ridged = true;
  shape.active = 5000;
  BOOST_TEST(route_chosen(shape) == "kernel");
  shape.smoothing_asked = true;
  BOOST_TEST(route_chosen(shape) == "smoothing");
  shape.kinked_loss = true;
  BOOST_TEST(route_chosen(shape) == "quantile");
}

BOOST_AUTO_TEST_CASE(every_route_that_applies_finds_the_optimum) {
  const std::array smooth_or_kinked{Family::gaussian, Family::binomial, Family::gaussian,
                                    Family::poisson,  Family::huber,    Family::gaussian,
                                    Family::gamma,    Family::quantile};
  const std::size_t count = std::max<std::size_t>(trials(160), 48);
  std::map<Route, std::size_t> fits;
  for (std::uint64_t seed = 0; seed < count; ++seed) {
    Random random(seed);
    const Family family = smooth_or_kinked.at(seed % smooth_or_kinked.size());
    const auto [estimator, sample] = problem_for_routes(random, family);
    const arma::sp_mat compressed(sample.x);
    const Data data =
        random.chance(0.4) ? Data(compressed, sample.y, sample.weights) : sample.data();
    const arma::vec lambdas = estimator.path(data).lambdas();
    const Exact exact(estimator, sample, lambdas.back());
    for (const Route route : kAllRoutes) {
      BOOST_TEST_INFO_SCOPE("seed " << seed << ", " << to_string(route));
      const Path path = follow_route(route, estimator, data, lambdas);
      const Model& last = path[path.size() - 1];
      BOOST_TEST(path.converged());
      if (last.certificate().route != to_string(route)) continue;  // It does not apply.
      ++fits[route];
      BOOST_TEST(exact.steepest_descent(exact.point(last), 1e-9) < 1e-8);
    }
  }
  for (const Route route : kAllRoutes) BOOST_TEST(fits[route] >= count / 16, to_string(route));
}

BOOST_AUTO_TEST_CASE(tall_likelihoods_that_share_their_passes_are_exact_on_any_number_of_threads) {
  std::uint64_t seed = 0;
  for (const Family family : {Family::binomial, Family::poisson, Family::huber}) {
    Random random(++seed);
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    const Sample sample = simulate(random, 8500, 60, random.pick({0.5, 0.95}), family);
    Estimator estimator{.penalty = {.l1_ratio = seed == 2 ? 0.5 : 1.0, .negative = {5.0}},
                        .family = family,
                        .n_lambda = 20,
                        .lambda_min_ratio = 0.02};
    const Path path = estimator.path(sample.data());
    if (family == Family::huber) {  // The oracle does not know this loss.
      Estimator reference = estimator;
      reference.method = Method::smoothing;
      const Model last = reference.fit(sample.data(), path.lambdas().back());
      BOOST_TEST(relative_error(path[path.size() - 1].coefficients(), last.coefficients()) < 1e-7);
    } else {
      BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
    }
    for (const Model& model : path) BOOST_TEST(model.certificate().route == "working-set");
    estimator.threads = 1;
    BOOST_TEST(relative_error(estimator.path(sample.data()).coefficients(), path.coefficients()) ==
               0.0);
  }
}

BOOST_AUTO_TEST_CASE(small_problems_are_smoothed_and_factored_at_every_lambda) {
  const Sample sample = load_sample("datasets/diabetes.csv");
  for (const Model& model : Estimator{.penalty = {.negative = {100.0}}}.path(sample.data())) {
    BOOST_TEST(model.certificate().route == "smoothing");
    BOOST_TEST(model.certificate().smoothed_iterations > 0U);
    BOOST_TEST(model.certificate().reason.starts_with("A factorisation"));
  }
}

BOOST_AUTO_TEST_CASE(smoothing_takes_few_steps_on_nearly_collinear_columns) {
  // Mixtures of smooth bumps, as spectra are, so that β is large where λ is small.
  Random random(1);
  arma::mat bumps(12, 80);
  for (arma::uword k = 0; k < bumps.n_rows; ++k)
    bumps.row(k) = arma::exp(
        -arma::square(arma::linspace<arma::rowvec>(0, 3, 80) - 0.25 * static_cast<double>(k)));
  const arma::mat amounts = random.normal(150, 12);
  const arma::mat x = amounts * bumps + 1e-3 * random.normal(150, 80);
  const Estimator estimator{.penalty = {.l1_ratio = 1.0, .negative = {30.0}},
                            .n_lambda = 12,
                            .lambda_min_ratio = 1e-6,
                            .method = Method::smoothing};
  for (const Model& model : estimator.path({x, arma::vec(amounts.col(5))})) {
    BOOST_TEST(model.certificate().converged());
    BOOST_TEST(model.certificate().route == "smoothing");
    BOOST_TEST(model.certificate().smoothed_iterations <= 100U);
  }
}

BOOST_AUTO_TEST_CASE(the_reason_names_no_factorisation_where_none_tested_the_hessian) {
  Random random(3);
  const Sample sample = simulate(random, 60, 5);
  const Estimator quantile{.family = Family::quantile, .method = Method::smoothing};
  BOOST_TEST(quantile.fit(sample.data(), 0.01).certificate().reason.starts_with("The loss is"));

  arma::sp_mat x = arma::speye(3100, 3100);
  x.diag(1).fill(0.5);
  const Model sparse = Estimator{.method = Method::smoothing}.fit({x, random.normal(3100)}, 1.0);
  BOOST_TEST(sparse.certificate().reason.starts_with("The Hessian is a Gram matrix"));
}

BOOST_AUTO_TEST_CASE(the_fit_that_starts_a_grid_stops_at_the_round_off_of_long_sums) {
  Random random(4);
  constexpr std::size_t kRows = 100'000;
  arma::mat x(kRows, 3);
  x.transform([&](double) { return random.chance(0.3) ? 1.0 : 0.0; });
  x.col(2) %= random.normal(kRows);  // So that the rows cannot be merged.
  const arma::vec y = arma::conv_to<arma::vec>::from(x.col(0) + random.normal(kRows) > 0.6);
  Estimator estimator{.penalty = Penalty::lasso(), .family = Family::binomial, .n_lambda = 3};
  std::size_t calls = 0;  // There is one for each step, whether or not a certificate counts it.
  estimator.progress = [&](double) { return ++calls > 0; };
  BOOST_TEST(estimator.path({arma::sp_mat(x), y}).converged());
  BOOST_TEST(calls < 500U);
}

BOOST_AUTO_TEST_CASE(a_hand_over_is_stated) {
  Random random(2);
  Sample sample = simulate(random, 60, 5);
  sample.x.col(4) = sample.x.col(0) + 1e-7 * random.normal(60);
  const Certificate certificate = Estimator{}.fit(sample.data(), 0.0).certificate();
  BOOST_TEST(certificate.route == "orthogonal");
  BOOST_TEST(certificate.reason.ends_with("handed this fit over to the orthogonal route."));
  BOOST_TEST(!certificate.reason.starts_with("A factorisation"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
