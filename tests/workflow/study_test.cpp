#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "system/process.hpp"
#include "table/tables.hpp"

namespace navereg::testing {

struct StudyRows {
  arma::vec t = arma::regspace(1, 60);
  arma::mat x = arma::join_rows(arma::sin(t), arma::cos(2 * t), arma::sqrt(t));
  arma::vec y = x * arma::vec{2, -1, 0.1} + 0.5 * arma::sin(arma::square(t));
  Study study{.roles = {"y"},
              .estimator = {.penalty = Penalty::elastic_net()},
              .beliefs = {{.name = "V2", .sign = 1}, {.name = "V1", .upper = 1.5}},
              .options = {.lambdas = {0.5, 0.05}}};

  [[nodiscard]] std::vector<TableColumn> columns() const {
    std::vector<TableColumn> list;
    for (arma::uword j = 0; j < x.n_cols; ++j)
      list.push_back(
          {.name = fmt::format("V{}", j + 1), .numbers = {x.begin_col(j), x.end_col(j)}});
    return list;
  }

  [[nodiscard]] Table table(std::vector<TableColumn> list) const {
    list.push_back({.name = "y", .numbers = {y.begin(), y.end()}});
    return Table::from_columns(list);
  }

  [[nodiscard]] std::vector<Moments> thirds() const {
    std::vector<Moments> folds(3);
    for (arma::uword k = 0; k < 3; ++k)
      folds[k].add({arma::mat(x.rows(20 * k, 20 * k + 19)), y.rows(20 * k, 20 * k + 19)});
    return folds;
  }
};

namespace {

double path_distance(const Results& a, const Results& b) {
  return arma::abs(a.fit.path.coefficients() - b.fit.path.coefficients()).max();
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(studies, StudyRows)

BOOST_AUTO_TEST_CASE(a_matrix_and_moments_give_the_fit_of_their_table) {
  const Results expected = fit_table(table(columns()), study);
  BOOST_TEST(expected.fit.path[1].coefficients()[0] == 1.5);
  for (const EncodedData& data : {EncodedData{Data(x, y)}, EncodedData{.folds = thirds()}}) {
    const Results found = fit_encoded(data, study);
    BOOST_TEST(path_distance(found, expected) < 1e-10);
    BOOST_TEST(arma::norm(found.data.spreads - expected.data.spreads) < 1e-12);
    BOOST_TEST(found.data.rows.used == 60);
    BOOST_TEST(parse_model(format_model(named_model(found)), "m").features[2] == "V3");
  }
}

BOOST_AUTO_TEST_CASE(a_matrix_and_moments_give_the_selection_of_their_table) {
  const Results from_moments = select_encoded({.folds = thirds()}, study);
  study.options.groups = arma::regspace<arma::uvec>(0, 59) / 20;
  const Results expected = select_table(table(columns()), study);
  BOOST_TEST(arma::norm(from_moments.fit.score - expected.fit.score) < 1e-10);
  BOOST_TEST(arma::norm(select_encoded({Data(x, y)}, study).fit.score - expected.fit.score) <
             1e-10);
}

BOOST_AUTO_TEST_CASE(the_rows_of_a_frame_keep_their_places) {
  constexpr std::int32_t rows = 900;
  for (const std::int32_t levels : {3, 300}) {
    t = arma::regspace(1, rows);
    x = arma::join_rows(arma::sin(t), arma::cos(2 * t));
    y = x.col(0) + arma::sin(arma::square(t));
    x(0, 0) = x(7, 1) = x(rows - 1, 1) = arma::datum::nan;
    std::vector<TableColumn> frame = columns();
    TableColumn& shop = frame.emplace_back(TableColumn{"shop", TableColumn::Type::categories});
    for (std::int32_t k = 0; k < levels; ++k) shop.values.push_back(std::to_string(k));
    for (std::int32_t i = 0; i < rows; ++i) shop.codes.push_back(i % levels);

    const EncodedData data = detail::encode_frame(frame, "X", {}, y);
    BOOST_TEST(data.rows.value().rows() == 900);
    BOOST_TEST(data.origin.left_out == (std::vector<std::size_t>{0, 7, 899}));
    const Results found = fit_encoded(data, study);
    BOOST_TEST(path_distance(found, fit_table(table(frame), study)) < 1e-10);
    BOOST_TEST(found.data.rows.with_gaps == 3);
  }
}

BOOST_AUTO_TEST_CASE(a_bad_bootstrap_is_refused_before_any_fit) {
  study.estimator.progress = [](double) { return false; };
  for (const BootstrapOptions& options : {BootstrapOptions{0}, BootstrapOptions{10, 90}}) {
    study.bootstrap = options;
    BOOST_CHECK_THROW(select_encoded({Data(x, y)}, study), ArgumentError);
  }
  study.bootstrap = BootstrapOptions();
  BOOST_CHECK_THROW(select_encoded({.folds = thirds()}, study), SettingsError);
}

BOOST_AUTO_TEST_CASE(a_grid_too_long_for_the_memory_is_refused_before_any_fit) {
  // The coefficients alone would take a tenth of the memory.
  study.estimator.n_lambda = static_cast<std::size_t>(system::memory_limit() / 240);
  study.estimator.progress = [](double) { return false; };
  study.options.lambdas.reset();
  check_refused([&] { return select_encoded({Data(x, y)}, study); }, {"lower <n_lambda>"});
}

BOOST_AUTO_TEST_CASE(data_that_does_not_hang_together_is_refused) {
  BOOST_CHECK_THROW(fit_encoded({}, study), SettingsError);
  BOOST_CHECK_THROW(fit_encoded({Data(x, y), thirds()}, study), SettingsError);
  BOOST_CHECK_THROW(fit_encoded({Data(x, y), {}, Encoder::numeric({"a"})}, study), SettingsError);
  BOOST_CHECK_THROW(detail::encode_frame(columns(), "X", {}, y.head(5)), ArgumentError);
}

BOOST_AUTO_TEST_CASE(the_mean_deviance_has_its_closed_form) {
  BOOST_TEST(detail::mean_deviance(Family::gaussian, {}, {1, 5}, {0, 2}, {3, 1}) == 3.0);
  const double poisson = detail::mean_deviance(Family::poisson, {}, {2}, {0});
  BOOST_TEST(std::abs(poisson - (4 * std::log(2.0) - 2)) < 1e-14);
  BOOST_CHECK_THROW(detail::mean_deviance(Family::poisson, {}, {-1}, {0}), ArgumentError);
  BOOST_CHECK_THROW(detail::mean_deviance(Family::huber, {}, {1}, {0}), ArgumentError);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
