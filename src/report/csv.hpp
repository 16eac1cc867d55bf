#pragma once

#include <string>
#include <string_view>

namespace navereg::report {

/// Appends a cell of the user's text, quoted if need be. Text that a spreadsheet would run as a
/// formula gets an apostrophe in front.
void append_csv_text(std::string& out, std::string_view text);

/// Appends the shortest digits that read back as `value`; NaN, Inf and -Inf as R and pandas read.
void append_csv_number(std::string& out, double value);

}  // namespace navereg::report
