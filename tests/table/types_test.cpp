#include <navereg/detail/survey.hpp>
#include <navereg/workflow.hpp>
#include <random>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

using Type = TableColumn::Type;

/// An empty cell is a gap. `values` are listed first, as a frame's categories are.
TableColumn text_column(std::string name, Type type, const std::vector<std::string>& cells,
                        std::vector<std::string> values = {}) {
  TableColumn column{.name = std::move(name), .type = type, .values = std::move(values)};
  std::map<std::string, std::int32_t> codes;
  for (const std::string& value : column.values) codes.emplace(value, codes.size());
  for (const std::string& cell : cells) {
    if (!cell.empty() && codes.emplace(cell, codes.size()).second) column.values.push_back(cell);
    column.codes.push_back(cell.empty() ? -1 : codes.at(cell));
  }
  return column;
}

std::vector<std::string> thrice(std::vector<std::string> cells) {
  const std::vector<std::string> once = cells;
  for (int k = 0; k < 2; ++k) cells.insert(cells.end(), once.begin(), once.end());
  return cells;
}

std::string features_of(const Encoder& encoder) {
  return fmt::format("{}", fmt::join(encoder.feature_names(), "|"));
}

std::string features_of(const TableColumn& column) {
  return features_of(read_dataset(Table::from_columns({column}), {}).encoder);
}

std::string topics_of(const std::vector<Notice>& notices) {
  std::string topics;
  for (const Notice& notice : notices)
    topics += fmt::format("{}({}) ", notice.topic, fmt::join(notice.columns, ","));
  return topics;
}

/// Every state goes through its bytes, as it would between processes.
detail::Survey survey_of(const std::vector<Table>& parts, const Roles& roles) {
  detail::Survey survey(roles);
  while (!survey.done()) {
    detail::Survey merged = survey;
    for (const Table& part : parts) merged.merge(detail::Survey::unpack(survey.of(part).pack()));
    survey = detail::Survey::unpack(merged.next().pack());
  }
  return survey;
}

/// Rows first, …, end − 1 of a table whose columns each need a decision about the whole.
Table awkward_rows(std::size_t seed, std::size_t first, std::size_t end) {
  std::vector<double> x, binned, weights, counter, empty;
  std::map<std::string, std::vector<std::string>> cells;
  for (std::size_t i = first; i < end; ++i) {
    std::mt19937_64 random(1000 * seed + i);
    const bool late = i >= 100;
    x.push_back(random() % 9 == 0 ? NAN : static_cast<double>(random() % 1000) / 7);
    binned.push_back(static_cast<double>(random() % 40));
    weights.push_back(static_cast<double>(random() % 4));
    counter.push_back(static_cast<double>(i + 1));
    empty.push_back(NAN);
    cells["words"].push_back(std::string(late ? "abc" : "122").substr(random() % 3, 1));
    cells["late"].push_back(late ? fmt::format("{}.5", random() % 30) : "");
    cells["single"].emplace_back(random() % 5 == 0 ? "" : "same");
    cells["id"].push_back(fmt::format("row {}", i));
    cells["size"].push_back(std::string("SML").substr(random() % (late ? 3 : 2), 1));
  }
  return Table::from_columns({{.name = "x", .numbers = x},
                              {.name = "Binned", .numbers = binned},
                              {.name = "w", .numbers = weights},
                              {.name = "counter", .numbers = counter},
                              {.name = "empty", .numbers = empty},
                              text_column("words", Type::text, cells["words"]),
                              text_column("late", Type::text, cells["late"]),
                              text_column("single", Type::stated_text, cells["single"]),
                              text_column("id", Type::stated_text, cells["id"]),
                              text_column("size", Type::ordered, cells["size"], {"S", "M", "L"})});
}

}  // namespace

BOOST_AUTO_TEST_SUITE(stated_types)

BOOST_AUTO_TEST_CASE(stated_text_is_levels_as_they_are_spelled) {
  const auto versions = thrice({"3.1", "3.10", "250", "250.0", "02134"});
  for (const Type type : {Type::stated_text, Type::unordered}) {
    BOOST_TEST(features_of(text_column("g", type, versions)) == "g=3.10|g=250|g=250.0|g=02134");
  }
  BOOST_TEST(features_of(text_column("g", Type::text, versions)) == "g");
  const Table table = Table::from_columns({text_column("g", Type::stated_text, versions)});
  const Dataset learnt = read_dataset(table, {});
  BOOST_TEST(contains(topics_of(learnt.notices), "numerals_as_text(g)"));
  BOOST_TEST(encode(table, learnt.encoder).dense == learnt.dense);
}

BOOST_AUTO_TEST_CASE(the_first_stated_category_in_use_is_the_base) {
  const auto arms = thrice({"high", "low", "placebo"});
  const std::vector<std::string> order{"unused", "placebo", "low", "high"};
  BOOST_TEST(features_of(text_column("g", Type::categories, arms, order)) == "g=low|g=high");
  BOOST_TEST(features_of(text_column("g", Type::unordered, arms, order)) == "g=low|g=placebo");
}

BOOST_AUTO_TEST_CASE(truth_values_may_come_as_numbers) {
  const Table training = Table::from_columns({text_column("b", Type::text, {"True", "False"})});
  const Table later = Table::from_columns({{.name = "b", .numbers = {0, 1}}});
  BOOST_TEST(encode(later, read_dataset(training, {}).encoder).dense == (std::vector{0.0, 1.0}));
}

BOOST_AUTO_TEST_CASE(a_survey_of_parts_learns_the_encoder_of_the_whole) {
  std::size_t seed = 0;
  for (const Missing missing : {Missing::drop, Missing::mean, Missing::indicate}) {
    for (const BaseLevel base : {BaseLevel::first, BaseLevel::most_common, BaseLevel::none}) {
      const Roles roles{.weights = "w", .missing = missing, .bins = {{"binned", 4}}, .base = base};
      const std::size_t cut = 17 * ++seed;
      const Dataset whole = read_dataset(awkward_rows(seed, 0, 300), roles);
      const detail::Survey survey =
          survey_of({awkward_rows(seed, 0, cut), awkward_rows(seed, cut, cut),
                     awkward_rows(seed, cut, 200), awkward_rows(seed, 200, 300)},
                    roles);
      const Encoder encoder = survey.encoder();
      BOOST_TEST_REQUIRE(features_of(encoder) == features_of(whole.encoder));
      BOOST_TEST(arma::norm(arma::vec(encoder.means) - arma::vec(whole.encoder.means)) < 1e-11);
      BOOST_TEST(encoder.columns.back().rows == whole.encoder.columns.back().rows);
      BOOST_TEST(topics_of(survey.notices()) == topics_of(whole.notices));
      BOOST_TEST(survey.rows().used == whole.rows.used);
      BOOST_TEST(survey.rows().with_gaps == whole.rows.with_gaps);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_orders_of_parts_are_joined) {
  const auto part = [](Type type, const std::vector<std::string>& order) {
    return Table::from_columns({text_column("g", type, order, order)});
  };
  const auto joined = [&](Type type, const std::vector<std::string>& first,
                          const std::vector<std::string>& second) {
    return features_of(survey_of({part(type, first), part(type, second)}, {}).encoder());
  };
  BOOST_TEST(joined(Type::ordered, {"M", "L"}, {"S", "M"}) == "g>=M|g>=L");
  BOOST_TEST(joined(Type::categories, {"b", "z"}, {"a", "z"}) == "g=b|g=z");
  BOOST_TEST(joined(Type::categories, {"b", "a"}, {"a", "c", "b"}) == "g=b|g=c");
  check_refused([&] { return joined(Type::ordered, {"S", "M"}, {"M", "S"}); }, {"disagree"});
}

BOOST_AUTO_TEST_CASE(a_survey_refuses_misuse) {
  const Table part = awkward_rows(1, 0, 20);
  const detail::Survey survey(Roles{});
  check_refused([&] { return survey.encoder(); }, {"needs another pass"});
  check_refused([&] { return survey.next(); }, {"has read no part"});
  check_refused([&] { survey.of(part).merge(survey.of(part).next()); }, {"different passes"});
  const Table other = Table::from_columns({{.name = "z", .numbers = {1}}});
  check_refused([&] { survey.of(part).merge(survey.of(other)); }, {"the same columns"});
  const std::string packed = survey.of(part).pack();
  check_refused([&] { return detail::Survey::unpack(packed.substr(0, 200)); }, {"ends too early"});
}

BOOST_AUTO_TEST_CASE(gaps_and_unseen_levels_do_not_cost_an_entry_for_every_level) {
  constexpr std::size_t rows = 6000;
  std::vector<std::string> shops;
  for (std::size_t i = 0; i < rows; ++i)
    shops.push_back(i % 3 == 0 ? "" : std::to_string(i % 1000));
  const Table table = Table::from_columns({text_column("shop", Type::unordered, shops)});
  const Dataset dataset = read_dataset(table, {.missing = Missing::mean});
  BOOST_TEST(dataset.sparse->n_nonzero <= rows);
  BOOST_TEST(contains(topics_of(dataset.notices), "gaps_as_level(shop)"));

  const arma::vec beta = arma::regspace(1.0, static_cast<double>(dataset.encoder.features()));
  const NamedModel model{.model = make_model(beta, 5, 0, Family::gaussian, {}),
                         .encoder = dataset.encoder};
  const arma::vec predicted = predict_table(
      model, Table::from_columns({text_column("shop", Type::unordered, {"new", "2"})}));
  BOOST_TEST(predicted[0] == 5 + arma::dot(beta, arma::vec(dataset.encoder.means)),
             boost::test_tools::tolerance(1e-13));
  BOOST_TEST(predicted[1] == 7.0);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
