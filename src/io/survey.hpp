#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/table.hpp"

namespace navereg::io {

enum class Kind {
  number,
  boolean,
  category,
  identifier,  ///< Text that hardly ever repeats.
  date,
  quantity,  ///< Numbers with a unit, such as 12 kg.
  empty,
};

/// What a column holds.
struct Profile {
  Kind kind = Kind::empty;
  std::string word;  ///< The first cell that is no number, and where it is.
  std::string place;
};

/// Reads as far as it takes to tell the kind of each column. `columns[t]` are their positions in
/// table t. Numbers with a few words among them are numbers, so that the words become errors.
std::vector<Profile> survey(std::span<const Table> tables,
                            std::span<const std::vector<std::size_t>> columns,
                            const ReadOptions& options);

/// How one column of one file writes its numbers.
struct NumberStyle {
  Mark mark = Mark::unknown;
  char32_t symbol = 0;
};

/// A column's decimal mark is the one that its cells need. If they would do with either, it is the
/// one that the rest of the file needs.
std::vector<NumberStyle> find_styles(const Table& table, std::span<const std::size_t> columns,
                                     const ReadOptions& options);

}  // namespace navereg::io
