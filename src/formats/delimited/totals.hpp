#pragma once

#include "formats/records.hpp"

namespace navereg::table {

/// Rows at the end of a file that sum up those above them.
struct Totals {
  const char* start = nullptr;  ///< Null if there are none.
  std::size_t rows = 0;
};

/// The last rows of the file, footnotes aside, whose first filled cell says "Total" or the like.
/// There are none if such a row also comes earlier in the chunk, since it is then a level.
Totals find_totals(const Chunk& chunk, Dialect dialect, std::size_t width);

}  // namespace navereg::table
