#include <navereg/workflow.hpp>

#include "support/problems.hpp"
#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// The first rows of one of the data sets.
std::string head_of_dataset(std::string_view name, std::size_t rows) {
  const std::string text = read_file(fmt::format("{}/datasets/{}.csv", NAVEREG_SOURCE_DIR, name));
  std::size_t end = 0;
  for (std::size_t line = 0; line <= rows; ++line) end = text.find('\n', end) + 1;
  return text.substr(0, end);
}

void check_passes_against_memory(const std::string& text, Study study) {
  const Scratch scratch;
  const Table table = Table::open({scratch.write("table.csv", text)});
  study.estimator.n_lambda = 6;
  study.streaming = Streaming::never;
  // At the default tolerance, an ill-conditioned fit in memory is itself off by more than 1e-8.
  Study tighter = study;
  tighter.estimator.tolerance = 1e-12;
  const Results held = select_table(table, tighter);
  study.streaming = Streaming::always;
  const Results streamed = select_table(table, study);
  BOOST_TEST(streamed.fit.model.certificate().route == "passes");
  BOOST_TEST(streamed.fit.path.converged());
  BOOST_TEST(streamed.fit.index == held.fit.index);
  BOOST_TEST(relative_error(streamed.fit.path.coefficients(), held.fit.path.coefficients()) < 1e-8);
  BOOST_TEST(relative_error(streamed.fit.score, held.fit.score) < 1e-8);
  BOOST_TEST(std::abs(streamed.fit.explained - held.fit.explained) < 1e-8);
  BOOST_TEST(streamed.encoder.feature_names() == held.encoder.feature_names());
  BOOST_TEST(streamed.encoder.classes == held.encoder.classes);
  BOOST_TEST(relative_error(arma::vec(streamed.encoder.means), arma::vec(held.encoder.means)) <
             1e-12);
  // So few rows are all in the sample, though in another order.
  BOOST_TEST(relative_error(arma::vec(arma::sort(streamed.fit.held_out)),
                            arma::vec(arma::sort(held.fit.held_out))) < 1e-7);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(table_passes)

BOOST_AUTO_TEST_CASE(classes_in_text_get_the_stratified_folds_of_memory) {
  check_passes_against_memory(
      head_of_dataset("loans", 500),
      {.roles = {.target = "repaid", .drop = {"id"}},
       .estimator = {.penalty = Penalty::lasso(), .family = Family::binomial},
       .beliefs = {{.name = "income", .sign = 1}},
       .options = {.folds = 3, .seed = 7}});
}

BOOST_AUTO_TEST_CASE(two_numbers_as_classes_and_many_levels) {
  check_passes_against_memory(
      head_of_dataset("diabetes", 300),
      {.roles = {.target = "sex", .features = {"age", "bmi"}, .categorical = {"age"}},
       .estimator = {.family = Family::binomial},
       .options = {.folds = 3}});
}

BOOST_AUTO_TEST_CASE(counts_with_a_formula_an_exposure_and_a_fold_column) {
  Study study{.roles = {.groups = "region"}, .estimator = {.family = Family::poisson}};
  study.roles.formula = "claims ~ log(age) * vehicle + mileage";
  study.roles.exposure = "years";
  check_passes_against_memory(head_of_dataset("motor", 800), study);
}

BOOST_AUTO_TEST_CASE(several_classes_get_the_stratified_folds_of_memory) {
  const Scratch scratch;
  const Table table = Table::open({scratch.write("table.csv", head_of_dataset("motor", 300))});
  Study study{.roles = {.target = "region", .features = {"age", "mileage", "vehicle"}},
              .estimator = {.family = Family::multinomial, .n_lambda = 4, .tolerance = 1e-12},
              .beliefs = {{.name = "age", .sign = 1}},
              .options = {.folds = 3}};
  const Results held = select_table(table, study);
  study.streaming = Streaming::always;
  const Results streamed = select_table(table, study);
  BOOST_TEST(streamed.fit.model.certificate().route == "passes");
  BOOST_TEST(streamed.encoder.classes == held.encoder.classes);
  BOOST_TEST(relative_error(streamed.fit.path.coefficients(), held.fit.path.coefficients()) < 1e-8);
  BOOST_TEST(relative_error(streamed.fit.score, held.fit.score) < 1e-8);
  BOOST_TEST(relative_error(arma::mat(arma::sort(streamed.fit.held_out_outputs)),
                            arma::mat(arma::sort(held.fit.held_out_outputs))) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_class_that_a_training_set_lacks_is_named) {
  std::string text = "x,y\n1,rare\n";
  for (int row = 0; row < 30; ++row) text += fmt::format("{},{}\n", row % 7, "abc"[row % 3]);
  const Study study{.roles = {.target = "y"},
                    .estimator = {.family = Family::multinomial, .n_lambda = 4},
                    .options = {.folds = 3},
                    .streaming = Streaming::always};
  BOOST_CHECK_EXCEPTION(
      select_table(Table::from_bytes(text, "table.csv"), study), DataError,
      [](const DataError& error) { return contains(error.what(), "class 'rare' has no rows"); });
}

BOOST_AUTO_TEST_CASE(a_file_that_changes_between_passes_is_an_error) {
  const Scratch scratch;
  const std::string text = head_of_dataset("motor", 200);
  std::string edited = text;
  edited.replace(edited.find("\n51,"), 4, "\n52,");
  for (const std::string& later :
       {edited, head_of_dataset("motor", 199), head_of_dataset("motor", 201)}) {
    const Table table = Table::open({scratch.write("table.csv", text)});
    Study study{.roles = {"claims"},
                .estimator = {.family = Family::poisson},
                .streaming = Streaming::always};
    study.pass_started = [&](std::size_t pass) {
      if (pass == 4) scratch.write("table.csv", later);
    };
    BOOST_CHECK_EXCEPTION(fit_table(table, study), std::exception, [](const std::exception& error) {
      return contains(error.what(), "changed while being read");
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
