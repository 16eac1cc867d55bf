#pragma once

#include <span>
#include <string>
#include <vector>

#include "formats/table_source.hpp"

namespace navereg::io {

enum class Kind {
  number,
  boolean,
  category,
  identifier,  ///< Text that hardly ever repeats.
  date,
  unusable,  ///< A data frame's column of lists, bytes or the like.
  empty,
};

/// What a column holds.
struct Profile {
  Kind kind = Kind::empty;
  std::string word;  ///< The first cell that is no number, and where it is.
  std::string place;
};

/// Reads as far as it takes to tell the kind of each column. `columns[s]` are their positions in
/// source s. Numbers with a few words among them, or with a unit, are numbers, so that the words
/// become errors.
std::vector<Profile> survey(const Sources& sources,
                            std::span<const std::vector<std::size_t>> columns,
                            const ReadOptions& options);

}  // namespace navereg::io
