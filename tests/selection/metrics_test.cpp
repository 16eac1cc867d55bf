#include <boost/test/unit_test.hpp>

#include "selection/support.hpp"

namespace navereg::testing {

BOOST_AUTO_TEST_SUITE(metrics)

BOOST_AUTO_TEST_CASE(match_cv_glmnet) {
  for (const auto& [name, file, family, metric] :
       {std::tuple{"gaussian_mae", "diabetes", Family::gaussian, Metric::mae},
        std::tuple{"poisson_mae", "randhie", Family::poisson, Metric::mae},
        std::tuple{"binomial_mae", "breast_cancer", Family::binomial, Metric::mae},
        std::tuple{"binomial_auc", "breast_cancer", Family::binomial, Metric::auc},
        std::tuple{"binomial_error_rate", "breast_cancer", Family::binomial, Metric::error_rate}}) {
    BOOST_TEST_INFO_SCOPE(name);
    Sample sample = load_sample(std::string("datasets/") + file + ".csv");
    sample.weights = arma::conv_to<arma::vec>::from(in_turn(sample.y.n_elem, 3) + 1);
    const arma::mat table = load_table(std::string("tests/references/cv_glmnet_") + name + ".csv");
    const Selection best = select(
        {.penalty = Penalty::lasso(), .family = family}, sample.data(),
        {.groups = reference_folds(sample.y.n_elem), .lambdas = table.col(0), .metric = metric});
    BOOST_TEST(arma::abs(best.score - table.col(1)).max() < 1e-6);
    BOOST_TEST(arma::abs(best.score_se - table.col(2)).max() < 1e-6);
    BOOST_TEST(best.lambda_min == table(0, 3));
    BOOST_TEST(best.lambda_1se == table(0, 4));
  }
}

BOOST_AUTO_TEST_CASE(the_auc_passes_over_folds_of_one_class) {
  Random random(1);
  const Sample sample = simulate(random, 60, 3, 0.5, Family::binomial);
  const Estimator estimator{.family = Family::binomial, .n_lambda = 4};
  SelectOptions options{.splits = splits_of(in_turn(60, 3)), .metric = Metric::auc};
  const Selection mixed = select(estimator, sample.data(), options);
  options.splits.push_back({counting(58) + 2, {1}});
  BOOST_TEST(relative_error(select(estimator, sample.data(), options).score, mixed.score) < 1e-12);
  BOOST_TEST(
      refuses([&] { select(estimator, sample.data(), {.folds = 60, .metric = Metric::auc}); },
              "both classes"));
}

BOOST_AUTO_TEST_CASE(a_scorer_sees_each_folds_models_and_rows) {
  Random random(1);
  const Sample sample = simulate(random, 50, 4);
  const Scorer absolute_error = [&](const Path& path, const arma::uvec& rows) {
    arma::vec scores(path.size());
    for (std::size_t l = 0; l < path.size(); ++l)
      scores[l] =
          arma::mean(arma::abs(sample.y(rows) - path[l].predict(sample.x.rows(rows).eval())));
    return scores;
  };
  BOOST_TEST(relative_error(select({}, sample.data(), {.scorer = absolute_error}).score,
                            select({}, sample.data(), {.metric = Metric::mae}).score) < 1e-12);
  const Scorer too_few = [](const Path&, const arma::uvec&) { return arma::vec{1.0}; };
  BOOST_TEST(refuses([&] { select({}, sample.data(), {.scorer = too_few}); }, "number of models"));
}

BOOST_AUTO_TEST_CASE(options_that_do_not_go_together_are_refused) {
  Random random(1);
  const Sample sample = simulate(random, 30, 2, 0.5, Family::poisson);
  const auto refused = [&](const SelectOptions& options, const std::string& text,
                           Family family = Family::gaussian) {
    return refuses([&] { select({.family = family}, sample.data(), options); }, text);
  };
  BOOST_TEST(refused({.metric = Metric::auc}, "judges classes"));
  BOOST_TEST(refused({.criterion = Criterion::bic, .metric = Metric::mae}, "held out"));
  BOOST_TEST(refused({.criterion = Criterion::bic, .relax = true}, "relax"));
  BOOST_TEST(refused({.criterion = Criterion::loo, .time_series = true}, "time_series"));
  BOOST_TEST(refused({.criterion = Criterion::loo}, "least squares", Family::poisson));
  std::vector<Moments> folds(2);
  for (Moments& fold : folds) fold.add(sample.data());
  BOOST_TEST(refuses([&] { select({}, folds, {.metric = Metric::mae}); }, "needs the rows"));
  BOOST_TEST(refuses([&] { select({}, folds, {.criterion = Criterion::loo}); }, "needs the rows"));
}

BOOST_AUTO_TEST_CASE(candidates_are_compared_fold_by_fold) {
  Random random(1);
  const Sample sample = simulate(random, 100, 20);
  const std::vector<Split> splits = splits_of(in_turn(100, 5));
  const Selection best =
      select({.n_lambda = 20}, sample.data(), {.splits = splits, .l1_ratios = {0.0, 1.0}});
  arma::mat errors(5, 2);
  for (std::size_t k = 0; k < 2; ++k) {
    const Estimator estimator{.penalty = {.l1_ratio = best.candidates[k].l1_ratio}};
    for (std::size_t fold = 0; fold < 5; ++fold) {
      const Model model =
          estimator.fit(sample.rows(splits[fold].train).data(), best.candidates[k].lambda);
      const Sample test = sample.rows(splits[fold].test);
      errors(fold, k) = arma::mean(arma::square(test.y - model.predict(test.x)));
    }
  }
  const double expected = arma::stddev(errors.col(0) - errors.col(1)) / std::sqrt(5.0);
  BOOST_TEST(std::abs(best.candidates[1 - best.candidate_index].difference_se / expected - 1) <
             1e-8);
  BOOST_TEST(best.candidates[best.candidate_index].difference_se == 0.0);
}

BOOST_AUTO_TEST_CASE(the_share_explained) {
  Random random(1);
  const Sample sample = simulate(random, 80, 4);
  const arma::uvec labels = in_turn(80, 4);
  const Selection best = select({}, sample.data(), {.groups = labels});
  const double r2 = 1 - arma::mean(arma::square(sample.y - best.held_out)) / arma::var(sample.y, 1);
  BOOST_TEST(std::abs(best.explained - r2) < 1e-12);
  std::vector<Moments> folds;
  for (const Split& split : splits_of(labels))
    folds.emplace_back().add(sample.rows(split.test).data());
  BOOST_TEST(std::abs(select({}, folds).explained - r2) < 1e-10);
  BOOST_TEST(std::isnan(select({}, sample.data(), {.criterion = Criterion::aic}).explained));

  const Sample classes = simulate(random, 80, 4, 0.5, Family::binomial);
  const Selection logistic = select({.family = Family::binomial}, classes.data());
  const auto log_loss = [&](const auto& chance) {
    return arma::accu(arma::log(arma::abs(1 - classes.y - chance)));
  };
  BOOST_TEST(std::abs(1 - log_loss(logistic.held_out) / log_loss(arma::mean(classes.y)) -
                      logistic.explained) < 1e-10);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
