#include <boost/test/unit_test.hpp>

#include "selection/row_removal/row_removal.hpp"
#include "selection/support.hpp"

namespace navereg::testing {
namespace {

/// Checks every λ's score, and the held-out predictions, against fits to copies of the other rows.
void check_against_separate_fits(const Estimator& estimator, Sample sample,
                                 const Selection& found) {
  if (sample.weights.empty()) sample.weights.ones(sample.y.n_elem);
  const arma::uvec rows = arma::find(sample.weights);
  arma::mat predictions(rows.n_elem, found.path.size());
  for (arma::uword k = 0; k < rows.n_elem; ++k) {
    const Sample test = sample.rows({rows[k]});
    const Sample train = sample.rows(rows(arma::find(rows != rows[k])));
    const Path path = estimator.path(train.data(), found.path.lambdas());
    for (std::size_t l = 0; l < path.size(); ++l)
      predictions(k, l) = path[l].predict(test.x, test.offset)[0];
  }
  const arma::vec scores = arma::square(predictions.each_col() - sample.y(rows)).t() *
                           sample.weights(rows) / arma::accu(sample.weights);
  BOOST_TEST(arma::abs(found.score / scores - 1).max() < 1e-8);
  BOOST_TEST(relative_error(found.held_out(rows), predictions.col(found.index)) < 1e-8);
  BOOST_TEST(found.folds == rows.n_elem);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(leave_one_out)

BOOST_AUTO_TEST_CASE(matches_separate_fits) {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    Random random(seed);
    const bool wide = seed % 6 == 0;
    const std::size_t n = wide ? 20 : 60;
    const std::size_t p = wide ? 70 : 6;
    Sample sample = simulate(random, n, p);
    sample.x.each_row() %= arma::exp(random.normal(1, p));
    if (random.chance(0.4)) sample.weights = arma::floor(3 * arma::abs(random.normal(n)));
    if (random.chance(0.3)) sample.offset = random.normal(n);
    if (random.chance(0.3)) sample.x.col(1) = arma::eye(n, 1);  // Constant without its one row.
    if (random.chance(0.2)) sample.x.col(2).fill(4.0);
    const Estimator estimator{.penalty = random_penalty(random, p, !wide),
                              .intercept = random.chance(0.8) || sample.x(0, 2) == 4.0,
                              .standardize = random.chance(0.5)};
    const SelectOptions options{.criterion = Criterion::loo, .lambdas = {2.0, 0.3, 0.02, 0.003}};
    const arma::sp_mat sparse(sample.x);
    const Data data =
        seed % 5 == 0 ? Data(sparse, sample.y, sample.weights, sample.offset) : sample.data();
    check_against_separate_fits(estimator, sample, select(estimator, data, options));
  }
}

BOOST_AUTO_TEST_CASE(matches_separate_fits_with_priors_ranges_and_limits) {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    BOOST_TEST_INFO_SCOPE("seed " << seed);
    Random random(seed);
    const Sample sample = simulate(random, 50, 6);
    Estimator estimator{.penalty = {.l1_ratio = 0.5 * static_cast<double>(seed % 3)},
                        .standardize = seed % 2 == 0};
    if (seed % 5 == 0) {
      estimator.penalty.prior = random.normal(6);
    } else {
      add_beliefs(estimator.penalty, 6);
    }
    check_against_separate_fits(estimator, sample,
                                select(estimator, sample.data(),
                                       {.criterion = Criterion::loo, .lambdas = {1.0, 0.1, 0.01}}));
  }
}

BOOST_AUTO_TEST_CASE(matches_separate_fits_on_raw_real_data) {
  const Sample sample = load_sample("datasets/diabetes.csv");
  for (const double l1_ratio : {0.0, 1.0}) {
    const Estimator estimator{.penalty = {.l1_ratio = l1_ratio, .negative = {10.0}}, .n_lambda = 8};
    check_against_separate_fits(estimator, sample,
                                select(estimator, sample.data(), {.criterion = Criterion::loo}));
  }
}

BOOST_AUTO_TEST_CASE(only_rows_that_change_a_sign_are_fitted_anew) {
  Random random(1);
  const Sample sample = simulate(random, 300, 20);
  for (const double l1_ratio : {0.0, 0.5, 1.0}) {
    for (const bool standardize : {false, true}) {
      const Estimator estimator{.penalty = {.l1_ratio = l1_ratio, .negative = {3.0}},
                                .standardize = standardize};
      regression::Monitor monitor;
      const regression::Problem problem(estimator, sample.data(), {}, monitor);
      const Path path = estimator.path(sample.data(), {0.02});
      const arma::vec errors = selection::RowRemoval(problem, sample.data(), counting(300), 1)
                                   .errors(estimator, path, monitor);
      for (arma::uword i = 0; i < 300; ++i) {
        const Model other = estimator.fit(sample.rows(arma::find(counting(300) != i)).data(), 0.02);
        const bool changes =
            arma::any(arma::sign(other.coefficients()) != arma::sign(path[0].coefficients()));
        BOOST_TEST(std::isnan(errors[i]) == changes);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(is_cross_validation_with_a_fold_for_each_row) {
  Random random(1);
  const Sample sample = simulate(random, 40, 5);
  const Estimator estimator{.penalty = Penalty::lasso(), .n_lambda = 10};
  const Selection found =
      select(estimator, sample.data(),
             {.criterion = Criterion::loo, .rule = Rule::one_se, .metric = Metric::mae});
  const Selection expected =
      select(estimator, sample.data(), {.folds = 40, .rule = Rule::one_se, .metric = Metric::mae});
  BOOST_TEST(relative_error(found.score, expected.score) < 1e-9);
  BOOST_TEST(relative_error(found.score_se, expected.score_se) < 1e-9);
  BOOST_TEST(found.index == expected.index);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
