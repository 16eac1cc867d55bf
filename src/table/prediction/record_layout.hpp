#pragma once

#include <string>
#include <vector>

#include "table/expander.hpp"
#include "table/formula/calculator.hpp"

namespace navereg::table {

/// What a Record must hold for an encoder that was learnt earlier, and where each term finds it.
/// The codes of a text are those of its `known_levels`.
struct RecordLayout {
  /// `encoder` must outlive this.
  explicit RecordLayout(const Encoder& encoder);

  /// For a record whose values are computed: how.
  [[nodiscard]] Recipe recipe() const;

  std::vector<const EncodedColumn*> numbers, texts;
  std::vector<Expander::Origin> origins;
  bool computed = false;  ///< Some term is more than a column.
};

/// The levels that a column's cells may name: its own, and then that of its gaps if it has one.
std::vector<std::string> known_levels(const EncodedColumn& column);

}  // namespace navereg::table
