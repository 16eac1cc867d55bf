#include "shell.hpp"

namespace navereg::testing {

BOOST_FIXTURE_TEST_SUITE(commands, Shell)

BOOST_AUTO_TEST_CASE(path_gives_the_library_path) {
  const auto check = [this](const std::string& options, const Estimator& estimator) {
    const nlohmann::json result = json("path data.csv --target y " + options);
    const Path path = estimator.path(sample.data());
    BOOST_TEST(agree(numbers(result["lambda"]), path.lambdas()), options);
    BOOST_TEST(agree(coefficients(result), path.coefficients()), options);
    BOOST_TEST(agree(numbers(result["intercept"]), path.intercepts()), options);
    for (const char* key : {"kkt", "status", "iterations", "p0", "unique"})
      BOOST_TEST(result[key].size() == path.size());
    BOOST_TEST((result["features"] == nlohmann::json{"a", "b", "c"} && result["p0"][0] == true));
  };
  const double inf = arma::datum::inf;
  check("", {});
  check("--penalty lasso --n-lambda 7 --lambda-min-ratio 0.1 --no-intercept",
        {.penalty = Penalty::lasso(), .intercept = false, .n_lambda = 7, .lambda_min_ratio = 0.1});
  check("--penalty elastic-net --no-standardize --smoothing exponential --threads 1",
        {.penalty = Penalty::elastic_net(0.5), .standardize = false});
  check("--l1-ratio=0.2 --positive-weight 3 --negative-weight inf",
        {.penalty = {0.2, {3.0}, {inf}}});
  check("--expect-positive a,B --expect-negative c --positive-weight 2",
        {.penalty = {0, {2, 2, 200}, {100, 100, 1}}});
  write("p.csv", "feature,positive,negative\nb,0,inf\nc,4,0.5\n");
  check("--expect-negative a --expect-negative b --wrong-sign-weight 7 --penalty-file p.csv",
        {.penalty = {0, {7, 0, 4}, {1, inf, 0.5}}});
}

BOOST_AUTO_TEST_CASE(columns_can_be_weights_and_offsets_or_be_left_out) {
  const arma::vec weights = arma::exp(sample.x.col(2));
  write("w.csv", table("a,b,w,y", arma::join_rows(sample.x.head_cols(2), weights, sample.y)));
  const Path path = Estimator{}.path(
      {arma::mat(sample.x.col(0)), sample.y, weights, sample.x.col(1)}, {1, 0.1, 0});
  for (const std::string columns : {"", "--features a"}) {
    const nlohmann::json result =
        json("path w.csv --target y --weights w --offset b --lambda 0.1,0,1 " + columns);
    BOOST_TEST(agree(numbers(result["lambda"]), arma::vec{1, 0.1, 0}));
    BOOST_TEST(agree(coefficients(result), path.coefficients()));
  }
  BOOST_TEST(json("fit data.csv --target y --lambda 1 --drop a,c")["features"] ==
             nlohmann::json{"b"});
}

BOOST_AUTO_TEST_CASE(beliefs_name_a_column_or_a_level) {
  write("g.csv", "g,y\na,5\nb,1\nc,2\nd,9\na,5\nb,1\nc,2\nd,9\n");
  const std::string fit = "fit g.csv --target y --lambda 0 --wrong-sign-weight inf ";
  BOOST_TEST(agree(coefficients(json(fit + "--expect-positive g")), arma::vec{0, 0, 19.0 / 3}));
  BOOST_TEST(agree(coefficients(json(fit + "--expect-positive g --expect-negative g=b")),
                   arma::vec{-2.5, 0, 5.5}));
  write("p.csv", "feature;positive;negative\ng=b;1;1,5\ng;1;inf\n");
  BOOST_TEST(agree(coefficients(json(fit + "--penalty-file p.csv")), arma::vec{-2.5, 0, 5.5}));
  check_fails(fit + "--expect-positive g=a", 1, "measured against");
  write("p.csv", "feature,positive,negative\ng,1,-1\n");
  check_fails(fit + "--penalty-file p.csv", 1, "p.csv, line 2, column 3");
}

BOOST_AUTO_TEST_CASE(a_saved_model_predicts_bit_for_bit) {
  const nlohmann::json result = json("fit data.csv --target y --lambda 0.05 --model m.json");
  const Model model = load_model(path("m.json")).model;
  BOOST_TEST(agree(model.coefficients(), coefficients(result), 0));
  const std::string predictions = ok("predict m.json data.csv");
  BOOST_TEST(predictions.starts_with("prediction\n"));
  BOOST_TEST(agree(first_column(predictions), model.predict(sample.x), 0));
  BOOST_TEST(agree(first_column(ok("predict m.json data.csv data.csv")),
                   arma::repmat(model.predict(sample.x), 2, 1), 0));
}

BOOST_AUTO_TEST_CASE(select_gives_the_library_selection) {
  const auto check = [this](const std::string& words, const SelectOptions& options) {
    const nlohmann::json result = json("select --target y --n-lambda 12 --model m.json " + words);
    const Selection expected = select({.n_lambda = 12}, sample.data(), options);
    BOOST_TEST(agree(numbers(result["score"]), expected.score), words);
    BOOST_TEST(result.contains("score_se") == !expected.score_se.empty());
    if (result.contains("score_se"))
      BOOST_TEST(agree(numbers(result["score_se"]), expected.score_se));
    BOOST_TEST(
        agree(numbers({result["lambda_min"], result["lambda_1se"], result["selected_lambda"]}),
              arma::vec{expected.lambda_min, expected.lambda_1se, expected.model.lambda()}));
    BOOST_TEST(
        agree(load_model(path("m.json")).model.coefficients(), expected.model.coefficients()));
    BOOST_TEST(result["candidates"].size() == expected.candidates.size());
    BOOST_TEST(result["symmetric"].is_null() == !expected.symmetric);
  };
  check("data.csv", {});
  check("data.csv --folds 4 --seed 9 --rule 1se", {.folds = 4, .seed = 9, .rule = Rule::one_se});
  check("data.csv --folds 3 --time-series", {.folds = 3, .time_series = true});
  check("data.csv --criterion ebic", {.criterion = Criterion::ebic});
  check("data.csv --l1-ratio 0,1 --expect-positive b --wrong-sign-weight 3,inf",
        {.l1_ratios = {0, 1},
         .expected_signs = {0, 1, 0},
         .wrong_sign_weights = {3, arma::datum::inf}});

  // 8 to 12 sort one way as numbers and another as text.
  arma::uvec groups(60);
  groups.imbue([this] { return 8 + random.below(5); });
  write("g.csv", table("a,b,c,y,fold", arma::join_rows(sample.x, sample.y,
                                                       arma::conv_to<arma::vec>::from(groups))));
  check("g.csv --fold-column fold", {.groups = groups});
  check("g.csv --fold-column fold --time-series", {.groups = groups, .time_series = true});
  check("g.csv --fold-column fold --folds 2 --stream always", {.folds = 2, .groups = groups});
}

BOOST_AUTO_TEST_CASE(contradicted_beliefs_are_listed) {
  const std::string words =
      "select \"$datasets/diabetes.csv\" --target progression --expect-negative bmi,s3 "
      "--wrong-sign-weight 2 --lambda 0.1";
  BOOST_TEST(json(words)["contradictions"] == nlohmann::json{"bmi"});
  const std::string text = ok(words);
  BOOST_TEST((contains(text, "Contradicted beliefs: bmi.") && contains(text, "symmetric ridge")),
             text);
}

BOOST_AUTO_TEST_CASE(files_from_r_and_pandas_give_the_fitted_values_of_lm) {
  arma::vec expected = first_column(read_file(NAVEREG_SOURCE_DIR "/tests/cli/data/lm-fitted.csv"));
  BOOST_TEST(arma::uvec(arma::find_nonfinite(expected)).n_elem == 2);
  expected.replace(arma::datum::nan, -1);
  for (const char* file :
       {"r-write-csv.csv", "r-write-csv2.csv", "r-write-table.txt", "pandas-to-csv.csv"}) {
    ok(fmt::format("fit \"$stored/{}\" --target yield --lambda 0 --model m.json", file));
    for (const char* other : {file, "pandas-to-csv.csv"}) {
      arma::vec fitted = first_column(ok(fmt::format("predict m.json \"$stored/{}\"", other)));
      BOOST_TEST(agree(fitted.replace(arma::datum::nan, -1), expected, 1e-10), file);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_text_target_gives_probabilities_and_labels) {
  write("b.csv", "id,x,y\nk1,0,no\nk2,0,no\nk3,0,no\nk4,0,yes\nk5,1,yes\nk6,1,yes\nk7,1,no\n");
  ok("fit b.csv --target y --family binomial --lambda 0 --model m.json");
  write("new.csv", "x,id\n0,p\n1,q\nNA,r\n");
  BOOST_TEST(
      agree(first_column(ok("predict m.json new.csv")).head(2), arma::vec{0.25, 2.0 / 3}, 1e-9));
  BOOST_TEST(ok("predict m.json new.csv --labels --keep id | cut -d, -f1,3") ==
             "id,label\np,no\nq,yes\nr,\n");
}

BOOST_AUTO_TEST_CASE(a_poisson_model_applies_its_offset) {
  write("p.csv", fmt::format("x,t,y\n0,0,2\n0,{0},4\n1,0,7\n1,{0},8\n", std::log(2)));
  ok("fit p.csv --target y --family poisson --offset t --lambda 0 --model m.json");
  BOOST_TEST(agree(first_column(ok("predict m.json p.csv")), arma::vec{2, 4, 5, 10}, 1e-9));
}

BOOST_AUTO_TEST_CASE(svmlight_gives_what_csv_gives) {
  const arma::mat expected =
      coefficients(json("fit data.csv --target y --lambda 0.1 --model dense.json"));
  const arma::vec predictions = first_column(ok("predict dense.json data.csv"));
  for (const int base : {1, 0}) {
    std::string text;
    for (int i = 0; i < 60; ++i) {
      text += fmt::format("{}", sample.y[i]);
      for (int j = 0; j < 3; ++j) text += fmt::format(" {}:{}", j + base, sample.x(i, j));
      text += '\n';
    }
    write("d.svm", text);
    BOOST_TEST(agree(coefficients(json("fit d.svm --lambda 0.1 --model m.json")), expected));
    BOOST_TEST(agree(first_column(ok("predict m.json d.svm")), predictions));
  }
  check_fails("predict dense.json d.svm", 1, "--zero-based");
  BOOST_TEST(agree(first_column(ok("predict dense.json d.svm --zero-based")), predictions));
}

BOOST_AUTO_TEST_CASE(standard_input_and_threads_change_no_byte) {
  const std::string options = " --target y --penalty lasso --format json";
  const std::string expected = ok("select data.csv --threads 1" + options);
  BOOST_TEST(ok("select - <data.csv" + options) == expected);
  BOOST_TEST(sh("gzip <data.csv | \"$navereg\" select -" + options).out == expected);
}

BOOST_AUTO_TEST_CASE(a_large_file_is_streamed_unasked) {
  std::string rows;
  for (int i = 0; i < 1000 * 21; ++i)
    rows += fmt::format("{}{}", random.below(10), i % 21 == 20 ? '\n' : ',');
  write("block.csv", rows);
  const std::string options = " --target V21 --lambda 0.01 --format json";
  const Outcome large =
      sh("for i in $(seq 200); do cat block.csv; done | \"$navereg\" fit -" + options);
  BOOST_TEST(contains(large.err, "streamed 200000 rows"), large.err);
  const Outcome small = run("fit block.csv" + options);
  BOOST_TEST(!contains(small.err, "streamed"));
  BOOST_TEST(agree(coefficients(nlohmann::json::parse(large.out)),
                   coefficients(nlohmann::json::parse(small.out))));
}

BOOST_AUTO_TEST_CASE(the_extension_implies_the_format) {
  const std::string words = "path data.csv --target y --lambda 1,0.1 ";
  BOOST_TEST(ok(words + "--output r.csv").empty());
  BOOST_TEST(
      read("r.csv").starts_with("lambda,intercept,a,b,c,kkt,status,iterations,p0,unique\n1,"));
  ok(words + "--output r.JSON");
  BOOST_TEST(read("r.JSON") == ok(words + "--format json"));
  ok(words + "--output r.csv --format table");
  BOOST_TEST(read("r.csv") == ok(words));
}

BOOST_AUTO_TEST_CASE(the_table_stays_readable_with_thousands_of_features) {
  const arma::mat x = random.normal(30, 2000);
  write("wide.csv", table("", arma::join_rows(x, 9 * x.col(1233))));
  for (const std::string command : {"path --n-lambda 20", "fit --lambda 1"}) {
    const std::string text = ok(command + " wide.csv --target V2001");
    BOOST_TEST(std::count(text.begin(), text.end(), '\n') < 60);
    BOOST_TEST(text.size() < 5000);
    BOOST_TEST((contains(text, "V1234") && contains(text, "40 of 2000")), text);
  }
}

BOOST_AUTO_TEST_CASE(hostile_names_stay_text) {
  write("h.csv",
        table("=1+1,<script>alert(1)</script>,\x1b[2J,y", arma::join_rows(sample.x, sample.y)));
  for (const std::string stream : {"never", "always"}) {
    ok("select h.csv --target y --n-lambda 9 --report r.html --plot s.svg --output r.csv --model "
       "m.json --stream " +
       stream);
    BOOST_TEST(contains(read("r.html"), "id=\"held-out\""));
  }
  BOOST_TEST(!contains(ok("path h.csv --target y --plot p.svg"), "\x1b"));
  BOOST_TEST(contains(read("s.svg"), "<svg"));
  for (const char* file : {"r.html", "p.svg"}) {
    BOOST_TEST((contains(read(file), "&lt;script&gt;") && !contains(read(file), "<script")), file);
  }
  BOOST_TEST(read("r.csv").starts_with("lambda,intercept,'=1+1,<script>"));
  BOOST_TEST(json("fit h.csv --target y --lambda 1")["features"][0] == "=1+1");

  ok("fit data.csv --target y --lambda 1 --model m.json");
  write("new.csv", "@id,a,b,c\n=cmd(),,,\n-5,,,\n\"x\"\",y\",,,\n");
  BOOST_TEST(ok("predict m.json new.csv --keep @id") ==
             "'@id,prediction\n'=cmd(),NaN\n-5,NaN\n\"x\"\",y\",NaN\n");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
