#pragma once

#include <cstdint>
#include <navereg/table.hpp>
#include <string>
#include <unordered_map>
#include <vector>

#include "formats/arrow/cells.hpp"

namespace navereg::table {

/// Gathers one column from the batches of an Arrow stream.
class ArrowColumn {
 public:
  explicit ArrowColumn(const ArrowSchema& schema);

  /// Adds `count` cells of `array`, from its cell `first`.
  void append(const ArrowArray& array, std::int64_t first, std::int64_t count);
  TableColumn finish() &&;

 private:
  /// One array of values, with the code of each entry of its dictionary.
  struct Values {
    ArrowCells cells;
    std::vector<std::int32_t> recoded;
  };

  Values open(const ArrowArray& array);
  void append_runs(const ArrowArray& array, std::int64_t first, std::int64_t count);
  void append_cell(const Values& values, std::int64_t row);
  void append_number(const ArrowCells& cells, std::int64_t row);
  std::int32_t code_of(const std::string& text);
  [[nodiscard]] bool built_as_values_came() const;
  void settle_order();

  const ArrowSchema* outer_;
  const ArrowSchema* schema_;  ///< Of the values, if `outer_` holds them in runs.
  ArrowContent content_;
  TableColumn column_;
  std::unordered_map<std::string, std::int32_t> codes_;
  std::vector<std::vector<std::string>> dictionaries_;  ///< Each that differs from the one before.
};

}  // namespace navereg::table
