#include <boost/test/unit_test.hpp>

#include "fit/access.hpp"
#include "fit/compact_rows.hpp"
#include "support.hpp"

namespace navereg::testing {
namespace {

/// Correlated features, half of which matter, and a response of that family.
Sample many_rows(Random& random, Family family, std::size_t features) {
  constexpr std::size_t kRows = 2000;
  arma::mat x = random.normal(kRows, features);
  x.each_col() += random.normal(kRows);
  const arma::vec eta = 0.6 * x.head_cols(features / 2) * random.normal(features / 2) /
                        std::sqrt(static_cast<double>(features));
  const arma::vec noisy = eta + random.normal(kRows);
  if (family == Family::binomial) return {x, arma::conv_to<arma::vec>::from(noisy > 0.0)};
  return {x, family == Family::poisson ? arma::vec(arma::floor(arma::exp(noisy))) : noisy};
}

/// A tolerance of the user's own holds for the folds too.
Estimator with_exact_folds(Estimator estimator) {
  estimator.tolerance = 0.99 * estimator.tolerance;
  return estimator;
}

/// Returns the largest error of a score, in standard errors.
double check_against_exact_folds(const Estimator& estimator, const Data& data,
                                 const SelectOptions& options) {
  const Selection rough = select(estimator, data, options);
  const Selection exact = select(with_exact_folds(estimator), data, options);
  BOOST_TEST(rough.index == exact.index);
  BOOST_TEST(rough.candidate_index == exact.candidate_index);
  BOOST_TEST(std::abs(rough.lambda_min / exact.lambda_min - 1) < 1e-9);
  BOOST_TEST(std::abs(rough.lambda_1se / exact.lambda_1se - 1) < 1e-9);
  BOOST_TEST(std::abs(rough.score[rough.index] / exact.score[exact.index] - 1) < 1e-9);
  BOOST_TEST(relative_error(rough.held_out, exact.held_out) < 1e-7);
  for (const Model& model : rough.path) BOOST_TEST(model.certificate().kkt <= 1e-10);
  return arma::max(arma::abs(rough.score - exact.score) / exact.score_se);
}

/// Indicators of two small factors, so that most rows are repeats.
Sample repeated_rows(Random& random) {
  constexpr std::size_t kRows = 1200;
  arma::mat x(kRows, 14);
  const arma::mat draws = arma::abs(random.normal(kRows, 2)) * 100;
  for (std::size_t i = 0; i < kRows; ++i) {
    x(i, static_cast<std::size_t>(draws(i, 0)) % 9) = 1.0;
    x(i, 9 + static_cast<std::size_t>(draws(i, 1)) % 5) = 1.0;
  }
  const arma::vec noisy = 0.5 * x * random.normal(14) + random.normal(kRows);
  return {x, arma::conv_to<arma::vec>::from(noisy > 0.0)};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(rough_folds)

BOOST_AUTO_TEST_CASE(selection_chooses_as_it_would_with_exact_folds) {
  std::uint64_t seed = 0;
  double worst = 0.0;
  for (const Family family : {Family::binomial, Family::poisson, Family::huber}) {
    for (const double l1_ratio : {0.0, 1.0}) {
      Random random(++seed);
      const Sample sample = many_rows(random, family, 4 * seed);
      const Estimator estimator{
          .penalty = {.l1_ratio = l1_ratio}, .family = family, .n_lambda = 25};
      const SelectOptions options{.folds = 4, .rule = seed % 3 == 0 ? Rule::one_se : Rule::min};
      BOOST_TEST_CONTEXT("seed " << seed) {
        worst = std::max(worst, check_against_exact_folds(estimator, sample.data(), options));
      }
    }
  }
  BOOST_TEST(worst < 0.01);
  BOOST_TEST(worst > 1e-7);  // So some folds really were left rough.
}

BOOST_AUTO_TEST_CASE(so_does_a_lasso_on_wide_sparse_data) {
  Random random(11);
  // With fewer entries some columns of a fold would be alike, and its fit would not be unique.
  arma::sp_mat x(2000, 2500);
  for (std::size_t entry = 0; entry < 30'000; ++entry)
    x(random.below(x.n_rows), random.below(x.n_cols)) = 1.0;
  const arma::vec y = x.head_cols(100) * (3.0 * random.normal(100)) + random.normal(x.n_rows);
  const Estimator estimator{.penalty = Penalty::lasso(), .n_lambda = 20, .lambda_min_ratio = 0.04};
  BOOST_TEST(estimator.fit({x, y}, 0.1).certificate().route == "lanes");
  BOOST_TEST(check_against_exact_folds(estimator, {x, y}, {.folds = 3}) < 0.01);
}

BOOST_AUTO_TEST_CASE(candidates_are_compared_on_exact_scores) {
  Random random(7);
  const Sample sample = many_rows(random, Family::binomial, 6);
  const Estimator estimator{.family = Family::binomial, .n_lambda = 20};
  const SelectOptions options{.folds = 3,
                              .l1_ratios = {0.9, 1.0},
                              .expected_signs = {1, 1, 1, 1, 1, 1},
                              .wrong_sign_weights = {2.0, 3.0}};
  BOOST_TEST(check_against_exact_folds(estimator, sample.data(), options) < 0.01);
}

BOOST_AUTO_TEST_CASE(the_threads_change_no_bit) {
  Random random(8);
  const Sample sample = many_rows(random, Family::binomial, 10);
  Estimator estimator{
      .penalty = Penalty::lasso(), .family = Family::binomial, .n_lambda = 20, .threads = 1};
  const Selection alone = select(estimator, sample.data(), {.folds = 5});
  estimator.threads = 0;
  const Selection shared = select(estimator, sample.data(), {.folds = 5});
  BOOST_TEST(arma::norm(alone.score - shared.score) == 0.0);
  BOOST_TEST(arma::norm(alone.held_out - shared.held_out) == 0.0);
  BOOST_TEST(arma::norm(alone.path.coefficients() - shared.path.coefficients(), "fro") == 0.0);
}

BOOST_AUTO_TEST_CASE(a_perfect_classifier_is_not_chased) {
  Random random(9);
  const arma::vec y = arma::conv_to<arma::vec>::from(random.normal(200) > 0.0);
  const arma::mat x = arma::join_rows(random.normal(200, 3), y);
  for (const double l1_ratio : {0.0, 1.0}) {
    const Estimator estimator{.penalty = {.l1_ratio = l1_ratio}, .family = Family::binomial};
    const double usual_end = estimator.path({x, y}).lambdas().min();
    BOOST_TEST(std::abs(select(estimator, {x, y}).lambda_min / usual_end - 1) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(nor_is_an_exact_regression) {
  Random random(9);
  const arma::mat x = random.normal(200, 4);
  const arma::vec y = x.col(0) - x.col(1);
  for (const double l1_ratio : {0.0, 1.0}) {
    const Estimator estimator{.penalty = {.l1_ratio = l1_ratio}};
    const Selection found = select(estimator, {x, y});
    BOOST_TEST(found.lambda_min > 0.009 * estimator.path({x, y}).lambdas().min());
    BOOST_TEST(!found.at_grid_end);
  }
}

BOOST_AUTO_TEST_CASE(identical_rows_are_merged_and_change_no_fit) {
  Random random(10);
  const Sample sample = repeated_rows(random);
  const arma::vec weights = arma::floor(2 * arma::abs(random.normal(sample.y.n_elem)));
  const arma::vec offset = 0.3 * arma::sign(random.normal(sample.y.n_elem));
  const Data data(sample.x, sample.y, weights, offset);
  const Estimator estimator{
      .penalty = Penalty::elastic_net(0.5), .family = Family::binomial, .n_lambda = 10};
  const Data merged = regression::CompactRows(estimator, data).reweighted(weights);
  BOOST_TEST(merged.rows() <= 9 * 5 * 2 * 2);
  BOOST_TEST(detail::Access::x(merged).sparse());

  // An offset that differs by round-off in every row leaves nothing to merge.
  const Data distinct(sample.x, sample.y, weights, offset + 1e-13 * random.normal(sample.y.n_elem));
  BOOST_TEST(regression::CompactRows(estimator, distinct).reweighted({}).rows() == data.rows());
  const Selection found = select(estimator, data, {.folds = 3});
  const Selection expected = select(estimator, distinct, {.folds = 3});
  BOOST_TEST(relative_error(found.path.coefficients(), expected.path.coefficients()) < 1e-7);
  BOOST_TEST(relative_error(found.score, expected.score) < 1e-9);
  BOOST_TEST(relative_error(estimator.path(data).coefficients(), expected.path.coefficients()) <
             1e-7);
}

BOOST_AUTO_TEST_CASE(a_refusal_counts_rows_as_they_were_given) {
  Random random(11);
  Sample sample = repeated_rows(random);
  sample.x(1100, 3) = arma::datum::nan;
  arma::vec weights(sample.y.n_elem, arma::fill::ones);
  weights.head(600).zeros();
  const auto names_row = [](const std::invalid_argument& error) {
    return std::string(error.what()).find("row 1100, column 3") != std::string::npos;
  };
  BOOST_CHECK_EXCEPTION(
      std::ignore = Estimator{.family = Family::binomial}.fit({sample.x, sample.y, weights}, 0.1),
      std::invalid_argument, names_row);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
