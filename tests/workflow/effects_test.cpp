#include <navereg/effects.hpp>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// A number with gaps, levels whose base is in the middle, steps, and two bins.
NamedModel model_of_every_kind(Family family = Family::gaussian) {
  const Encoder encoder{
      .columns = {{.name = "x", .indicates_gaps = true, .rows = {8, 2}},
                  {.name = "g", .levels = {"a", "=b", "c"}, .base = 1, .rows = {3, 5, 2}},
                  {.name = "size", .levels = {"S", "M", "L"}, .ordered = true},
                  {.name = "age", .cuts = {20, 30, 50}, .rows = {4, 6}}},
      .means = {2, 0.2, 0.25, 0.5, 0.5, 0.25, 5, 5},
      .missing = Missing::indicate,
      .target = "y"};
  const arma::vec coefficients{3, 1, -1, 2, 4, 8, 0.5, -0.25};
  return {.model = make_model(coefficients, 10, 0, family, {.status = Status::converged}),
          .encoder = encoder};
}

std::string effects_text(const NamedModel& model, ReportFormat format) {
  std::string text;
  write_effects(model, std::nullopt, format, [&text](std::string_view piece) { text += piece; });
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(effects_by_term)

BOOST_AUTO_TEST_CASE(each_term_lists_its_levels_in_order) {
  BOOST_TEST(effects_text(model_of_every_kind(), ReportFormat::csv) ==
             "term,level,rows,effect,ratio\n(intercept),,,10,\n"
             "x,,8,3,\nx,missing,2,7,\n"
             "g,a,3,-1,\ng,'=b,5,0,\ng,c,2,2,\n"
             "size,S,,0,\nsize,M,,4,\nsize,L,,12,\n"
             "age,20,,0,\nage,30,4,5,\nage,50,6,0,\n");
  const std::string json = effects_text(model_of_every_kind(), ReportFormat::json);
  BOOST_TEST(json.find(R"({"term":"g","level":"=b","rows":5,"effect":0.0,"ratio":null})") !=
             json.npos);
}

BOOST_AUTO_TEST_CASE(ratios_and_points_follow_the_link, *boost::unit_test::tolerance(1e-14)) {
  const auto card = effects_table(model_of_every_kind(Family::binomial), PointScale{500, -40});
  BOOST_TEST(card[0].points.value_or(0) == 500 - 400 / std::log(2.0));
  BOOST_TEST(card[1].points.value_or(0) == -120 / std::log(2.0));
  BOOST_TEST(card[1].ratio.value_or(0) == std::exp(3.0));
  BOOST_CHECK_THROW(effects_table(model_of_every_kind(Family::poisson), PointScale{}),
                    SettingsError);
  BOOST_CHECK_THROW(effects_table(model_of_every_kind(Family::binomial), PointScale{600, 0}),
                    SettingsError);
}

BOOST_AUTO_TEST_CASE(contributions_are_the_effects_of_a_row) {
  const NamedModel model = model_of_every_kind();
  const Table table = Table::from_bytes("x,g,size,age\n1,c,L,40\n,new,S,10\n", "new.csv");
  const Contributions parts = contributions(model, table);
  BOOST_TEST(fmt::format("{}", fmt::join(parts.names, " ")) == "(intercept) x g size age");
  const arma::mat expected{{10, 3, 2, 12, 2.5}, {10, 7, 0.75, 0, 0}};
  BOOST_TEST(arma::approx_equal(parts.values, expected, "absdiff", 0.0));
  BOOST_TEST(contributions(model, table, {.missing = Missing::drop}).values.row(1).has_nan());
}

BOOST_AUTO_TEST_CASE(features_and_an_offset_may_be_given_as_they_are) {
  const NamedModel model = model_of_every_kind();
  const arma::mat x{{1, 0, 0, 1, 1, 1, 10, 10}};
  const arma::mat expected{{10, 0.5, 3, 2, 12, 2.5}};
  BOOST_TEST(contributions(model, x, {0.5}).names[1] == "(offset)");
  BOOST_TEST(arma::approx_equal(contributions(model, x, {0.5}).values, expected, "absdiff", 0.0));
  BOOST_TEST(arma::approx_equal(contributions(model, arma::sp_mat(x), {0.5}).values, expected,
                                "absdiff", 0.0));
  BOOST_CHECK_THROW(contributions(model, arma::mat(1, 3)), std::invalid_argument);
  BOOST_CHECK_THROW(contributions(model, x, {1, 2}), std::invalid_argument);
}

BOOST_AUTO_TEST_CASE(no_name_stands_twice_in_the_header) {
  const NamedModel model{.model = make_model({1, 2}, 0, 0, Family::gaussian, {}),
                         .features = {"prediction", "x"}};
  std::string text;
  write_predictions(model, Table::from_bytes("prediction,x\n3,4\n", "new.csv"),
                    {.keep = {"x"}, .contributions = true},
                    [&text](std::string_view piece) { text += piece; });
  BOOST_TEST(text == "input:x,prediction,(intercept),term:prediction,x\n4,11,0,3,8\n");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
