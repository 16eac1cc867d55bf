#include <navereg/workflow.hpp>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

const std::string three_levels = "g,y\na,1\nb,2\nb,4\nb,3\nc,7\nc,9\n";

NamedModel saved_ridge(const std::string& table, Study study, double lambda) {
  study.options.lambdas = {lambda};
  return parse_model(format_model(named_model(fit_table(Table::from_bytes(table, "t"), study))),
                     "m.json");
}

arma::vec fitted_by_ridge(const std::string& table, const Study& study, double lambda) {
  return predict_table(saved_ridge(table, study, lambda), Table::from_bytes(table, "t"));
}

}  // namespace

BOOST_AUTO_TEST_SUITE(base_levels)

BOOST_AUTO_TEST_CASE(the_base_has_no_feature) {
  const Read common({three_levels}, {.target = "y", .base = BaseLevel::most_common});
  BOOST_TEST(common.features() == "g=a|g=c");
  BOOST_TEST(common.holds({{1, 0, 1}, {0, 0, 2}, {0, 0, 4}, {0, 0, 3}, {0, 1, 7}, {0, 1, 9}}));
  BOOST_TEST(common.dataset.encoder.columns[0].rows == (std::vector<std::size_t>{1, 3, 2}));
  BOOST_TEST(Read({three_levels}, {.target = "y", .base = BaseLevel::none}).features() ==
             "g=a|g=b|g=c");
  const Roles named{.target = "y", .base = BaseLevel::none, .base_levels = {{"G", "C"}}};
  BOOST_TEST(Read({three_levels}, named).features() == "g=a|g=b");
}

BOOST_AUTO_TEST_CASE(a_base_that_cannot_be_is_refused) {
  check_unreadable(three_levels, {"'g' has no level 'd' (<base>)"},
                   {.target = "y", .base_levels = {{"g", "d"}}});
  check_unreadable("x,y\n1,2\n3,4\n", {"holds numbers", "<categorical x>"},
                   {.target = "y", .base_levels = {{"x", "1"}}});
  check_unreadable(three_levels, {"ordered levels"},
                   {.target = "y", .order = {{"g", {"a", "b", "c"}}}, .base_levels = {{"g", "b"}}});
}

BOOST_AUTO_TEST_CASE(spelling_then_changes_no_prediction) {
  const std::string renamed = replaced(three_levels, "a,", "z,");
  const auto change = [&](BaseLevel base) {
    const Study study{.roles = {.target = "y", .base = base}};
    return arma::norm(fitted_by_ridge(three_levels, study, 1) - fitted_by_ridge(renamed, study, 1));
  };
  BOOST_TEST(change(BaseLevel::first) > 0.1);
  BOOST_TEST(change(BaseLevel::most_common) < 1e-9);
  BOOST_TEST(change(BaseLevel::none) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_model_file_keeps_the_base) {
  const NamedModel common =
      saved_ridge(three_levels, {.roles = {.target = "y", .base = BaseLevel::most_common}}, 0);
  BOOST_TEST(contains(format_model(common), "\"version\": 1"));
  BOOST_TEST(contains(format_model(common), R"("levels":["b","a","c"])"));
  const ColumnEffect effect = column_effects(*common.encoder, common.model.coefficients())[0];
  BOOST_TEST(effect.column.levels == (std::vector<std::string>{"a", "b", "c"}));
  BOOST_TEST(arma::norm(arma::vec(effect.effects) - arma::vec{-2, 0, 5}) < 1e-9);
  const Study none{.roles = {.target = "y", .base = BaseLevel::none}};
  BOOST_TEST(contains(format_model(saved_ridge(three_levels, none, 1)), "\"version\": 3"));
}

BOOST_AUTO_TEST_CASE(a_prior_model_carries_over_to_another_base) {
  const NamedModel earlier = saved_ridge(three_levels, {.roles = {"y"}}, 0);
  for (const BaseLevel base : {BaseLevel::most_common, BaseLevel::none}) {
    const Study study{.roles = {.target = "y", .base = base}, .prior_model = earlier};
    const arma::vec means{1, 3, 3, 3, 8, 8};
    BOOST_TEST(arma::norm(fitted_by_ridge(three_levels, study, 1e6) - means) < 1e-6);
  }
}

BOOST_AUTO_TEST_CASE(a_trend_over_two_levels_does_not_depend_on_the_base) {
  const Study study{.roles = {.target = "y", .base = BaseLevel::most_common},
                    .beliefs = {{.name = "g", .trend = 1}},
                    .options = {.wrong_sign_weights = {INFINITY}}};
  const arma::vec fitted = fitted_by_ridge("g,y\na,1\na,1\nb,5\nb,5\nb,5\n", study, 0);
  BOOST_TEST(arma::norm(fitted - arma::vec{1, 1, 5, 5, 5}) < 1e-9);
}

BOOST_AUTO_TEST_CASE(a_rare_base_gets_a_warning_unless_it_was_chosen) {
  const std::string table = "g,y\na,1\n" + repeated("b,2\nc,3\n", 60);
  BOOST_TEST(Read({table}).said("'a' in 'g' (1 row); consider <base most-common>"));
  BOOST_TEST(!Read({table}, {.target = "y", .base_levels = {{"g", "a"}}}).said("rare"));
  BOOST_TEST(!Read({table}, {.target = "y", .base = BaseLevel::most_common}).said("rare"));
  BOOST_TEST(!Read({three_levels}).said("rare"));
}

BOOST_AUTO_TEST_CASE(bins_are_cut_among_the_values_that_are_not_much_repeated) {
  std::string others;
  for (int k = 1; k <= 20; ++k) others += fmt::format("{},1\n", k);
  const Roles roles{.target = "y", .bins = {{"x", 4}}};
  BOOST_TEST(Read({"x,y\n" + repeated("0,1\n", 200) + others}, roles).features() ==
             "x=0..5|x=5..10|x=10..15|x=15..20");
  BOOST_TEST(Read({"x,y\n" + repeated("99,1\n", 200) + others}, roles).values().n_cols == 5);
  BOOST_TEST(Read({"x,y\n0,1\n0,2\n5,3\n"}, roles).said("'x' has 1 bin in place of 4"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
