#include "report/terms/sql_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "formats/numbers.hpp"
#include "formats/reading.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"

namespace navereg::report::sql {
namespace {

using Kind = Expression::Kind;

constexpr std::string_view kDatePattern = "'____-__-__%'";

std::string between_quotes(std::string_view text, char quote) {
  if (text.find('\0') != text.npos)
    table::fail("SQL cannot hold {}, which has a null character", in_quotes(text));
  std::string out(1, quote);
  for (const char c : text) out.append(c == quote ? 2 : 1, c);
  return out + quote;
}

std::string identifier(std::string_view name) {
  if (name.empty()) table::fail("SQL cannot refer to a column whose name is empty");
  return between_quotes(name, '"');
}

/// The year, month and day of a date, or of text that starts with 2024-01-31. Databases share no
/// functions of dates, but all can write one as such text. Any other text gives NULL.
struct DateParts {
  explicit DateParts(std::string_view column) {
    const std::string text = cell_text(column);
    const auto digits = [&text](int first, int count) {
      return fmt::format("CAST(SUBSTR({}, {}, {}) AS INTEGER)", text, first, count);
    };
    year = digits(1, 4);
    month = digits(6, 2);
    day = digits(9, 2);
    valid = fmt::format("{} LIKE {}", text, kDatePattern);
  }

  /// Counts from 1 March of the year 0, so that each leap day is the last day of its year.
  [[nodiscard]] std::string day_number() const {
    const std::string years = fmt::format("({} - CASE WHEN {} < 3 THEN 1 ELSE 0 END)", year, month);
    return fmt::format(
        "(365 * {0} + FLOOR({0} / 4e0) - FLOOR({0} / 1e2) + FLOOR({0} / 4e2)"
        " + FLOOR((153 * (({1} + 9) % 12) + 2) / 5e0) + {2} - 1)",
        years, month, day);
  }

  std::string year, month, day, valid;
};

std::string date_value(const Expression& expression) {
  constexpr int day_number_of_1970 = 719'468;
  const DateParts date(expression.arguments.at(0).column);
  std::string value = expression.kind == Kind::year ? date.year : date.month;
  if (expression.kind == Kind::days)
    value = fmt::format("{} - {}", date.day_number(), day_number_of_1970);
  // Day 0 was a Wednesday.
  if (expression.kind == Kind::weekday)
    value = fmt::format("(CAST({} AS INTEGER) + 2) % 7 + 1", date.day_number());
  return fmt::format("CASE WHEN {} THEN CAST({} AS DOUBLE PRECISION) END", date.valid, value);
}

std::string computed_value(const Expression& expression) {
  const auto argument = [&](std::size_t k) { return computed_value(expression.arguments.at(k)); };
  const auto operation = [&](char sign) {
    return fmt::format("({} {} {})", argument(0), sign, argument(1));
  };
  switch (expression.kind) {
    case Kind::column:
      return cell_number(expression.column);
    case Kind::number:
      return number_literal(expression.number);
    case Kind::negate:
      return fmt::format("(0 - {})", argument(0));
    case Kind::add:
      return operation('+');
    case Kind::subtract:
      return operation('-');
    case Kind::multiply:
      return operation('*');
    case Kind::divide:
      return operation('/');
    case Kind::power:
      return fmt::format("POWER({}, {})", argument(0), argument(1));
    case Kind::log:
      return fmt::format("LN({})", argument(0));
    case Kind::log1p:
      return fmt::format("LN(1 + {})", argument(0));
    case Kind::sqrt:
      return fmt::format("SQRT({})", argument(0));
    case Kind::saturate:
      // With its argument written twice, nested terms would double in length at each level.
      return fmt::format("(1 - {1} / ({0} + {1}))", argument(0), number_literal(expression.number));
    case Kind::year:
    case Kind::month:
    case Kind::weekday:
    case Kind::days:
      return date_value(expression);
    case Kind::carry:
      break;
  }
  table::fail(
      "SQL cannot express {}, since it depends on all the rows above; use predict, or keep the "
      "carried value as a column and fit on that",
      in_quotes(expression.text()));
}

/// What the user listed as gaps, for all columns or for this one.
std::vector<std::string> stated_markers(const std::string& column, const ReadOptions& reading) {
  std::vector<std::string> markers = table::markers_of_column(reading, column);
  markers.insert(markers.end(), reading.missing_values.begin(), reading.missing_values.end());
  return markers;
}

std::string column_gap_condition(const std::string& column, const ReadOptions& reading) {
  const std::string text = cell_text(column);
  // DuckDB makes a join of each list of five or more, and plans a hundred such joins very slowly.
  std::string spelled = text + " IN ('', 'NA', 'NaN', 'nan')";
  std::vector<std::string> numbers;
  for (const std::string& marker : stated_markers(column, reading)) {
    const auto number = table::parse_number(marker, table::Mark::point);
    if (number && std::isfinite(number->value)) {
      numbers.push_back(number_literal(number->value));
    } else {
      spelled += fmt::format(" OR {} = {}", text, text_literal(marker));
    }
  }
  if (numbers.empty()) return spelled;
  // CASE makes sure that neither a word nor a date is ever cast to a number.
  return fmt::format(
      "CASE WHEN {} THEN 1 WHEN {} LIKE {} THEN 0 WHEN {} IN ({}) THEN 1 ELSE 0 END = 1", spelled,
      text, kDatePattern, cell_number(column), fmt::join(numbers, ", "));
}

}  // namespace

std::string number_literal(double value) {
  const std::string digits = fmt::format("{}", value + 0.0);
  return digits.find('e') == digits.npos ? digits + "e0" : digits;
}

std::string text_literal(std::string_view text) { return between_quotes(text, '\''); }

std::string quoted_name(std::string_view name) { return identifier(name); }

std::string cell_number(std::string_view column) {
  return fmt::format("CAST({} AS DOUBLE PRECISION)", identifier(column));
}

std::string cell_text(std::string_view column) {
  return fmt::format("COALESCE(TRIM(CAST({} AS VARCHAR)), '')", identifier(column));
}

std::string term_value(const EncodedColumn& term) {
  return term.value ? computed_value(*term.value) : cell_number(term.name);
}

std::vector<std::string> gap_spellings(const std::string& column, const ReadOptions& reading) {
  std::vector<std::string> spellings = stated_markers(column, reading);
  for (const char* usual : {"", "NA", "NaN", "nan"}) {
    if (!table::listed(reading.keep_values, usual)) spellings.emplace_back(usual);
  }
  return spellings;
}

std::string gap_condition(const std::vector<std::string>& columns, const ReadOptions& reading) {
  std::vector<std::string> conditions;
  for (const std::string& column : columns) {
    std::string condition = column_gap_condition(column, reading);
    if (!table::listed(conditions, condition)) conditions.push_back(std::move(condition));
  }
  return fmt::format("{}", fmt::join(conditions, " OR "));
}

void check_expressible(const EncodedColumn& term, const ReadOptions& reading) {
  for (const std::string& column : table::inputs_of(term)) {
    const auto names_it = [&column](const std::string& name) {
      return table::fold_case(name) == table::fold_case(column);
    };
    if (std::ranges::none_of(reading.strip_suffixes, names_it)) continue;
    table::fail(
        "SQL cannot express {}, since it cannot take the units off {} as {} does; fit on a column "
        "of plain numbers",
        in_quotes(term.name), in_quotes(column), table::mention("strip_suffixes"));
  }
}

}  // namespace navereg::report::sql
