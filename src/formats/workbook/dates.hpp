#pragma once

#include <optional>
#include <string>
#include <string_view>

// A workbook stores a date as a number of days, and only its number format says that it is one.
namespace navereg::table {

enum class ShownAs : char { number, date, time_of_day };

/// For the formats that a workbook names by number alone.
ShownAs built_in_format(unsigned id);
/// For a format code such as `d-mmm-yy` or `0.0 "days"`. A duration such as `[h]:mm` is a number.
ShownAs format_code(std::string_view code);

/// As ISO 8601 writes it, to the second; nothing if no date has that number.
std::optional<std::string> date_text(double days, ShownAs shown, bool from_1904);

}  // namespace navereg::table
