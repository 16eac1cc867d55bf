#include "formats/numbers.hpp"

#include <cmath>

#include "formats/units.hpp"
#include "message/text.hpp"

namespace navereg::table {
namespace {

CellValue faulty(CellValue::Fault fault, std::string why) {
  return {.fault = fault, .why = std::move(why)};
}

CellValue read_word(std::string_view cell, Mark mark, bool booleans) {
  if (is_gap_marker(cell)) return {.value = NAN, .marker = true};
  if (const auto truth = parse_boolean(cell); truth && booleans) return {*truth ? 1.0 : 0.0};
  if (!is_number(cell)) return faulty(CellValue::Fault::no_number, "is not a number");
  return faulty(CellValue::Fault::style,
                fmt::format("is not a number when the decimal mark is a {} ({})",
                            mark == Mark::comma ? "comma" : "point", mention("decimal")));
}

}  // namespace

CellValue read_cell(std::string_view cell, const NumberStyle& style, const ReadOptions& options,
                    bool predicting) {
  if (means_missing(options, cell) || listed(style.markers, cell)) return {NAN};
  if (style.suffixes) cell = without_suffix(cell);
  const auto first = parse_number(cell, style.mark == Mark::comma ? Mark::comma : Mark::point);
  const auto second = style.mark == Mark::unknown ? parse_number(cell, Mark::comma) : std::nullopt;
  if (first && second && first->value != second->value) {
    return faulty(
        CellValue::Fault::style,
        fmt::format("could be {} or {}; say which with {} or {}", first->value, second->value,
                    mention("decimal", {"point"}), mention("decimal", {"comma"})));
  }
  const auto number = first ? first : second;
  if (!number) {
    const std::optional<Scaled> scaled = expand_scale(cell);
    if (!scaled || (scaled->doubtful && !style.scaled && !predicting))
      return read_word(cell, style.mark, predicting);
    CellValue read = read_cell(scaled->numeral, style, options, predicting);
    read.marker = read.fault == CellValue::Fault::none;
    return read;
  }
  if (is_listed_gap(number->value, style, options)) return {NAN};
  if (!std::isfinite(number->value)) {
    return faulty(CellValue::Fault::not_finite, "is not a finite number");
  }
  if (number->symbol != 0 && style.symbol != 0 && number->symbol != style.symbol) {
    return faulty(CellValue::Fault::style, fmt::format("is not in {}, as the values above it are",
                                                       to_utf8({&style.symbol, 1})));
  }
  return {number->value};
}

std::vector<std::string> markers_of_column(const ReadOptions& options, std::string_view column) {
  std::vector<std::string> markers;
  for (const std::string& entry : options.missing_values) {
    // The name and the marker may each hold an equals sign too.
    for (auto mark = entry.find('='); mark != entry.npos; mark = entry.find('=', mark + 1)) {
      if (mark > 0 && fold_case(entry.substr(0, mark)) == fold_case(column))
        markers.push_back(entry.substr(mark + 1));
    }
  }
  return markers;
}

bool is_listed_gap(double value, const NumberStyle& style, const ReadOptions& options) {
  const auto has_value = [value](const std::string& marker) {
    const auto number = parse_number(marker, Mark::point);
    return number && number->value == value;
  };
  return std::ranges::any_of(options.missing_values, has_value) ||
         std::ranges::any_of(style.markers, has_value);
}

void MarkerCount::add(std::size_t column, std::string_view marker) {
  const bool gap = !expand_scale(marker);
  const std::size_t most_shown = gap ? 8 : 1;
  Found& found = gap ? gaps_ : scaled_;
  ++found.cells[column];
  if (found.examples.size() < most_shown && !listed(found.examples, marker))
    found.examples.emplace_back(marker);
}

void MarkerCount::report(const std::string& source, const std::vector<std::string>& names,
                         const ReadOptions& options) const {
  const auto tell_of = [&](const Found& found, const char* topic, const std::string& action) {
    if (found.cells.empty()) return;
    std::vector<std::string> columns, counts;
    for (const auto& [column, count] : found.cells) {
      columns.push_back(names[column]);
      counts.push_back(fmt::format("{} in {}", count, in_quotes(names[column])));
    }
    notify(options, topic, fmt::format("{}: {}: {}", source, action, list_some(counts)), columns);
  };
  tell_of(
      gaps_, "gap_markers",
      fmt::format("among numbers, took {} for a missing value", list_in_quotes(gaps_.examples)));
  tell_of(scaled_, "scaled_numbers",
          fmt::format("took K, M and B for thousands, millions and billions, as in {}",
                      list_in_quotes(scaled_.examples)));
}

}  // namespace navereg::table
