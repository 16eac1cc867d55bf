#include "formats/delimited/plain_fields.hpp"

#include <fmt/format.h>

#include <bit>
#include <boost/test/unit_test.hpp>
#include <charconv>
#include <optional>
#include <random>
#include <regex>

#include "table/tables.hpp"

namespace navereg::testing {
namespace {

/// What each of the fields is read as, if it is not declined.
std::vector<std::optional<double>> read_ahead(const std::vector<std::string>& fields, char mark,
                                              std::size_t lanes) {
  std::string text = std::string(30, 'x') + '\n';
  std::vector<std::size_t> starts;
  for (const std::string& field : fields) {
    starts.push_back(text.size());
    text += field + (starts.size() % 11 == 0 ? "\r\n" : ";");
  }
  text += std::string(200, 'x') + '\n';
  table::PlainFields ahead(text, ';', mark, lanes);
  std::vector<std::optional<double>> values;
  while (values.size() < fields.size()) {
    const auto run = ahead.run(&text[starts[values.size()]], 7);
    if (run.values.empty()) {
      values.emplace_back();
      continue;
    }
    const std::size_t line = values.size() / 11;
    values.insert(values.end(), run.values.begin(), run.values.end());
    const std::size_t last = values.size() - 1;
    BOOST_REQUIRE(last / 11 == line && run.values.size() <= 7);
    BOOST_REQUIRE(run.last == &text[starts[last]] && run.end == run.last + fields[last].size());
  }
  return values;
}

bool rounds_correctly(const std::string& field, double value) {
  const double expected = std::strtod(field.c_str(), nullptr);
  return std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(expected);
}

std::string random_decimal(std::mt19937_64& engine, std::size_t longest) {
  std::string field(1 + engine() % longest, '0');
  for (char& digit : field) digit = static_cast<char>('0' + engine() % 10);
  if (field.size() > 1 && engine() % 8 > 0) field[1 + engine() % (field.size() - 1)] = '.';
  return (engine() % 2 == 0 ? "-" : "") + field;
}

}  // namespace

// The vector kernels exist only for some processors; `lanes` runs over those that this one has.
BOOST_AUTO_TEST_SUITE(plain_fields)

BOOST_AUTO_TEST_CASE(decimals_of_every_length_are_read_and_correctly_rounded) {
  std::mt19937_64 engine(1);
  for (std::size_t lanes = 2; lanes <= linalg::widest_lanes(); lanes *= 2) {
    for (const std::size_t longest : {8, 16, 23}) {
      std::vector<std::string> fields(30000);
      for (std::string& field : fields) field = random_decimal(engine, longest);
      const auto values = read_ahead(fields, '.', lanes);
      std::size_t read = 0;
      for (std::size_t k = 0; k < fields.size(); ++k) {
        read += values[k] ? 1 : 0;
        BOOST_REQUIRE_MESSAGE(!values[k] || rounds_correctly(fields[k], *values[k]), fields[k]);
      }
      // Only whole numbers and halves that lie just between two doubles are declined.
      BOOST_TEST((lanes == 2 ? read == 0 : read > 29700), read << " with " << lanes << " lanes");
    }
  }
}

BOOST_AUTO_TEST_CASE(numbers_next_to_halfway_between_two_doubles_are_never_wrong) {
  std::mt19937_64 engine(2);
  std::vector<std::string> fields;
  for (int i = 0; i < 20000; ++i) {
    // Doubles from 2^44 to 2^53 are 2^-8 to 1 apart, so halfway has at most nine decimals.
    const std::uint64_t whole = (std::uint64_t{1} << (44 + i % 9)) + engine() % 1000000;
    const std::uint64_t steps = 256 >> i % 9;
    const std::uint64_t halfway = (2 * (engine() % steps) + 1) * (500'000'000 / steps);
    fields.push_back(fmt::format("{}.{:09}", whole, halfway).substr(0, 17 + engine() % 8));
    fields.emplace_back("1");
  }
  for (std::size_t lanes = 2; lanes <= linalg::widest_lanes(); lanes *= 2) {
    const auto values = read_ahead(fields, '.', lanes);
    for (std::size_t k = 0; k < fields.size(); ++k)
      BOOST_REQUIRE_MESSAGE(!values[k] || rounds_correctly(fields[k], *values[k]), fields[k]);
    BOOST_TEST(values.back().has_value() == (lanes > 2));
  }
}

BOOST_AUTO_TEST_CASE(anything_else_is_declined) {
  std::mt19937_64 engine(3);
  for (const char mark : {'.', ',', '0'}) {
    const std::regex plain(mark == '0' ? "-?[0-9]+" : fmt::format("-?[0-9]+([{}][0-9]*)?", mark));
    for (const std::size_t longest : {8, 16, 30}) {
      std::vector<std::string> fields;
      for (int i = 0; i < 1500; ++i) {
        std::string field = random_decimal(engine, longest);
        std::ranges::replace(field, '.', mark);
        field[engine() % field.size()] = ".,-+e \"/:~"[engine() % 10];
        fields.insert(fields.end(), {i % 100 == 0 ? "" : field, "12"});
      }
      for (std::size_t lanes = 2; lanes <= linalg::widest_lanes(); lanes *= 2) {
        const auto values = read_ahead(fields, mark, lanes);
        for (std::size_t k = 0; k < fields.size(); ++k)
          BOOST_REQUIRE_MESSAGE(!values[k] || std::regex_match(fields[k], plain), fields[k]);
        BOOST_TEST(values.back().has_value() == (lanes > 2));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(a_long_table_reads_the_same_in_every_dialect) {
  for (const std::string separator : {",", ";", "\t", " ", "   "}) {
    std::mt19937_64 engine(4);
    const std::string ending = separator == ";" ? ";\r\n" : "\n";
    std::string table = fmt::format("a{0}y{0}b{0}note{0}c{0}d{0}e{1}", separator, ending);
    std::vector<double> expected;
    for (int row = 0; row < 3000; ++row) {
      for (int column = 0; column < 7; ++column) {
        const double value = static_cast<double>(engine() % 2000001) / 100 - 10000;
        std::string cell = fmt::format("{}", value);
        if (column > 0 && engine() % 20 == 0) cell = fmt::format("{:.8e}", value);
        expected.push_back(std::strtod(cell.c_str(), nullptr));
        if (column == 1 || column == 3) expected.pop_back();
        if (separator == ";") std::ranges::replace(cell, '.', ',');
        if (engine() % 30 == 0) cell = fmt::format("\"{}\"", cell);
        // Numbers inside quotes are found ahead too, and must not be taken for cells.
        if (column == 3) cell = fmt::format("\"no {1}{0}1{0}2\n3{0}4\"", separator, row);
        table += cell + (column < 6 ? separator : ending);
      }
    }
    BOOST_TEST((Read({table}).dataset.dense == expected), "separator '" << separator << "'");
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace navereg::testing
