#pragma once

#include <navereg/table.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace navereg::table {

using Mark = DecimalMark;

struct Number {
  double value = 0.0;
  char32_t symbol = 0;  ///< The percent or currency sign that came with it, if any.
};

/// A number as people and spreadsheets write it: 1,234.5, 1 234,5, −3, (3), 3-, $3, 12% (0.12),
/// 1e-3, inf. Thousands must be in proper groups, so 1,5 is no number if the mark is a point.
std::optional<Number> parse_number(std::string_view cell, Mark mark);

/// Whether it is a number with either mark.
bool is_number(std::string_view cell);

/// Empty, or NA and its usual spellings.
bool is_missing(std::string_view cell);

/// ?, a dash, a spreadsheet's error and the like, which are gaps among numbers but values in text.
bool is_gap_marker(std::string_view cell);

/// "125" for "125 b", and ":" for ": c". A cell that is no number or marker before a word is whole.
std::string_view without_suffix(std::string_view cell);

/// true or false, in any case.
std::optional<bool> parse_boolean(std::string_view cell);

/// A date or a time of day, in any common order.
bool is_date(std::string_view cell);

/// "kg" for "12.5 kg"; empty unless the cell is a number followed by a word.
std::string_view unit_after_number(std::string_view cell);

}  // namespace navereg::table
