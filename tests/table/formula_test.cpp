#include <navereg/detail/survey.hpp>

#include "table/formula/dates.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

constexpr const char* shop_table =
    "id,g,h,x,z,day,y\n"
    "k1,a,u,1,0,2024-01-31,3\n"
    "k2,b,v,2,1,2024-02-29,1\n"
    "k3,b,u,4,2,2023-12-03,4\n"
    "k4,c,u,8,3,2024-01-01,1\n";

Read read_formula(const std::string& formula, const std::string& table = shop_table) {
  return Read({table}, {.formula = formula});
}

void check_bad_formula(const std::string& formula, std::initializer_list<std::string_view> parts) {
  check_unreadable(shop_table, parts, {.formula = formula});
}

arma::mat encoded_rows(const Encoder& encoder, const std::string& table) {
  const Dataset dataset = encode(Table::from_bytes(table, "new.csv"), encoder);
  return arma::mat(dataset.dense.data(), encoder.features(), dataset.rows.read()).t();
}

}  // namespace

BOOST_AUTO_TEST_SUITE(formulas)

BOOST_AUTO_TEST_CASE(terms_are_expanded_named_and_coded_as_in_r) {
  for (const auto& [formula, features] : std::initializer_list<std::pair<const char*, const char*>>{
           {"y ~ .", "g=a|g=c|h=v|x|z"},
           {"y ~ x:z + Z + x + x", "z|x|x:z"},
           {"y ~ (x + z + h)**2 - x:z", "x|z|h=v|x:h=v|z:h=v"},
           {"y ~ g * h", "g=a|g=c|h=v|g=a:h=v|g=c:h=v"},
           {"y ~ h / x", "h=v|h=u:x|h=v:x"},
           {"y ~ -1 + x + h + g", "x|h=u|h=v|g=a|g=c"},
           {"y ~ . - g - h - z - id + year(day)", "x|year(day)"},
           {"y ~ I( (x-(z-1)) / -2^z*1e3 ) + I((-x)^2)", "I((x - (z - 1))/-2^z * 1000)|I((-x)^2)"},
           {"y ~ month(day) + weekday(day)",
            "month(day)=Feb|month(day)=Dec|weekday(day)=Mon|weekday(day)=Thu|weekday(day)=Sun"},
           {"y ~ factor(I(x - z))", "factor(x - z)=2|factor(x - z)=5"}}) {
    BOOST_TEST(read_formula(formula).features() == features);
  }
  BOOST_TEST(read_formula("y ~ log(`a \\`b`)", "a `b,y\n1,2\n").features() == "log(`a \\`b`)");
}

BOOST_AUTO_TEST_CASE(a_band_holds_its_lower_edge_and_the_ends_are_flat) {
  const Read read = read_formula("y ~ bands(x, c(2, 8))");
  BOOST_TEST(read.holds({{0, 0, 3}, {1, 0, 1}, {1, 0, 4}, {1, 1, 1}}));
  const arma::mat ends = encoded_rows(read.dataset.encoder, "x\n-5\n99\n");
  BOOST_TEST(arma::approx_equal(ends, arma::mat{{0, 0}, {1, 1}}, "absdiff", 0));
}

BOOST_AUTO_TEST_CASE(a_carry_passes_through_gaps_dropped_rows_and_files) {
  const Read read({"x,y\n8,1\n,1\n2,\n", "y,x\n1,0\n"}, {.formula = "y ~ carry(x, 0.5)"});
  BOOST_TEST(read.holds({{8, 1}, {2, 1}}));
  const Table files = table::table_of(
      {table::Input::from_memory("x\n8\n", "a"), table::Input::from_memory("X\n1\n", "b")}, {});
  BOOST_TEST(encode(files, read.dataset.encoder).dense == (std::vector<double>{8, 5}));
}

BOOST_AUTO_TEST_CASE(a_bad_formula_gets_a_message_that_points_at_the_place) {
  check_bad_formula("y ~ x + lg(z)",
                    {"character 9", "no function 'lg'", "\n  y ~ x + lg(z)\n          ^"});
  check_bad_formula("y ~ x + dya", {"did you mean 'day'?", "\n  y ~ x + dya\n          ^"});
  check_bad_formula("é ~ (x + z", {"character 5", "not closed", "\n      ^"});
  for (const auto& [formula, problem] : std::initializer_list<std::pair<const char*, const char*>>{
           {"y ~ x +", "character 8: it ends"},
           {"y ~ x z", "character 7: an operator"},
           {"y ~ x ~ z", "character 7: '~' does not belong"},
           {"y ~ `x", "backtick is not closed"},
           {"y ~ 2x", "'2x' is not a number"},
           {"y ~ 2 * x", "inside I()"},
           {"y ~ x^0.5", "inside I()"},
           {"y ~ 1", "no term to fit"},
           {"y ~ x + log(y)", "'y' is the target"},
           {"y ~ I(3)", "reads no column"},
           {"y ~ log(x, 2)", "too many arguments"},
           {"y ~ log(bins(x, 2))", "a term of its own"},
           {"y ~ bins(x, c(2, 1))", "must increase"},
           {"y ~ bands(x, 2.5)", "a whole number"},
           {"y ~ bands(x, c(100))", "a single band"},
           {"y ~ carry(x, 2)", "from 0 to 1"},
           {"y ~ saturate(x, 0)", "must be positive"},
           {"y ~ x + offset(2 * z)", "an offset must be a column"},
           {"y ~ log(g)", "holds text, such as 'a', but log(g) needs numbers"},
           {"y ~ day", "holds dates; use month(day)"},
           {"y ~ id", "factor(id) makes levels"},
           {"y ~ month(x)", "line 2, column 4 ('x'): '1' is not a date"}}) {
    check_bad_formula(formula, {problem});
  }
  BOOST_TEST(read_formula("y ~ x^2").said("for a square, write I(x^2)"));
}

BOOST_AUTO_TEST_CASE(a_value_that_does_not_exist_is_traced_to_its_cell) {
  check_bad_formula("y ~ log(z)", {"line 2, column 5 ('z')", "where z is 0; log1p(z)"});
  check_bad_formula("y ~ sqrt(2 - z)", {"line 5", "where 2 - z is -1"});
  check_bad_formula("y ~ I(x/z)", {"line 2, column 5", "x/z has no finite value"});
  check_bad_formula("y ~ I(1e200 * x):I(1e200 * z)", {"overflow"});
  check_bad_formula("y ~ saturate(1 - x, 5)", {"line 3"});
  const Encoder encoder = read_formula("y ~ log(x)").dataset.encoder;
  check_refused([&] { return encoded_rows(encoder, "x\n1\n-2\n"); },
                {"new.csv, line 3", "x is -2"});
  check_unreadable("x,y\n1,1\n2,2\nlow,3\n5,5\n", {"<missing_values low>"},
                   {.formula = "y ~ log(x)"});
}

BOOST_AUTO_TEST_CASE(length_nesting_and_size_are_limited) {
  check_bad_formula("y ~ x" + repeated(" + x", 30'000), {"passes the limit of 100000"});
  BOOST_TEST(read_formula("y ~ x" + repeated("+x", 5000)).features() == "x");
  for (const char* opening : {"(", "-", "log(", "x^"})
    check_bad_formula("y ~ " + repeated(opening, 20'000), {"the nesting passes"});
  check_bad_formula("y ~ I(x" + repeated("+x", 20'000) + ")", {"limit of 200 parts"});
  std::string wide = "y";
  for (int j = 0; j < 1000; ++j) wide += fmt::format(",x{}", j);
  check_unreadable(wide + "\n1" + repeated(",1", 1000) + "\n", {"too many terms"},
                   {.formula = "y ~ .^2"});
}

BOOST_AUTO_TEST_CASE(the_other_roles_apply_to_a_formula) {
  const auto features = [](const Roles& roles) { return Read({shop_table}, roles).features(); };
  BOOST_TEST(features({.target = "y", .drop = {"x"}, .formula = "log(x) * z"}) == "z");
  BOOST_TEST(features({.weights = "x", .drop = {"g"}, .formula = "y ~ .", .exposure = "x"}) ==
             "h=v|z");
  BOOST_TEST(features({.order = {{"h", {"v", "u"}}}, .formula = "y ~ h"}) == "h>=u");
  BOOST_TEST(features({.base = BaseLevel::first, .formula = "y ~ g"}) == "g=b|g=c");
  BOOST_TEST(features({.base_levels = {{"factor( h )", "v"}}, .formula = "y ~ factor(h)"}) ==
             "factor(h)=u");
  BOOST_TEST(features({.base_levels = {{"day", "Dec"}}, .formula = "y ~ month(day)"}) ==
             "month(day)=Jan|month(day)=Feb");
  check_unreadable(shop_table, {"<target> is 'x'"}, {.target = "x", .formula = "y ~ z"});
  check_unreadable(shop_table, {"cannot be used with"}, {.features = {"x"}, .formula = "y ~ z"});
  check_unreadable("1 1:2\n0 2:1\n", {"<formula>"}, {.formula = "V1"});
  check_unreadable("g,x,y\na,1,1\na,2,3\n", {"'g' has a single level"},
                   {.formula = "y ~ 0 + g + x"});
}

BOOST_AUTO_TEST_CASE(a_row_of_no_exposure_is_left_out_unless_something_happened_in_it) {
  const Roles roles{.target = "y", .exposure = "e"};
  const Read read({"x,e,y\n1,2,3\n2,0,0\n3,1,1\n"}, roles, {}, Family::poisson);
  BOOST_TEST(read.said("left out 1 row of exposure 0"));
  BOOST_TEST(arma::norm(read.dataset.offset - arma::vec{std::log(2.0), 0}) == 0.0);
  check_unreadable("x,e,y\n1,2,3\n2,0,1\n", {"line 3", "the exposure is 0"}, roles);
  check_unreadable("x,e,y\n1,-2,3\n", {"line 2", "is negative"}, roles);
}

BOOST_AUTO_TEST_CASE(each_factor_of_an_interaction_fills_its_own_gaps) {
  const std::string table = "g,x,y\na,1,1\na,2,1\nb,6,1\n,4,1\nb,,1\n";
  const Read filled({table}, {.missing = Missing::mean, .formula = "y ~ x + x:g"});
  BOOST_TEST(filled.holds({{1, 0, 1}, {2, 0, 1}, {6, 6, 1}, {4, 2, 1}, {3.25, 3.25, 1}}, 1e-15));
  const arma::mat unseen = encoded_rows(filled.dataset.encoder, "g,x\nnew,10\n");
  BOOST_TEST(unseen(0, 1) == 5.0);
  const Read marked({table}, {.missing = Missing::indicate, .formula = "y ~ x * g + log(x)"});
  BOOST_TEST(marked.features() == "x|x=missing|g=b|g=missing|log(x)|x:g=b|x:g=missing");
}

BOOST_AUTO_TEST_CASE(an_interaction_of_factors_costs_one_entry_a_row) {
  std::string table = "a,b,y\n";
  for (int i = 0; i < 2000; ++i) table += fmt::format("a{},b{},1\n", i % 101, i % 103);
  const Dataset dataset = read_formula("y ~ a * b", table).dataset;
  BOOST_TEST_REQUIRE(dataset.sparse != nullptr);
  BOOST_TEST(dataset.sparse->n_cols == 101U * 103 - 1);
  BOOST_TEST(dataset.sparse->n_nonzero <= 3U * 2000);
}

BOOST_AUTO_TEST_CASE(dates_are_read_in_their_usual_forms) {
  const auto days = [](std::string_view cell) {
    const auto day = table::parse_date(cell, true);
    return day ? static_cast<int>(day->time_since_epoch().count()) : -1;
  };
  for (const char* cell :
       {"2024-04-01", "2024/4/1", "20240401", "2024-04-01T23:59:00Z", "01/04/2024", "1.4.24",
        "1 Apr 2024", "1-Apr-24", "01APR2024", "April 1, 2024", "2024-04", "Apr 2024", "2024Q2",
        "2024-W14", "2024 Apr", "2024 Q2", "2024 W14", "2024-04 10:30"}) {
    BOOST_TEST(days(cell) == 19'814, cell);
  }
  for (const char* cell :
       {"2023-02-29", "2024-13-01", "2024Q0", "2024Q5", "10:30", "Apr-24", "2024", "2024 Q2 total"})
    BOOST_TEST(days(cell) == -1, cell);
}

BOOST_AUTO_TEST_CASE(dates_that_go_back_are_reported_if_something_is_carried) {
  const std::string latest_first = "t,x,y\n2024-03-01,1,1\n2024-02-01,2,3\n2024-01-01,4,2\n";
  const std::string in_order = "t,x,y\n2024-01-01,1,1\n2024-02-01,2,3\n2024-03-01,4,2\n";
  const std::string carrying = "y ~ carry(x, 0.5) + days(t) + year(t)";
  BOOST_TEST(
      read_formula(carrying, latest_first).said("line 3, column 1 ('t'): the date is before"));
  BOOST_TEST(!read_formula(carrying, in_order).said("the date is before"));
  BOOST_TEST(!read_formula("y ~ x + days(t)", latest_first).said("the date is before"));
}

BOOST_AUTO_TEST_CASE(spans_of_years_are_levels_and_months_are_not) {
  const std::string rows = "1960-64,2024-01,1\n1965-69,2024-12,2\n";
  const Read read({"built,month,y\n" + rows + rows + rows});
  BOOST_TEST(read.features() == "built=1965-69");
  BOOST_TEST(read.said("'month' (dates"));
}

BOOST_AUTO_TEST_CASE(the_order_of_day_and_month_is_learnt_and_never_guessed) {
  const std::string formula = "y ~ I(month(t))";
  const Read british = read_formula(formula, "t,y\n01/02/2024,1\n13/03/2024,1\n");
  BOOST_TEST(british.holds({{2, 1}, {3, 1}}));
  BOOST_TEST(british.said("'01/02/2024' are read as 2024-02-01"));
  BOOST_TEST(read_formula(formula, "t,y\n01/02/2024,1\n03/13/2024,1\n").holds({{1, 1}, {3, 1}}));
  BOOST_TEST(read_formula(formula, "t,y\n12/1/2023,1\n2/1/2024,1\n").holds({{12, 1}, {2, 1}}));
  check_unreadable("t,y\n01/02/2024,1\n01/03/2024,1\n", {"it is not known"}, {.formula = formula});
  const Encoder& encoder = british.dataset.encoder;
  BOOST_TEST(encoded_rows(encoder, "t\n05/06/2024\n")(0, 0) == 6.0);
  check_refused([&] { return encoded_rows(encoder, "t\n05/16/2024\n"); }, {"the day first"});
}

BOOST_AUTO_TEST_CASE(a_survey_of_parts_learns_the_terms_of_the_whole) {
  const auto part = [](const std::vector<double>& days, const std::vector<double>& x) {
    return Table::from_columns({{.name = "t", .type = TableColumn::Type::dates, .numbers = days},
                                {.name = "x", .numbers = x}});
  };
  const Roles roles{.formula = "month(t) * log(x) + bands(x, 2)"};
  detail::Survey survey(roles);
  while (!survey.done()) {
    detail::Survey merged = survey.of(part({0, 40}, {1, 2}));
    merged.merge(detail::Survey::unpack(survey.pack()).of(part({41, 70}, {3, 4})));
    survey = merged.next();
  }
  const Encoder whole = read_dataset(part({0, 40, 41, 70}, {1, 2, 3, 4}), roles).encoder;
  BOOST_TEST(whole.feature_names()[0] == "month(t)=Jan");
  BOOST_TEST(survey.encoder().feature_names() == whole.feature_names());
  const detail::Survey carrying =
      detail::Survey({.formula = "carry(x, 0.5)"}).of(part({0}, {1})).next();
  check_refused([&] { return carrying.of(part({0}, {1})); }, {"held in parts"});
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
