#include <fstream>
#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>
#include <random>
#include <sstream>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// A line of r_formulas.tsv.
struct AnswerOfR {
  std::string table, family, formula;
  std::size_t features = 0;
  arma::vec predictions = arma::vec(12);

  explicit AnswerOfR(const std::string& line) {
    std::istringstream in(line);
    for (std::string* text : {&table, &family, &formula}) std::getline(in, *text, '\t');
    in >> features;
    for (double& prediction : predictions) in >> prediction;
  }
};

Table public_table(const std::string& name) {
  return Table::open({fmt::format("{}/datasets/{}.csv", NAVEREG_SOURCE_DIR, name)});
}

NamedModel saved_and_loaded(const Results& results) {
  return parse_model(format_model(named_model(results)), "m");
}

Study unpenalised(const std::string& formula, Family family = Family::gaussian) {
  return {.roles = {.formula = formula},
          .estimator = {.family = family},
          .options = {.lambdas = {0.0}}};
}

/// Weekly sales, of which television's part is carried over at 0.7 and saturates at 150, and
/// radio's is carried over at 0.2.
struct Campaign {
  std::vector<TableColumn> columns{{"tv"}, {"radio"}};
  std::vector<double> sales;

  Campaign() {
    std::mt19937_64 random(3);
    const auto uniform = [&] { return static_cast<double>(random() >> 11) * 0x1p-53; };
    double tv_stock = 0, radio_stock = 0;
    for (int week = 0; week < 200; ++week) {
      const double tv = uniform() < 0.3 ? 300 * uniform() : 0;
      const double radio = 40 * uniform();
      tv_stock = tv + 0.7 * tv_stock;
      radio_stock = radio + 0.2 * radio_stock;
      columns[0].numbers.push_back(tv);
      columns[1].numbers.push_back(radio);
      sales.push_back(500 + 200 * tv_stock / (tv_stock + 150) + radio_stock + 10 * uniform());
    }
  }

  [[nodiscard]] Table table() const {
    std::vector<TableColumn> all = columns;
    all.push_back({.name = "sales", .numbers = sales});
    return Table::from_columns(all);
  }
};

double number_of(const std::optional<Expression>& value) { return value ? value->number : NAN; }

}  // namespace

BOOST_AUTO_TEST_SUITE(formula_fits)

BOOST_AUTO_TEST_CASE(without_a_penalty_a_saved_model_predicts_as_lm_and_glm_do) {
  std::ifstream file(NAVEREG_SOURCE_DIR "/tests/references/r_formulas.tsv");
  std::string line;
  std::getline(file, line);
  std::size_t cases = 0;
  for (; std::getline(file, line); ++cases) {
    const AnswerOfR answer(line);
    BOOST_TEST_CONTEXT(answer.formula) {
      const Family family =
          *std::ranges::find(families(), answer.family, [](Family f) { return to_string(f); });
      const Table table = public_table(answer.table);
      const Results results = fit_table(table, unpenalised(answer.formula, family));
      BOOST_TEST(results.encoder.features() == answer.features);
      const arma::vec all = predict_table(saved_and_loaded(results), table);
      const arma::uvec rows = arma::regspace<arma::uvec>(0, 11) * all.n_elem / 12;
      const double error = arma::abs(all(rows) - answer.predictions).max();
      BOOST_TEST(error < 1e-8 * arma::abs(answer.predictions).max());
    }
  }
  BOOST_TEST(cases == 25U);
}

BOOST_AUTO_TEST_CASE(an_exposure_is_the_offset_of_its_logarithm) {
  const Table table = public_table("election");
  Study study = unpenalised("TVnews ~ factor(vote) + income", Family::poisson);
  study.roles.exposure = "AGE";
  const NamedModel model = saved_and_loaded(fit_table(table, study));
  const NamedModel written_out = named_model(
      fit_table(table, unpenalised(study.roles.formula + " + offset(log(age))", Family::poisson)));
  BOOST_TEST(arma::norm(predict_table(model, table) - predict_table(written_out, table)) == 0.0);

  const auto predict = [&](const std::string& rows) {
    return predict_table(model, Table::from_bytes("vote,income,age\n" + rows, "new.csv"));
  };
  const arma::vec counts = predict("1,5,1\n1,5,30\n1,5,0\n1,5,\n");
  BOOST_TEST(counts[1] == 30 * counts[0], boost::test_tools::tolerance(1e-13));
  BOOST_TEST(counts[2] == 0.0);
  BOOST_TEST(std::isnan(counts[3]));
  check_refused([&] { return predict("1,5,-1\n"); }, {"line 2", "the exposure -1 is negative"});
  study.estimator.family = Family::gaussian;
  check_refused([&] { return fit_table(table, study); }, {"<exposure> needs a family with a log"});
}

BOOST_AUTO_TEST_CASE(streaming_gives_the_same_terms_and_fit) {
  const Table table = public_table("grunfeld");
  Study study{
      .roles = {.formula = "log(invest) ~ firm * log(value) + bands(carry(capital, 0.5), 3)"},
      .estimator = {.n_lambda = 5},
      .streaming = Streaming::always};
  const Results streamed = select_table(table, study);
  study.streaming = Streaming::never;
  const Results held = select_table(table, study);
  BOOST_TEST(streamed.data.streamed);
  BOOST_TEST(streamed.encoder.feature_names() == held.encoder.feature_names());
  BOOST_TEST(streamed.encoder.columns.back().rows == std::vector<std::size_t>(10, 20));
  BOOST_TEST(arma::norm(streamed.fit.model.coefficients() - held.fit.model.coefficients()) < 1e-8);
}

BOOST_AUTO_TEST_CASE(only_a_model_with_computed_terms_gets_format_3) {
  const Table table = public_table("grunfeld");
  for (const auto& [terms, version] : {std::pair("firm + value - 1", 3),
                                       {"firm + value", 1},
                                       {"value - 1", 1},
                                       {"log(value)", 3},
                                       {"value:capital", 3}}) {
    const Results results = fit_table(table, unpenalised(fmt::format("invest ~ {}", terms)));
    BOOST_TEST(
        contains(format_model(named_model(results)), fmt::format("\"version\": {}", version)),
        terms);
  }
}

BOOST_AUTO_TEST_CASE(damaged_terms_in_a_model_file_are_refused) {
  const std::string text = format_model(
      named_model(fit_table(public_table("grunfeld"), unpenalised("invest ~ log(value):capital"))));
  for (const char* value : {"log(", "lg(value)", "carry(value)", "2"}) {
    const std::string damaged =
        replaced(text, R"x("value":"log(value)")x", fmt::format(R"("value":"{}")", value));
    check_refused([&] { return parse_model(damaged, "m"); }, {"damaged", "is no expression"});
  }
  check_refused([&] { return parse_model(replaced(text, "\"means\":[", "\"means\":[1,"), "m"); },
                {"a finite mean for each feature"});
}

BOOST_AUTO_TEST_CASE(a_selection_recovers_the_carry_over_and_the_saturation) {
  const Campaign campaign;
  const Study study{.roles = {.formula = "sales ~ saturate(carry(tv)) + carry(radio)"},
                    .estimator = {.n_lambda = 10},
                    .beliefs = {{.name = "saturate(carry(tv))", .sign = 1}},
                    .options = {.folds = 4}};
  const Results results = select_table(campaign.table(), study);
  const Expression tv = results.encoder.columns[0].value.value_or(Expression());
  BOOST_TEST(std::abs(tv.arguments.at(0).number - 0.7) < 0.025);
  BOOST_TEST(tv.number == 150.0, boost::test_tools::tolerance(0.2));
  BOOST_TEST(std::abs(number_of(results.encoder.columns[1].value) - 0.2) < 0.05);
  BOOST_TEST(results.notices.back().topic == "formula_numbers");

  const EncodedData frame = detail::encode_frame(
      campaign.columns, "X", {.formula = "saturate(carry(tv)) + carry(radio)"}, campaign.sales);
  BOOST_TEST(select_encoded(frame, study).encoder.feature_names() ==
             results.encoder.feature_names());
  check_refused([&] { return fit_encoded(frame, study); }, {"only a selection can choose"});
  check_refused([&] { return fit_table(campaign.table(), study); },
                {"only a selection can choose"});
}

BOOST_AUTO_TEST_CASE(calls_that_are_written_alike_share_their_number) {
  const Study study{
      .roles = {.formula = "sales ~ carry(tv) + sqrt(carry( tv )) + carry(radio) - carry(radio)"},
      .estimator = {.n_lambda = 5},
      .options = {.criterion = Criterion::bic}};
  const Encoder encoder = select_table(Campaign().table(), study).encoder;
  BOOST_TEST_REQUIRE(encoder.columns.size() == 2U);
  BOOST_TEST(encoder.columns[1].name == "sqrt(" + encoder.columns[0].name + ")");
  BOOST_TEST(std::abs(number_of(encoder.columns[0].value) - 0.7) < 0.05);
}

BOOST_AUTO_TEST_CASE(a_number_with_which_a_term_has_no_value_is_passed_over) {
  std::string table = "x,y\n";
  double stock = 0;
  for (int i = 0; i < 40; ++i) {
    const int x = i % 3 == 0 ? 1 + i * i % 7 : 0;
    stock = x + 0.3 * stock;
    table += fmt::format("{},{}\n", x, std::log(stock));
  }
  const Study study{.roles = {.formula = "y ~ log(carry(x))"},
                    .options = {.folds = 2, .lambdas = {0.0}}};
  const Results results = select_table(Table::from_bytes(table, "t"), study);
  BOOST_TEST(results.encoder.columns[0].name == "log(carry(x, 0.3))");
}

BOOST_AUTO_TEST_CASE(a_saturation_at_the_low_end_of_its_range_is_a_warning) {
  const auto last_topic = [](double half_effect) {
    std::string table = "x,y\n";
    for (int x = 5; x < 25; ++x) table += fmt::format("{},{}\n", x, x / (x + half_effect));
    const Study study{.roles = {.formula = "y ~ saturate(x)"},
                      .options = {.folds = 2, .lambdas = {0.0}}};
    return select_table(Table::from_bytes(table, "t"), study).notices.back().topic;
  };
  BOOST_TEST(last_topic(0.01) == "saturated");
  BOOST_TEST(last_topic(10.0) == "formula_numbers");
}

BOOST_AUTO_TEST_CASE(a_frame_keeps_the_offset_of_its_formula_beside_its_rows) {
  const std::vector<TableColumn> columns{{.name = "x", .numbers = {1, NAN, 2, 3, 4}},
                                         {.name = "e", .numbers = {1, 1, 2, 0, 4}}};
  const Roles roles{.formula = "x + offset(log(e))"};
  const EncodedData data = detail::encode_frame(columns, "X", roles, {2, 9, 8, 0, 64});
  const Model model = fit_encoded(data, unpenalised("", Family::poisson)).fit.model;
  BOOST_TEST(model.coefficients()[0] == std::log(2.0), boost::test_tools::tolerance(1e-9));
  check_refused(
      [&] {
        return detail::encode_frame(columns, "X", roles, {2, 9, 8, 1, 64});
      },
      {"row 3", "the exposure is 0"});
  check_refused(
      [&] { return detail::encode_frame(columns, "X", {.formula = "e ~ x"}, arma::vec(5)); },
      {"only the right side"});
}

BOOST_AUTO_TEST_CASE(a_belief_names_a_term_its_column_or_a_pattern) {
  const std::string table = "spend_a,spend_b,age,y\n1,2,20,1\n2,1,30,2\n3,5,40,2\n";
  const Encoder encoder =
      Read({table},
           {.formula = "y ~ log(spend_a) + carry(spend_b, 0.5) + bands(age, 3) + spend_a:age"})
          .dataset.encoder;
  const auto signs = [&](const std::vector<Belief>& beliefs) {
    Penalty penalty;
    SelectOptions options;
    apply_beliefs(beliefs, encoder, penalty, options);
    return fmt::format("{}", fmt::join(options.expected_signs, " "));
  };
  BOOST_TEST(signs({{.name = "spend_*", .sign = 1}}) == "1 1 0 0 0");
  BOOST_TEST(signs({{.name = "spend_*", .sign = 1}, {.name = "spend_b", .sign = -1}}) ==
             "1 -1 0 0 0");
  BOOST_TEST(signs({{.name = "carry(spend_b)", .sign = 1}}) == "0 1 0 0 0");
  BOOST_TEST(signs({{.name = "bands(age,3)", .trend = -1}}) == "0 0 -1 -1 0");
  BOOST_TEST(signs({{.name = "age>=40", .sign = 1}, {.name = "*:age", .sign = -1}}) ==
             "0 0 0 1 -1");
  check_refused([&] { return signs({{.name = "carry(spend_b, 0.6)", .sign = 1}}); },
                {"no feature"});
  check_refused([&] { return signs({{.name = "cost_*", .sign = 1}}); }, {"no feature that fits"});
}

BOOST_AUTO_TEST_CASE(the_order_that_is_advised_for_a_trend_names_the_column_and_follows_numbers) {
  const std::string rows = ">35,10,1\n25-29,-2,2\n<25,3,3\n5-9,3,3\n";
  const Table table = Table::from_bytes("age,grade,y\n" + rows + rows + rows, "t");
  const auto fit_trend = [&](const std::string& formula, const std::string& name) {
    return fit_table(table,
                     {.roles = {.formula = formula}, .beliefs = {{.name = name, .trend = 1}}});
  };
  check_refused([&] { return fit_trend("y ~ age", "age"); }, {"age=5-9", "<25,25-29,>35"});
  check_refused([&] { return fit_trend("y ~ factor(grade)", "grade"); }, {"grade=-2", "3,10"});
  check_refused([&] { return fit_trend("y ~ factor(grade + 1)", "grade"); }, {"computed levels"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
