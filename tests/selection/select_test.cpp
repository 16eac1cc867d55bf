#include <boost/test/unit_test.hpp>

#include "selection/folds.hpp"
#include "selection/support.hpp"
#include "support/oracle.hpp"

namespace navereg::testing {
namespace {

/// Checks a selection's scores and held-out predictions against separate fits on copies of the
/// rows.
void check_scores(const Selection& selection, Estimator estimator, Sample sample,
                  const std::vector<Split>& splits) {
  if (sample.weights.empty()) sample.weights.ones(sample.y.n_elem);
  estimator.penalty = selection.penalty;
  arma::mat scores(selection.path.size(), splits.size());
  arma::vec shares(splits.size());
  for (std::size_t k = 0; k < splits.size(); ++k) {
    const Path path = estimator.path(sample.rows(splits[k].train).data(), selection.path.lambdas());
    const Sample test = sample.rows(splits[k].test);
    shares[k] = arma::accu(test.weights);
    for (std::size_t l = 0; l < path.size(); ++l) {
      const arma::vec mean = path[l].predict(test.x, test.offset);
      arma::vec eta = test.x * path[l].coefficients() + path[l].intercept();
      if (!test.offset.empty()) eta += test.offset;
      const arma::vec loss = estimator.family == Family::binomial
                                 ? arma::vec(2 * arma::log1p(arma::exp((1 - 2 * test.y) % eta)))
                                 : arma::vec(arma::square(test.y - mean));
      scores(l, k) = arma::dot(test.weights, loss) / shares[k];
      if (l == selection.index)
        BOOST_TEST(relative_error(selection.held_out(splits[k].test), mean) < 1e-7);
    }
  }
  shares /= arma::accu(shares);
  const arma::vec mean = scores * shares;
  const arma::vec error = arma::sqrt(arma::square(scores.each_col() - mean) * shares /
                                     static_cast<double>(splits.size() - 1));
  BOOST_TEST(arma::abs(selection.score / mean - 1).max() < 1e-7);
  BOOST_TEST(relative_error(selection.score_se, error) < 1e-7);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(cross_validation)

BOOST_AUTO_TEST_CASE(matches_cv_glmnet) {
  for (const auto& [name, file, family] :
       {std::tuple{"lasso", "datasets/diabetes.csv", Family::gaussian},
        std::tuple{"poisson", "datasets/randhie.csv", Family::poisson}}) {
    const Sample sample = load_sample(file);
    const arma::mat table = load_table(std::string("tests/references/cv_glmnet_") + name + ".csv");
    const Selection best = select({.penalty = Penalty::lasso(), .family = family}, sample.data(),
                                  {.rule = Rule::one_se,
                                   .groups = reference_folds(sample.y.n_elem),
                                   .lambdas = table.col(0)});
    BOOST_TEST(arma::abs(best.score - table.col(1)).max() < 1e-6);
    BOOST_TEST(arma::abs(best.score_se - table.col(2)).max() < 1e-6);
    BOOST_TEST(best.lambda_min == table(0, 3));
    BOOST_TEST(best.lambda_1se == table(0, 4));
    BOOST_TEST(best.model.lambda() == best.lambda_1se);
  }
}

BOOST_AUTO_TEST_CASE(asymmetric_scores_match_separate_fits) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    const std::size_t p = seed % 2 == 0 ? 6 : 90;
    const Family family = seed % 5 == 0 ? Family::binomial : Family::gaussian;
    Sample sample = simulate(random, seed % 4 == 0 ? 1500 : 45, p, 0.5, family);
    if (random.chance(0.5)) sample.weights = arma::abs(random.normal(sample.y.n_elem));
    if (random.chance(0.3)) sample.offset = random.normal(sample.y.n_elem);
    const Estimator estimator{
        .penalty = random_penalty(random, p, false), .family = family, .n_lambda = 6};
    const arma::uvec labels = in_turn(sample.y.n_elem, 4);
    BOOST_TEST_CONTEXT("seed " << seed) {
      check_scores(select(estimator, sample.data(), {.groups = labels}), estimator, sample,
                   splits_of(labels));
      check_scores(select(estimator, sample.data(), {.splits = splits_of(labels)}), estimator,
                   sample, splits_of(labels));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_outlier_and_a_lone_indicator) {
  for (const std::size_t p : {5, 100}) {
    Random random(p);
    Sample sample = simulate(random, 60, p);
    sample.x.col(1).zeros();
    sample.x(7, 1) = 1.0;
    const Estimator estimator{.penalty = {.l1_ratio = 0.5, .negative = {5.0}}, .n_lambda = 8};
    const arma::uvec labels = in_turn(60, 5);
    for (const double outlier : {1.0, 1e9}) {
      sample.x(3, 0) = outlier;
      check_scores(select(estimator, sample.data(), {.groups = labels}), estimator, sample,
                   splits_of(labels));
    }
  }
}

BOOST_AUTO_TEST_CASE(time_series_trains_on_the_past) {
  Random random(1);
  const Sample sample = simulate(random, 43, 4);
  std::vector<Split> splits;
  for (const arma::uword first : {13, 23, 33})
    splits.push_back({counting(first), counting(10) + first});
  const Selection best = select({}, sample.data(), {.folds = 3, .time_series = true});
  check_scores(best, {}, sample, splits);
  BOOST_TEST(arma::find_nonfinite(best.held_out).eval().n_elem == 13);
  BOOST_TEST(select({}, sample.data(), {.groups = counting(43) / 2, .time_series = true}).folds ==
             10);
  BOOST_TEST(select({}, sample.data(), {.groups = counting(43) / 10, .time_series = true}).folds ==
             4);
}

BOOST_AUTO_TEST_CASE(moments_give_the_scores_of_rows) {
  Random random(1);
  const Sample sample = simulate(random, 90, 5);
  const arma::uvec labels = in_turn(90, 4);
  std::vector<Moments> folds;
  for (const Split& split : splits_of(labels))
    folds.emplace_back().add(sample.rows(split.test).data());
  const Estimator estimator{.penalty = Penalty::lasso()};
  BOOST_TEST(relative_error(select(estimator, folds).score,
                            select(estimator, sample.data(), {.groups = labels}).score) < 1e-10);
}

BOOST_AUTO_TEST_CASE(folds_depend_on_the_seed_alone) {
  const arma::uvec dealt = selection::deal_folds(0, 12, 4, 7);
  BOOST_TEST(arma::all(dealt == arma::uvec{3, 2, 1, 0, 1, 3, 2, 0, 3, 2, 0, 1}));
  BOOST_TEST(arma::all(selection::deal_folds(5, 7, 4, 7) == dealt.tail(7)));
  BOOST_TEST(arma::any(selection::deal_folds(0, 12, 4, 8) != dealt));

  Random random(1);
  const Sample sample = simulate(random, 3000, 40);
  const Selection one =
      select({.n_lambda = 10, .threads = 1}, sample.data(), {.folds = 4, .seed = 7});
  BOOST_TEST(arma::all(
      one.score ==
      select({.n_lambda = 10, .threads = 2}, sample.data(), {.folds = 4, .seed = 7}).score));
  check_scores(one, {}, sample, splits_of(selection::deal_folds(0, 3000, 4, 7)));
}

BOOST_AUTO_TEST_CASE(groups_stay_together_and_classes_are_spread) {
  Random random(1);
  Sample sample = simulate(random, 100, 2);
  const SelectOptions grouped{.folds = 3, .groups = counting(100) / 10};
  const arma::uvec blocks = selection::Folds(sample.data(), grouped, false).block_of_row();
  BOOST_TEST(arma::all(blocks == blocks(counting(100) / 10 * 10)));
  BOOST_TEST(arma::unique(blocks).eval().n_elem == 3);

  const arma::uvec rare{3, 20, 41, 77, 98};
  sample.y.zeros();
  sample.y(rare).ones();
  const SelectOptions five{.folds = 5};
  BOOST_TEST(arma::unique(selection::Folds(sample.data(), five, true).block_of_row()(rare))
                 .eval()
                 .n_elem == 5);
}

BOOST_AUTO_TEST_CASE(a_fold_that_does_not_converge_is_not_chosen) {
  Random random(2);
  const Sample sample = simulate(random, 200, 60, 0.95);
  const Selection best = select({.penalty = Penalty::lasso(), .max_iterations = 1}, sample.data(),
                                {.lambdas = {100.0, 0.001}});
  BOOST_TEST((best.unconverged[0] == 0 && best.unconverged[1] > 0));
  BOOST_TEST(best.index == 0);
}

BOOST_AUTO_TEST_CASE(too_many_folds) {
  Random random(1);
  const Sample sample = simulate(random, 6, 2);
  BOOST_TEST(refuses([&] { select({}, sample.data()); }, "rows"));
  BOOST_TEST(
      refuses([&] { select({}, sample.data(), {.folds = 3, .groups = in_turn(6, 2)}); }, "groups"));
  BOOST_TEST(refuses([&] { select({}, sample.data(), {.folds = 1}); }, "folds is 1"));
}

BOOST_AUTO_TEST_CASE(the_data_weigh_the_beliefs) {
  Random random(3);
  Sample sample = simulate(random, 40, 25, 0.0);
  sample.y = sample.x * arma::ones(25) + 4.0 * random.normal(40);
  SelectOptions options{.l1_ratios = {0.0, 1.0},
                        .expected_signs = arma::ones<arma::ivec>(25),
                        .wrong_sign_weights = {3.0, 100.0}};
  const Selection right = select({.n_lambda = 30}, sample.data(), options);
  BOOST_TEST(right.candidates.size() == 4);
  for (const Candidate& candidate : right.candidates)
    BOOST_TEST(right.score[right.index] <= candidate.score);
  BOOST_TEST(right.score[right.index] < right.symmetric.value_or(Candidate{}).score);
  const Candidate symmetric = right.symmetric.value_or(Candidate{});
  const Selection plain = select({.penalty = {.l1_ratio = symmetric.l1_ratio}}, sample.data(),
                                 {.lambdas = right.path.lambdas()});
  BOOST_TEST(symmetric.score == plain.score.min(), boost::test_tools::tolerance(1e-12));

  options.expected_signs *= -1;
  const Selection wrong = select({.n_lambda = 30}, sample.data(), options);
  BOOST_TEST(wrong.candidates[wrong.candidate_index].wrong_sign_weight == 3.0);
  BOOST_TEST(arma::all(wrong.contradictions == arma::find(wrong.model.coefficients() > 0)));
  BOOST_TEST(!wrong.contradictions.empty());
}

BOOST_AUTO_TEST_CASE(the_data_weigh_expected_ranges) {
  Random random(1);
  const arma::mat x = random.normal(100, 5);
  const Data data(x, x * arma::vec{0.7, -1.0, 0.0, 1.0, 0.5} + random.normal(100));
  Estimator estimator{.n_lambda = 20};
  add_beliefs(estimator.penalty, 5);
  const Selection own = select(estimator, data);
  BOOST_TEST(own.penalty.wrong_sign_weight == 5.0);
  BOOST_TEST((own.contradictions.n_elem == 1 && own.contradictions[0] == 1));
  const Selection searched =
      select(estimator, data,
             {.lambdas = own.path.lambdas(), .wrong_sign_weights = {1.0, arma::datum::inf}});
  BOOST_TEST(searched.penalty.wrong_sign_weight == 1.0);
  BOOST_TEST(searched.candidates.at(1).score > 1.5 * searched.candidates[0].score);
  BOOST_TEST(std::abs(own.symmetric.value_or(Candidate{}).score / searched.candidates[0].score -
                      1) < 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(criteria)

// The degrees of freedom are the sum over the rows of ∂ŷ_i/∂y_i.
BOOST_AUTO_TEST_CASE(degrees_of_freedom_are_exact) {
  for (const std::size_t p : {6, 120}) {
    for (const double l1_ratio : {0.0, 0.5, 1.0}) {
      for (const bool beliefs : {false, true}) {
        Random random(p);
        const Sample sample = simulate(random, 25, p);
        Estimator estimator{.penalty = {.l1_ratio = l1_ratio, .negative = {4.0}}};
        if (beliefs) add_beliefs(estimator.penalty, p);
        const arma::vec fitted = estimator.fit(sample.data(), 0.2).predict(sample.x);
        double freedom = 0.0;
        for (arma::uword i = 0; i < 25; ++i) {
          Sample moved = sample;
          moved.y[i] += 1e-4;
          freedom += (estimator.fit(moved.data(), 0.2).predict(sample.x)[i] - fitted[i]) / 1e-4;
        }
        const double error = arma::mean(arma::square(sample.y - fitted));
        const double fit = 25 * std::log(error);
        for (const auto& [criterion, expected] :
             {std::pair{Criterion::aic, fit + 2 * freedom},
              std::pair{Criterion::bic, fit + std::log(25) * freedom},
              std::pair{Criterion::ebic, fit + std::log(25 * p) * freedom},
              std::pair{Criterion::gcv, error / std::pow(1 - freedom / 25, 2)}}) {
          const double score =
              select(estimator, sample.data(), {.criterion = criterion, .lambdas = {0.2}}).score[0];
          BOOST_TEST(std::abs(score / expected - 1) < 1e-5);
        }
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(grouped_rows_choose_as_the_raw_rows_do) {
  for (const Family family : {Family::binomial, Family::poisson}) {
    Random random(1);
    Sample grouped = simulate(random, 12, 14, 0.0, family);
    grouped.weights = arma::round(arma::abs(random.normal(12)) * 40);
    std::vector<arma::uword> copies;
    for (arma::uword i = 0; i < 12; ++i)
      copies.insert(copies.end(), static_cast<std::size_t>(grouped.weights[i]), i);
    Sample raw = grouped.rows(arma::uvec(copies));
    raw.weights.reset();
    const Estimator estimator{.penalty = Penalty::elastic_net(), .family = family};
    for (const Criterion criterion :
         {Criterion::aic, Criterion::bic, Criterion::ebic, Criterion::gcv}) {
      const SelectOptions options{.criterion = criterion, .lambdas = arma::logspace(0, -3, 12)};
      const Selection found = select(estimator, grouped.data(), options);
      const Selection expected = select(estimator, raw.data(), options);
      BOOST_TEST(relative_error(found.score, expected.score) < 1e-7);
      BOOST_TEST(found.index == expected.index);
    }
  }
}

BOOST_AUTO_TEST_CASE(rates_with_exposure_choose_as_the_counts_do) {
  Random random(1);
  const arma::mat x = random.normal(300, 6);
  const arma::vec exposure = arma::round(arma::linspace(100, 1000, 300));
  arma::vec counts = exposure % arma::exp(x * arma::vec{0.4, -0.3, 0.2, 0, 0, 0} - 4);
  counts.transform([&](double mean) { return random.count(mean); });
  const Estimator estimator{
      .penalty = Penalty::lasso(), .standardize = false, .family = Family::poisson};
  for (const Criterion criterion : {Criterion::aic, Criterion::bic, Criterion::ebic}) {
    const Selection expected =
        select(estimator, {x, counts, {}, arma::log(exposure)}, {.criterion = criterion});
    const Selection found =
        select(estimator, {x, counts / exposure, exposure},
               {.criterion = criterion, .lambdas = expected.path.lambdas() / arma::mean(exposure)});
    BOOST_TEST(relative_error(found.score, expected.score) < 1e-7);
    BOOST_TEST(arma::all(found.model.coefficients().head(3) != 0));
  }
}

BOOST_AUTO_TEST_CASE(a_perfect_fit) {
  Random random(1);
  Sample sample = simulate(random, 30, 8);
  sample.y = 2.0 * sample.x.col(3) - sample.x.col(5);
  for (const Criterion criterion :
       {Criterion::aic, Criterion::bic, Criterion::ebic, Criterion::gcv}) {
    const Selection best = select({.penalty = Penalty::lasso()}, sample.data(),
                                  {.criterion = criterion, .lambdas = {1.0, 0.1, 1e-9, 0.0}});
    BOOST_TEST(best.score.is_finite());
    BOOST_TEST(relative_error(best.model.coefficients(), arma::vec{0, 0, 0, 2, 0, -1, 0, 0}) <
               1e-7);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
