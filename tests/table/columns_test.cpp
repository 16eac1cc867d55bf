#include "table/tables.hpp"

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

}  // namespace

BOOST_AUTO_TEST_SUITE(columns)

BOOST_AUTO_TEST_CASE(names_match_despite_case_and_spaces) {
  const std::string table = "Price, Sales ,a,A\n1,2,3,4\n5,6,7,8\n";
  BOOST_TEST(Read({table}, {.target = "sales", .features = {"A", " PRICE"}})
                 .holds({{4, 1, 2}, {8, 5, 6}}));
  BOOST_TEST(Read({table}, {.target = "Sales", .drop = {"a"}}).features() == "Price|A");
  check_unreadable(table, {"no column 'Saels' (<target>)", "did you mean 'Sales'"}, {"Saels"});
  check_unreadable("ab,Ab,y\n1,2,3\n", {"more than one", "<drop"}, {.target = "y", .drop = {"AB"}});
  check_unreadable("a,a,y\n1,2,3\n", {"columns 1 and 2 are both named 'a'"});
  check_unreadable(table, {"both <target> and <weights>"}, {.target = "Sales", .weights = "sales"});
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
  check_unreadable(table, {"line 2, column 2", "a date", "<categorical"},
                   {.target = "y", .features = {"day"}});
  check_unreadable("m,y\n1.5 kg,1\n2 kg,2\n7 kg,3\n",
                   {"'1.5 kg' is not a number, but a number with a unit"});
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
  BOOST_TEST(static_cast<bool>(read.dataset.sparse));
  BOOST_TEST(read.holds(expected));
  const arma::vec spreads = arma::stddev(expected.head_cols(300), 1).t();
  BOOST_TEST(
      arma::approx_equal(table::means_and_spreads(read.dataset).second, spreads, "reldiff", 1e-12));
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
  check_unreadable(gappy_table, {"line 3, column 1 ('x')", "<missing"},
                   {.target = "y", .missing = Missing::error});
  check_unreadable("a,b,y\n1,,1\n,2,2\n", {"every row has a missing value"});
}

BOOST_AUTO_TEST_CASE(means_are_weighted_and_come_from_the_rows_that_are_fitted) {
  const Read read({gappy_table}, {.target = "y", .weights = "w", .missing = Missing::mean});
  const arma::mat expected{{1, 0, 10}, {3.8, 1, 20}, {5, 0.6, 30}, {3, 1, 40}, {7, 0, 50}};
  BOOST_TEST(arma::approx_equal(read.values(), expected, "absdiff", 1e-15));
}

BOOST_AUTO_TEST_CASE(weights) {
  const Roles roles{.target = "y", .weights = "w"};
  BOOST_TEST(Read({"g,w,y\na,0,1\nb,1,2\nc,2,3\nb,1,4\n"}, roles).features() == "g=c");
  check_unreadable("x,w,y\n1,1,1\n2,-1,2\n", {"line 3, column 2", "negative"}, roles);
  check_unreadable("x,w,y\n1,0,1\n2,0,2\n", {"every weight is 0"}, roles);
  // Only a feature can be dropped, or read as levels.
  check_unreadable("x,w,y\n1,1,1\n2,2,2\nlow,1,3\n",
                   {"'low' is not a number", "<missing_values low>"}, roles);
  BOOST_CHECK_EXCEPTION(Read({"x,w,y\n1,low,1\n"}, roles), DataError, [](const auto& error) {
    return contains(error.what(), "'low' is not a number") && !contains(error.what(), "drop");
  });
}

BOOST_AUTO_TEST_CASE(targets_suit_the_family) {
  const Family binomial = Family::binomial;
  for (const auto& [no, yes] :
       {std::pair{"no", "yes"}, {"false", "true"}, {"-1", "1"}, {"1", "2"}}) {
    const Read read({fmt::format("x,y\n1,{1}\n2,{0}\n3,{1}\n", no, yes)}, {"y"}, {}, binomial);
    BOOST_TEST(read.holds({{1, 1}, {2, 0}, {3, 1}}));
    BOOST_TEST(read.dataset.encoder.classes == (std::vector<std::string>{no, yes}));
  }
  BOOST_TEST(
      Read({"x,y\n1,0.25\n2,1\n3,0\n"}, {"y"}, {}, binomial).holds({{1, 0.25}, {2, 1}, {3, 0}}));
  BOOST_TEST(Read({"x,y\n1,TRUE\n2,FALSE\n"}).holds({{1, 1}, {2, 0}}));
  check_unreadable("x,y\n1,a\n2,b\n3,c\n", {"line 4, column 2", "third class"}, {"y"}, {},
                   binomial);
  check_unreadable("x,y\n1,a\n2,a\n", {"single class"}, {"y"}, {}, binomial);
  check_unreadable("x,y\n1,0\n2,2\n3,1\n", {"line 3, column 2", "from 0 to 1"}, {"y"}, {},
                   binomial);
  check_unreadable("x,y\n1,no\n2,yes\n", {"line 2, column 2", "<family binomial>"});
  check_unreadable("x,y\n1,0\n2,-2\n", {"line 3, column 2", "negative", "gaussian"}, {"y"}, {},
                   Family::poisson);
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

BOOST_AUTO_TEST_CASE(gaps_are_indicated) {
  const Read read({gappy_table}, {.target = "y", .weights = "w", .missing = Missing::indicate});
  BOOST_TEST(read.features() == "x|x=missing|g=b|g=missing");
  BOOST_TEST(read.holds(
      {{1, 0, 0, 0, 10}, {3.8, 1, 1, 0, 20}, {5, 0, 0, 1, 30}, {3, 0, 1, 0, 40}, {7, 0, 0, 0, 50}},
      1e-15));
  const Read merged({"g,y\n" + repeated("a,1\nmissing,2\n,3\nz,4\n", 2)},
                    {.target = "y", .missing = Missing::indicate});
  BOOST_TEST(merged.features() == "g=z|g=missing");
  BOOST_TEST(arma::accu(merged.values().col(1)) == 4);
}

BOOST_AUTO_TEST_CASE(ordered_levels_become_steps) {
  const std::string table = "g,y\n" + repeated("low,1\nhigh,2\nmid,3\n,4\n", 2);
  const Roles roles{
      .target = "y", .missing = Missing::mean, .order = {{"g", {"low", "mid", "unused", "high"}}}};
  const Read read({table}, roles);
  BOOST_TEST(read.features() == "g>=mid|g>=high");
  BOOST_TEST(read.holds(
      arma::repmat(arma::mat{{0, 0, 1}, {1, 1, 2}, {1, 0, 3}, {2.0 / 3, 1.0 / 3, 4}}, 2, 1),
      1e-15));
  check_unreadable(table, {"holds 'mid', which <order> does not list"},
                   {.target = "y", .order = {{"g", {"low", "high"}}}});
}

BOOST_AUTO_TEST_CASE(bins_are_joined_slopes_cut_at_weighted_quantiles) {
  const std::string table = "x,w,y\n0,1,1\n1,1,1\n4,1,1\n6,1,1\n7,3,1\n9,1,1\n100,0,1\n";
  const Read read({table}, {.target = "y", .weights = "w", .bins = {{"x", 2}}});
  BOOST_TEST(read.features() == "x=0..6|x=6..9");
  BOOST_TEST(read.holds({{0, 0, 1}, {1, 0, 1}, {4, 0, 1}, {6, 0, 1}, {6, 1, 1}, {6, 3, 1}}));
  BOOST_TEST(
      Read({"x,y\n" + repeated("0,1\n", 3000) + "5,2\n"}, {.target = "y", .bins = {{"x", 4}}})
          .features() == "x=0..5");
}

BOOST_AUTO_TEST_CASE(a_frame_is_read_as_its_file_is) {
  using Type = TableColumn::Type;
  const Table frame = Table::from_columns({{.name = "x", .numbers = {1, NAN, 5, 100, 3, 7}},
                                           {.name = "g",
                                            .type = Type::text,
                                            .values = {"b", "a", "rare"},
                                            .codes = {1, 0, -1, 2, 0, 1}},
                                           {.name = "when", .type = Type::dates},
                                           {.name = "w", .numbers = {1, 1, 1, 1, 2, 1}},
                                           {.name = "y", .numbers = {10, 20, 30, NAN, 40, 50}}});
  const Roles roles{.target = "y", .weights = "w", .missing = Missing::indicate};
  const Dataset dataset = read_dataset(frame, roles);
  BOOST_TEST(dataset.dense == Read({gappy_table}, roles).dataset.dense);
  BOOST_TEST(dataset.left_out == std::vector<std::size_t>{3});
  check_refused(
      [] {
        return Table::from_columns({{.name = "a", .numbers = {1}}, {.name = "b"}});
      },
      {"'b' has 0 rows"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
