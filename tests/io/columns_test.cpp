#include "fit/access.hpp"
#include "io/prediction.hpp"
#include "tables.hpp"

namespace navereg::testing {
namespace {

const std::string gappy_table =
    "x,g,w,y\n"
    "1,a,1,10\n"
    "NA,b,1,20\n"
    "5,,1,30\n"
    "100,rare,1,\n"
    "3,b,2,40\n"
    "7,a,1,50\n";

/// y = 100 + x + 10·[g = b], whose training means were 2 and 0.5.
io::ModelFile small_model(io::Missing missing = io::Missing::drop) {
  return {detail::Access::model(arma::vec{1, 10}, 100, 0, Family::gaussian, {}),
          {.columns = {{"x"}, {"g", {"a", "b"}}},
           .means = {2, 0.5},
           .missing = missing,
           .target = "y"}};
}

struct Predicted {
  std::string values, kept, messages;

  Predicted(const io::ModelFile& file, const std::string& table,
            const std::vector<std::string>& keep = {}) {
    io::ReadOptions options;
    options.notice = options.warning = [this](const std::string& text) { messages += text; };
    io::predict_table(file, io::Input::from_memory(table, "new.csv"), keep, options,
                      [this](const arma::vec& predictions, const std::vector<std::string>& cells) {
                        for (const double value : predictions) values += fmt::format("{} ", value);
                        for (const std::string& cell : cells) kept += cell + '|';
                      });
  }
};

}  // namespace

BOOST_AUTO_TEST_SUITE(columns)

BOOST_AUTO_TEST_CASE(names_match_despite_case_and_spaces) {
  const std::string table = "Price, Sales ,a,A\n1,2,3,4\n5,6,7,8\n";
  BOOST_TEST(Read({table}, {.target = "sales", .features = {"A", " PRICE"}})
                 .holds({{4, 1, 2}, {8, 5, 6}}));
  BOOST_TEST(Read({table}, {.target = "Sales", .drop = {"a"}}).features() == "Price|A");
  check_unreadable(table, {"no column 'Saels' (--target)", "did you mean 'Sales'"}, {"Saels"});
  check_unreadable("ab,Ab,y\n1,2,3\n", {"more than one", "--drop"},
                   {.target = "y", .drop = {"AB"}});
  check_unreadable("a,a,y\n1,2,3\n", {"columns 1 and 2 are both named 'a'"});
  check_unreadable(table, {"both --target and --weights"}, {.target = "Sales", .weights = "sales"});
}

BOOST_AUTO_TEST_CASE(text_becomes_indicators_against_the_first_level) {
  const Read read(
      {"g,x,flag,y\nwest,1,TRUE,1\neast,2,false,2\nnorth,3,True,3\n west ,4,FALSE,4\n"});
  BOOST_TEST(read.features() == "g=north|g=west|x|flag=true");
  BOOST_TEST(read.holds({{0, 1, 1, 1, 1}, {0, 0, 2, 0, 2}, {1, 0, 3, 1, 3}, {0, 1, 4, 0, 4}}));
}

BOOST_AUTO_TEST_CASE(forced_categories_sort_by_value) {
  const Read read({"g,y\n10,1\n9,2\n2.0,3\n2,4\n"}, {.target = "y", .categorical = {"g"}});
  BOOST_TEST(read.features() == "g=9|g=10");
  BOOST_TEST(read.holds({{0, 1, 1}, {1, 0, 2}, {0, 0, 3}, {0, 0, 4}}));
}

BOOST_AUTO_TEST_CASE(identifiers_dates_and_empty_columns_are_left_out) {
  const std::string table =
      "name,day,x,blank,same,y\nAda,2024-01-31,1,,k,2\nBo,2024-01-31,3,,k,4\nCy,1 Feb "
      "2024,5,,k,6\n";
  const Read read({table});
  BOOST_TEST(read.holds({{1, 2}, {3, 4}, {5, 6}}));
  for (const char* notice :
       {"'name' (identifiers", "'day' (dates", "'blank' (no values", "'same' (a single"}) {
    BOOST_TEST(read.said(notice), notice);
  }
  check_unreadable(table, {"line 2, column 2", "a date", "--categorical"},
                   {.target = "y", .features = {"day"}});
  check_unreadable("m,y\n1.5 kg,1\n2 kg,2\n7 kg,3\n", {"'1.5 kg' is a number with a unit"});
  BOOST_TEST(Read({"dose,y\n" + repeated("10mg,1\n20mg,2\n", 3)}).features() == "dose=20mg");
}

BOOST_AUTO_TEST_CASE(levels_that_look_alike_are_reported) {
  BOOST_TEST(Read({"g,y\n" + repeated("north,1\nNorth,2\n", 2)}).said("'North' and 'north'"));
}

BOOST_AUTO_TEST_CASE(many_levels_give_a_sparse_matrix) {
  std::string table = "x,g,y\n";
  arma::mat expected(900, 301);
  for (int i = 0; i < 900; ++i) {
    table += fmt::format("{},g{:03},1\n", i, i % 300);
    expected(i, i % 300) = expected(i, 300) = 1;
    expected(i, 0) = i;
  }
  const Read read({table});
  BOOST_TEST(static_cast<bool>(read.training.sparse));
  BOOST_TEST(read.holds(expected));
  const arma::vec spreads = arma::stddev(expected.head_cols(300), 1).t();
  BOOST_TEST(
      arma::approx_equal(io::means_and_spreads(read.training).second, spreads, "reldiff", 1e-12));
}

BOOST_AUTO_TEST_CASE(every_marker_of_a_missing_value_drops_the_row) {
  for (const char* marker : {"", "NA", "NaN", "N/A", "null", "#N/A", "\"\"", "?", "-999.0"}) {
    const Read read({fmt::format("x,y\n1,2\n{},3\n4,5\n", marker)}, {"y"},
                    {.missing_values = {"?", "-999"}});
    BOOST_TEST(read.holds({{1, 2}, {4, 5}}), marker);
    BOOST_TEST(read.said("dropped 1 of 3 rows"), marker);
  }
}

BOOST_AUTO_TEST_CASE(dropping_names_the_columns_and_forgets_their_levels) {
  const Read read({gappy_table}, {.target = "y", .weights = "w"});
  BOOST_TEST(read.features() == "x|g=b");
  BOOST_TEST(read.holds({{1, 0, 10}, {3, 1, 40}, {7, 0, 50}}));
  BOOST_TEST(read.said("dropped 3 of 6 rows for missing values: 1 in 'x', 1 in 'g', 1 in 'y'"));
  check_unreadable(gappy_table, {"line 3, column 1 ('x')", "--missing"},
                   {.target = "y", .missing = io::Missing::error});
  check_unreadable("a,b,y\n1,,1\n,2,2\n", {"every row has a missing value"});
}

BOOST_AUTO_TEST_CASE(means_are_weighted_and_come_from_the_rows_that_are_fitted) {
  const Read read({gappy_table}, {.target = "y", .weights = "w", .missing = io::Missing::mean});
  const arma::mat expected{{1, 0, 10}, {3.8, 1, 20}, {5, 0.6, 30}, {3, 1, 40}, {7, 0, 50}};
  BOOST_TEST(arma::approx_equal(read.values(), expected, "absdiff", 1e-15));
}

BOOST_AUTO_TEST_CASE(weights) {
  const io::Roles roles{.target = "y", .weights = "w"};
  BOOST_TEST(Read({"g,w,y\na,0,1\nb,1,2\nc,2,3\nb,1,4\n"}, roles).features() == "g=c");
  check_unreadable("x,w,y\n1,1,1\n2,-1,2\n", {"line 3, column 2", "negative"}, roles);
  check_unreadable("x,w,y\n1,0,1\n2,0,2\n", {"every weight is 0"}, roles);
  // Only a feature can be dropped, or read as levels.
  check_unreadable("x,w,y\n1,1,1\n2,2,2\nlow,1,3\n", {"'low' is not a number", "--categorical"},
                   roles);
  BOOST_CHECK_EXCEPTION(Read({"x,w,y\n1,low,1\n"}, roles), io::FileError, [](const auto& error) {
    return contains(error.what(), "'low' is not a number") && !contains(error.what(), "--drop");
  });
}

BOOST_AUTO_TEST_CASE(targets_suit_the_family) {
  const io::Roles binomial{.target = "y", .family = Family::binomial};
  for (const auto& [no, yes] :
       {std::pair{"no", "yes"}, {"false", "true"}, {"-1", "1"}, {"1", "2"}}) {
    const Read read({fmt::format("x,y\n1,{1}\n2,{0}\n3,{1}\n", no, yes)}, binomial);
    BOOST_TEST(read.holds({{1, 1}, {2, 0}, {3, 1}}));
    BOOST_TEST(read.training.encoding.classes == (std::vector<std::string>{no, yes}));
  }
  BOOST_TEST(Read({"x,y\n1,0.25\n2,1\n3,0\n"}, binomial).holds({{1, 0.25}, {2, 1}, {3, 0}}));
  BOOST_TEST(Read({"x,y\n1,TRUE\n2,FALSE\n"}).holds({{1, 1}, {2, 0}}));
  check_unreadable("x,y\n1,a\n2,b\n3,c\n", {"line 4, column 2", "third class"}, binomial);
  check_unreadable("x,y\n1,a\n2,a\n", {"single class"}, binomial);
  check_unreadable("x,y\n1,0\n2,2\n3,1\n", {"line 3, column 2", "from 0 to 1"}, binomial);
  check_unreadable("x,y\n1,no\n2,yes\n", {"line 2, column 2", "--family binomial"});
  check_unreadable("x,y\n1,0\n2,-2\n", {"line 3, column 2", "negative"},
                   {.target = "y", .family = Family::poisson});
}

BOOST_AUTO_TEST_CASE(several_files_are_matched_by_name) {
  const std::string first = "x,g,y\n1.5,a,2\n3,a,4\n";
  BOOST_TEST(Read({first, "Y;g;x\n6;b;5,5\n"}).holds({{1.5, 0, 2}, {3, 0, 4}, {5.5, 1, 6}}));
  check_refused([&] { return Read({first, "x,y\n1,2\n"}); }, {"other.csv has no column 'g'"});
  check_refused(
      [&] {
        return Read({first, "x,g,z,y\n1,a,2,3\n"});
      },
      {"other.csv has a column 'z'"});
}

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
  const Predicted dropped(small_model(), table, {"id", "x"});
  BOOST_TEST(dropped.values == "111 nan nan nan ");
  BOOST_TEST(dropped.kept == "007|1|Total||||a,b|4|");
  BOOST_TEST(contains(dropped.messages, "new.csv, line 5, column 3 ('g'): unseen level 'new'"));
  BOOST_TEST(Predicted(small_model(io::Missing::mean), table).values == "111 102 107 109 ");
  check_refused([&] { return Predicted(small_model(io::Missing::error), table); },
                {"line 3, column 2"});
  check_refused([] { return Predicted(small_model(io::Missing::error), "x,g\n1,c\n"); },
                {"'c' was not seen"});
}

BOOST_AUTO_TEST_CASE(a_model_without_names_takes_the_columns_in_order) {
  const io::ModelFile file{small_model().model, io::Encoding::numeric({"V1", "V2"})};
  for (const char* table :
       {"1,2\n3,1\n", "a,b\n1,2\n3,True\n", ",0,1\n0,1,2\n1,3,1\n", "V2,V1\n2,1\n1,3\n"}) {
    BOOST_TEST(Predicted(file, table).values == "121 113 ", table);
  }
  check_refused([&] { return Predicted(file, "a,b,c\n1,2,3\n"); }, {"no column 'V1'"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
