// The lanes route at the sizes for which it is chosen. routes_test.cpp holds it to the exact
// oracle.
#include <boost/test/unit_test.hpp>

#include "design/lanes/lane_columns.hpp"
#include "support/hard_problems.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

/// Pupils nested in schools, and crossed with teachers. With `strays`, a few rows break the
/// nesting.
Sample pupils_and_teachers(Random& random, Family family, bool strays) {
  constexpr std::size_t kPupils = 500;
  constexpr std::size_t kSchools = 5;
  constexpr std::size_t kTeachers = 150;
  Sample sample{arma::mat(1300, kPupils + kSchools + kTeachers), {}};
  for (std::size_t i = 0; i < sample.x.n_rows; ++i) {
    const std::size_t pupil = i % kPupils;
    const std::size_t school = (strays && i > 1290 ? pupil + 1 : pupil) % kSchools;
    sample.x(i, pupil) = 1.0;
    sample.x(i, kPupils + school) = 1.0;
    sample.x(i, kPupils + kSchools + random.below(kTeachers)) = 1.0;
  }
  sample.y = 0.5 * sample.x * random.normal(sample.x.n_cols) + random.normal(sample.x.n_rows);
  if (family == Family::binomial) sample.y = arma::conv_to<arma::vec>::from(sample.y > 0.0);
  if (family == Family::poisson)
    sample.y.transform([&](double eta) { return random.count(std::exp(0.5 * eta)); });
  return sample;
}

template <std::size_t Width>
linalg::LaneFloats shrunk_in_width(const linalg::LaneFloats& values) {
  using Floats = linalg::InRegisters<float, Width>;
  linalg::LaneFloats result;
  const Floats x = values;
  (larger(x - 1.0F, smaller(x + 1.0F, Floats())) * magnitude(x) / 2.0F).store(result);
  return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(lanes)

BOOST_AUTO_TEST_CASE(every_width_of_register_computes_the_same) {
  linalg::LaneFloats values;
  std::iota(values.begin(), values.end(), -7.5F);
  for (const std::size_t width : {2, 4, 8}) {
    linalg::LaneFloats found;
    linalg::with_lanes(
        [&](auto lanes) {
          linalg::compiled_for(lanes,
                               [&] { found = shrunk_in_width<decltype(lanes)::value>(values); });
        },
        std::min(width, linalg::widest_lanes()));
    for (std::size_t l = 0; l < linalg::kLaneCount; ++l) {
      const float size = std::abs(values[l]);
      BOOST_TEST(found[l] == std::copysign(std::max(size - 1.0F, 0.0F), values[l]) * size / 2);
    }
  }
}

BOOST_AUTO_TEST_CASE(each_dependence_is_constant_but_for_its_exceptions) {
  Random random(1);
  const Sample sample = pupils_and_teachers(random, Family::gaussian, true);
  const auto x = regression::sparse_matrix(std::make_shared<arma::sp_mat>(sample.x));
  const arma::vec spreads = arma::stddev(sample.x).t();
  const regression::Design design(*x, arma::zeros(spreads.n_elem), spreads, 1);
  const regression::LaneColumns columns(design, arma::ones(sample.x.n_rows), false, true);
  // Five schools, and the sums of three factors.
  BOOST_TEST(columns.dependences().size() >= 8U);
  for (const regression::Dependence& dependence : columns.dependences()) {
    if (!dependence.substitutes.empty()) continue;
    arma::vec shares(spreads.n_elem);
    for (std::size_t m = 0; m < dependence.columns.size(); ++m)
      shares[columns.features()[dependence.columns[m]]] = dependence.shares[m];
    const arma::vec combined = design.combine(shares);
    BOOST_TEST(arma::accu(arma::abs(combined - arma::median(combined)) > 1e-5) ==
               dependence.exceptions.size());
  }
}

BOOST_AUTO_TEST_CASE(nested_factors_are_solved_without_a_hand_over_on_any_number_of_threads) {
  std::uint64_t seed = 0;
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson}) {
    for (const Penalty& penalty : {Penalty::lasso(), Penalty{.negative = {10.0}}}) {
      Random random(++seed);
      BOOST_TEST_INFO_SCOPE("seed " << seed);
      Sample sample = pupils_and_teachers(random, family, seed % 3 == 0);
      if (seed % 2 == 0)
        sample.weights = arma::round(arma::abs(random.normal(sample.y.n_elem)) + 0.3);
      const arma::sp_mat x(sample.x);
      Estimator estimator{
          .penalty = penalty, .family = family, .n_lambda = 20, .lambda_min_ratio = 0.01};
      const Path path = estimator.path({x, sample.y, sample.weights});
      BOOST_TEST(worst_kkt(estimator, sample, path) < 1e-9);
      for (const Model& model : path) BOOST_TEST(model.certificate().route == "lanes");
      estimator.threads = 1;
      BOOST_TEST(relative_error(estimator.path({x, sample.y, sample.weights}).coefficients(),
                                path.coefficients()) == 0.0);
    }
  }
}

BOOST_AUTO_TEST_CASE(progress_is_shown_while_batches_are_still_at_work) {
  Random random(8);
  const Sample sample = pupils_and_teachers(random, Family::binomial, false);
  Estimator estimator{.family = Family::binomial, .n_lambda = 48, .lambda_min_ratio = 0.05};
  estimator.penalty = Penalty::lasso();
  estimator.threads = 1;
  std::vector<double> shown;
  estimator.progress = [&](double share) {
    shown.push_back(share);
    return true;
  };
  BOOST_TEST(estimator.path({arma::sp_mat(sample.x), sample.y}).converged());
  BOOST_TEST(std::ranges::is_sorted(shown));
  BOOST_TEST(std::ranges::count(shown, 16.0 / 48) > 1);  // The last batch is finished first.
  BOOST_TEST(shown.back() == 1.0);
}

BOOST_AUTO_TEST_CASE(a_smoothing_function_that_is_not_used_gets_a_notice) {
  Random random(7);
  const Sample sample = pupils_and_teachers(random, Family::binomial, false);
  const arma::sp_mat x(sample.x);
  Results results{.estimator = {.family = Family::binomial}};
  results.fit.path = results.estimator.path({x, sample.y}, {0.1});
  results.fit.model = results.fit.path[0];
  BOOST_TEST(review(results).empty());
  results.estimator.smoothing = nave::Smoothing::exponential;
  BOOST_TEST(review(results).at(0).topic == "smoothing_unused");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
