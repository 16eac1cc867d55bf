#include "cli/shell.hpp"

namespace navereg::testing {

BOOST_FIXTURE_TEST_SUITE(uncertainty, Shell)

BOOST_AUTO_TEST_CASE(metrics_leave_one_out_and_the_relaxed_fit_are_the_librarys) {
  const Estimator lasso{.penalty = Penalty::lasso()};
  for (const auto& [words, options] :
       {std::pair{"--metric mae", SelectOptions{.metric = Metric::mae}},
        std::pair{"--criterion loo --rule 1se",
                  SelectOptions{.criterion = Criterion::loo, .rule = Rule::one_se}},
        std::pair{"--relax", SelectOptions{.relax = true}}}) {
    const auto found = json(std::string("select data.csv --target y --penalty lasso ") + words);
    const Selection expected = select(lasso, sample.data(), options);
    BOOST_TEST(agree(numbers(found["score"]), expected.score));
    BOOST_TEST(agree(coefficients(found), expected.path.coefficients()));
    BOOST_TEST(found["selected_index"] == expected.index);
    BOOST_TEST(found.value("gamma", 1.0) == expected.gamma);
    BOOST_TEST(std::abs(found["explained"].get<double>() - expected.explained) < 1e-12);
  }
  const std::string cancer =
      "select \"$datasets/breast_cancer.csv\" --target benign --family binomial --lambda 1,0.1 "
      "--metric ";
  BOOST_TEST(numbers(json(cancer + "auc")["score"]).max() < 0.02);
  BOOST_TEST(contains(ok(cancer + "error-rate --report page.html"), "error rate"));
  BOOST_TEST(
      (contains(read("page.html"), "ROC curve") && contains(read("page.html"), "Calibration")));
}

BOOST_AUTO_TEST_CASE(the_bootstrap_reaches_the_table_the_json_and_the_report) {
  sample.y += 5 * sample.x.col(0);
  write("data.csv", table("a,b,c,y", arma::join_rows(sample.x, sample.y)));
  const std::string words =
      "select data.csv --target y --n-lambda 8 --expect-negative a --wrong-sign-weight 2 "
      "--seed 3 --bootstrap 39 --level 0.8";
  const auto found = json(words)["bootstrap"];
  const SelectOptions options{.seed = 3, .expected_signs = {-1, 0, 0}, .wrong_sign_weights = {2.0}};
  const Estimator ridge{.n_lambda = 8};
  const Bootstrap expected = bootstrap(ridge, sample.data(), select(ridge, sample.data(), options),
                                       {.resamples = 39, .level = 0.8, .select = options});
  BOOST_TEST(agree(numbers(found["lower"]), expected.lower));
  BOOST_TEST(agree(numbers(found["upper"]), expected.upper));
  BOOST_TEST(agree(numbers(found["positive"]), expected.positive));
  BOOST_TEST(agree(numbers(found["negative"]), expected.negative));
  for (const std::string& text : {ok(words + " --report page.html"), read("page.html")}) {
    for (const char* phrase :
         {"39 resamples of rows", "chosen again", "Firmly contradicted: a.", "not p-values"})
      BOOST_TEST(contains(text, phrase), phrase);
  }
  BOOST_TEST(contains(ok("fit data.csv --target y --lambda 0.1 --bootstrap 9"), "held fixed"));
  BOOST_TEST(
      json("select data.csv --target y --time-series --n-lambda 5 --bootstrap 5")["bootstrap"]
                                                                                 ["unit"] ==
      "blocks");
}

BOOST_AUTO_TEST_CASE(a_selected_model_predicts_intervals) {
  const Selection best = select({}, sample.data());
  const arma::vec means = best.model.predict(sample.x);
  const arma::mat expected =
      arma::join_rows(means, best.intervals.value_or(PredictionIntervals{}).around(means, 0.8));
  for (const char* stream : {"never", "always"}) {
    ok(std::string("select data.csv --target y --model model.json --stream ") + stream);
    const std::string csv = ok("predict model.json data.csv --interval 0.8");
    BOOST_TEST(csv.starts_with("prediction,lower,upper\n"));
    std::istringstream rows(csv.substr(csv.find('\n') + 1));
    arma::mat found;
    found.load(rows, arma::csv_ascii);
    BOOST_TEST(agree(found, expected, 1e-9));
  }
  check_fails("predict model.json data.csv --interval 0.99", 1, "only 60 residuals");
  check_fails("predict model.json data.csv --interval 90", 2, "between 0 and 1");
  ok("fit data.csv --target y --lambda 1 --model model.json");
  check_fails("predict model.json data.csv --interval 0.9", 1, "save it from select");
}

BOOST_AUTO_TEST_CASE(options_that_clash_are_named) {
  check_fails("select data.csv --target y --metric auc", 2, "--metric");
  check_fails("select data.csv --target y --relax --criterion bic", 2, "--relax");
  check_fails("select data.csv --target y --criterion loo --stream always", 2, "needs the rows");
  check_fails("select data.csv --target y --level 0.5", 2, "--bootstrap");
  check_fails("select data.csv --target y --bootstrap 9 --format csv", 2, "json");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
