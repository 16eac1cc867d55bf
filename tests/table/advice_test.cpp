#include <navereg/workflow.hpp>
#include <random>

#include "table/advice/target.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// A header, and a line for each of `count` rows from its number and a normal deviate.
template <class Line>
std::string generated(std::string table, int count, const Line& line) {
  std::mt19937_64 random(7);
  std::normal_distribution<double> normal;
  for (int i = 0; i < count; ++i) table += '\n' + line(i, normal(random));
  return table + '\n';
}

std::string slips_in(const std::string& table, const Roles& roles = {"y"},
                     Family family = Family::gaussian) {
  const Dataset dataset = Read({table}, roles, {}, family).dataset;
  std::string found;
  for (const Notice& notice : table::inspect_target(dataset.encoder, dataset.data(), family))
    found += fmt::format("{}({})", notice.topic, fmt::join(notice.columns, ","));
  return found;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(advice)

BOOST_AUTO_TEST_CASE(thousands_and_millions_are_read_with_a_notice) {
  const Read read({"x,y\n946K,$36.6M\n11.7M,$359k\n2B,($1.5bn)\n12,$7\n"});
  BOOST_TEST(read.holds({{946e3, 36.6e6}, {11.7e6, 359e3}, {2e9, -1.5e9}, {12, 7}}));
  BOOST_TEST(read.said("as in '946K': 3 in 'x', 3 in 'y'"));
  check_unreadable("flat,y\n1,1\n2,2\n3,3\n12B,4\n", {"'12B' is not a number"});
  check_unreadable("length,y\n1m,1\n2m,2\n3m,3\n", {"a unit"});
  BOOST_TEST(Read({"gold,y\n" + repeated("18K,1\n24K,2\n", 3)}).features() == "gold=24K");
}

BOOST_AUTO_TEST_CASE(different_units_are_not_stripped) {
  const ReadOptions strip{.strip_suffixes = {"x"}};
  check_unreadable("x,y\n1.5 kg,1\n2 kg,2\n500 g,3\n", {"line 4", "'1.5 kg' and '500 g'"}, {"y"},
                   strip);
  check_unreadable("x,y\n3K,1\n2M,2\n", {"different units"}, {"y"}, strip);
  check_unreadable("x,y\n1,1\n2,2\n3 h,3\n40 min,4\n", {"converted to one unit", "<drop x>"});
  for (const char* table : {"x,y\n1 b,1\n2 d,2\n3 s,3\n", "x,y\n1 day,1\n2 days,2\n3 Days,3\n"})
    BOOST_TEST(Read({table}, {"y"}, strip).holds({{1, 1}, {2, 2}, {3, 3}}));
}

BOOST_AUTO_TEST_CASE(a_marker_may_be_for_one_column) {
  const std::string table = "h,b,n,y\n5,TRUE,9,1\nFALSE,FALSE,8,2\n7,FALSE,7,3\n9,TRUE,6,4\n";
  check_unreadable(table, {"<missing_values h=FALSE>"});
  BOOST_TEST(Read({table}, {"y"}, {.missing_values = {"H=FALSE", "n=9.0"}})
                 .holds({{7, 0, 7, 3}, {9, 1, 6, 4}}));
  const Results results =
      fit_table(Table::from_bytes(table, "t", {.missing_values = {"h=FALSE", "y=4"}}),
                {.roles = {"y"}, .options = {.lambdas = {1.0}}});
  const NamedModel saved = parse_model(format_model(named_model(results)), "m");
  const arma::vec predicted = predict_table(saved, Table::from_bytes(table, "t"));
  BOOST_TEST(fmt::format("{}", fmt::join(arma::uvec(arma::find_nonfinite(predicted)), ",")) == "1");
}

BOOST_AUTO_TEST_CASE(a_sentinel_is_found_anywhere_and_its_advice_harms_no_other_column) {
  const auto line = [](int i, double) {
    return fmt::format("{},{},1", i < 20'000 ? 999 : i % 20, i % 1500);
  };
  BOOST_TEST(Read({generated("days,price,y", 24'000, line)}).said("<missing_values days=999>"));
}

BOOST_AUTO_TEST_CASE(a_stray_class_is_named) {
  for (const char* stray : {"0", "7"}) {
    const std::string table = fmt::format("x,y\n1,{}\n", stray) + repeated("1,1\n2,2\n", 5);
    check_unreadable(table,
                     {"line 2", fmt::format("'{}' (1 row) is a third class", stray),
                      fmt::format("<missing_values y={}>", stray)},
                     {"y"}, {}, Family::binomial);
  }
  check_unreadable("x,y\n1,ye\n" + repeated("1,yes\n2,no\n", 5), {"'ye' (1 row) is a third"}, {"y"},
                   {}, Family::binomial);
}

BOOST_AUTO_TEST_CASE(advice_that_names_a_column_can_be_typed) {
  for (const char* name : {"shop\nname", "shop\u009bname"}) {
    const std::string table = fmt::format("\"{}\",x,y\nab,1,2\ncd,3,1\nef,2,5\n", name);
    BOOST_TEST(Read({table}).said("<categorical shop name>"));
    BOOST_TEST(Read({table}, {.target = "y", .categorical = {"shop name"}}).values().n_cols == 4);
  }
}

BOOST_AUTO_TEST_CASE(a_few_huge_indices_make_few_features) {
  const Results results = fit_table(Table::from_bytes("1 5:1\n2 9999999:1\n4 5:1 9999999:1\n", "t"),
                                    {.options = {.lambdas = {0.0}}});
  BOOST_TEST(results.encoder.feature_names() == (std::vector<std::string>{"V5", "V9999999"}));
  const NamedModel saved = parse_model(format_model(named_model(results)), "m");
  const arma::vec predicted =
      predict_table(saved, Table::from_bytes("0 1:7 9999999:1\n0 5:2 6:1\n", "new"));
  BOOST_TEST(arma::norm(predicted - arma::vec{2, 3}) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_column_that_gives_the_target_away_is_named) {
  const auto classes = [](int i, double z) {
    return fmt::format("{},{},{},{}", z > 0 ? "paid" : i % 2 ? "lost" : "late", -z, i % 7, z > 0);
  };
  BOOST_TEST(slips_in(generated("status,score,x,y", 100, classes), {"y"}, Family::binomial) ==
             "gives_away_target(status,score)");
  const auto logged = [](int i, double z) {
    return fmt::format("{},{},{}", std::exp(z), i % 7, z);
  };
  BOOST_TEST(slips_in(generated("wage,x,y", 100, logged)) == "gives_away_target(wage)");
  const auto strong = [](int i, double z) { return fmt::format("{},{}", z + 0.1 * (i % 3), z); };
  BOOST_TEST(slips_in(generated("x,y", 100, strong)) == "");
  const auto trend = [](int i, double) { return fmt::format("{},{}", 1900 + i, i * i); };
  BOOST_TEST(slips_in(generated("year,y", 100, trend)) == "");
}

BOOST_AUTO_TEST_CASE(codes_are_noticed_where_levels_would_help) {
  const auto uneven = [](int i, double z) {
    return fmt::format("{},{}", i % 7, i % 7 % 2 * 3 + z);
  };
  const auto straight = [](int i, double z) { return fmt::format("{},{}", i % 7, i % 7 + z); };
  BOOST_TEST(slips_in(generated("DayOfWeek,y", 200, uneven)) == "codes_as_numbers(DayOfWeek)");
  BOOST_TEST(slips_in(generated("DayOfWeek,y", 200, straight)) == "");
  BOOST_TEST(slips_in(generated("visits_per_month,y", 200, uneven)) == "");
}

BOOST_AUTO_TEST_CASE(an_exposure_is_told_from_its_logarithm) {
  const auto line = [](int i, double z) {
    const double size = 2 + i % 10;
    return fmt::format("{},{},{},{}", z, size, std::log(size), std::round(size * std::exp(z / 4)));
  };
  const std::string table = generated("x,a,b,y", 200, line);
  BOOST_TEST(slips_in(table, {.target = "y", .offset = "a"}, Family::poisson) ==
             "exposure_as_offset(a)");
  BOOST_TEST(slips_in(table, {.target = "y", .offset = "b"}, Family::poisson) == "");
}

BOOST_AUTO_TEST_CASE(skewed_amounts_suggest_gamma) {
  const auto line = [](int i, double z) { return fmt::format("{},{}", i % 7, std::exp(1.3 * z)); };
  BOOST_TEST(slips_in(generated("x,y", 500, line)) == "skewed_target()");
  BOOST_TEST(slips_in(generated("x,y", 500, line), {"y"}, Family::gamma) == "");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
