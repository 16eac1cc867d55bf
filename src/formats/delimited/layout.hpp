#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/records.hpp"

namespace navereg::table {

/// The first lines of a file, and what is known about it already.
struct Excerpt {
  std::string_view name;
  std::string_view text;  ///< Ends with '\n'.
  std::size_t line = 1;
  bool whole = true;  ///< Nothing follows `text`.
  std::optional<char> separator;
  std::optional<bool> header;
  std::span<const std::string> expected;  ///< Names that the header should hold.
  std::span<const std::string> gaps;      ///< The user's markers of a missing value.
};

struct Layout {
  Dialect dialect;
  std::size_t width = 0;          ///< Without the empty columns of trailing separators.
  std::vector<Field> header;      ///< Empty if there is none.
  bool header_commented = false;  ///< It starts with "# ", which is not part of its first name.
  bool header_short = false;      ///< It has no field for the row labels.
  std::size_t data_offset = 0;
  std::size_t data_line = 1;
  std::size_t skipped = 0;  ///< Lines of text above the table, comments aside.
  std::string_view title;   ///< The first of them.
  /// The number and text of each line between the header and the rows, such as one of units.
  std::vector<std::pair<std::size_t, std::string_view>> subheaders;
};

/// Reads the excerpt with each separator in turn, and keeps the reading that makes the best table.
Layout find_layout(const Excerpt& excerpt);

}  // namespace navereg::table
