#include <navereg/workflow.hpp>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// y = 100 + x + 10·[g = b], whose training means were 2 and 0.5.
NamedModel small_model(Missing missing = Missing::drop) {
  return {.model = make_model({1, 10}, 100, 0, Family::gaussian, {.status = Status::converged}),
          .encoder = Encoder{.columns = {{"x"}, {"g", {"a", "b"}}},
                             .means = {2, 0.5},
                             .missing = missing,
                             .target = "y"}};
}

struct Predicted {
  std::string values, messages;

  Predicted(const NamedModel& model, const std::string& table) {
    const ReadOptions options{
        .notice = [this](const Notice& notice) { messages += notice.message.text(); }};
    for (const double value : predict_table(model, Table::from_bytes(table, "new.csv", options)))
      values += fmt::format("{} ", value);
  }
};

/// A least-squares fit, as it comes back from its file.
NamedModel saved_fit(const std::string& table, const Roles& roles,
                     const ReadOptions& options = {}) {
  const Results results = fit_table(Table::from_bytes(table, "t.csv", options),
                                    {.roles = roles, .options = {.lambdas = {0.0}}});
  return parse_model(format_model(named_model(results)), "m.json");
}

bool predicts(const NamedModel& model, const std::string& table, const arma::vec& expected) {
  return arma::approx_equal(predict_table(model, Table::from_bytes(table, "new.csv")), expected,
                            "absdiff", 1e-9);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(prediction)

BOOST_AUTO_TEST_CASE(prediction_matches_columns_by_name) {
  for (const char* table :
       {"x,g,y\n1,a,0\n2,b,0\n", "y,G,x\n,a,1\n,b,2\n", "g;extra;x\na;?;1\nb;!;2,0\n"}) {
    BOOST_TEST(Predicted(small_model(), table).values == "101 112 ");
  }
  check_refused([] { return Predicted(small_model(), "x,h\n1,a\n"); },
                {"new.csv has no column 'g'"});
}

BOOST_AUTO_TEST_CASE(prediction_says_when_it_passes_over_row_labels) {
  const Predicted labelled(small_model(), "x,g\n7,1,a\n8,2,b\n");
  BOOST_TEST(labelled.values == "101 112 ");
  BOOST_TEST(contains(labelled.messages, "the first is taken for a row label"));
}

BOOST_AUTO_TEST_CASE(prediction_answers_every_row_in_order) {
  const std::string table = "id,x,g\n007,1,b\nTotal,,a\n,,\n\"a,b\",4,new\n";
  const Predicted dropped(small_model(), table);
  BOOST_TEST(dropped.values == "111 nan nan nan ");
  std::string csv;
  write_predictions(small_model(), Table::from_bytes(table, "new.csv"), {.keep = {"id", "x"}},
                    [&csv](std::string_view text) { csv += text; });
  BOOST_TEST(csv == "id,x,prediction\n007,1,111\nTotal,,NaN\n,,NaN\n\"a,b\",4,NaN\n");
  BOOST_TEST(contains(dropped.messages, "new.csv, line 5, column 3 ('g'): unseen level 'new'"));
  BOOST_TEST(Predicted(small_model(Missing::mean), table).values == "111 102 107 109 ");
  check_refused([&] { return Predicted(small_model(Missing::error), table); },
                {"line 3, column 2"});
  check_refused([] { return Predicted(small_model(Missing::error), "x,g\n1,c\n"); },
                {"'c' was not seen"});
}

BOOST_AUTO_TEST_CASE(a_model_without_names_takes_the_columns_in_order) {
  const NamedModel file{small_model().model};
  for (const char* table :
       {"1,2\n3,1\n", "a,b\n1,2\n3,True\n", ",0,1\n0,1,2\n1,3,1\n", "V2,V1\n2,1\n1,3\n"}) {
    BOOST_TEST(Predicted(file, table).values == "121 113 ", table);
  }
  check_refused([&] { return Predicted(file, "a,b,c\n1,2,3\n"); }, {"no column 'V1'"});
}

BOOST_AUTO_TEST_CASE(a_model_reads_its_own_file_again_and_a_clean_one_too) {
  const std::string own =
      "x:g:y\n9:9:9\nx:g:y\n1,000:\xB3:2\n2,000:\xB3:4\n3,000:a:7\n5,000:a:11\n";
  const NamedModel model = saved_fit(
      own, {"y"},
      {.separator = ':', .decimal = DecimalMark::comma, .skip_lines = 2, .charset = "latin2"});
  BOOST_TEST(predicts(model, own, {2, 4, 7, 11}));
  BOOST_TEST(predicts(model, "g,x\nł,1.5\na,2\nł,4\n", {3, 5, 8}));
}

BOOST_AUTO_TEST_CASE(steps_bins_and_indicators_of_gaps_survive_the_file) {
  const std::string table =
      "x,g,y\n0,S,0\n1,M,11\n2,L,32\n3,S,5\n4,M,18\nNA,S,100\n2,S,2\n0,L,30\n4,S,8\n";
  const NamedModel model = saved_fit(table, {.target = "y",
                                             .missing = Missing::indicate,
                                             .order = {{"g", {"S", "M", "L"}}},
                                             .bins = {{"x", 2}}});
  BOOST_TEST(contains(format_model(model), "\"version\": 2"));
  // The effect is flat beyond the training range.
  BOOST_TEST(predicts(model, "x,g\n-5,S\n0.5,M\n3.5,L\n50,S\n,M\n", {0, 10.5, 36.5, 8, 110}));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
