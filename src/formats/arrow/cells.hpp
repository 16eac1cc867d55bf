#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "formats/arrow/abi.hpp"

namespace navereg::table {

/// What the cells of an Arrow type hold, once dictionaries and runs are undone.
enum class ArrowContent { numbers, truths, strings, intervals, days, other_times, other };

ArrowContent arrow_content(const ArrowSchema& schema);

/// The cells of one array, by the format string of its type.
class ArrowCells {
 public:
  ArrowCells(const ArrowSchema& schema, const ArrowArray& array);

  [[nodiscard]] bool is_null(std::int64_t row) const;
  /// For dates and timestamps, the days since 1970-01-01.
  [[nodiscard]] double number(std::int64_t row) const;
  /// Whether the cells are integers, which `text` spells exactly however large they are.
  [[nodiscard]] bool whole() const;
  [[nodiscard]] std::string text(std::int64_t row) const;

 private:
  [[nodiscard]] const char* bytes(std::int64_t buffer) const;
  [[nodiscard]] bool bit(int buffer, std::int64_t row) const;
  template <class Item>
  [[nodiscard]] Item item(std::int64_t row, int parts = 1, int part = 0) const;
  template <class Offset>
  [[nodiscard]] std::string between(std::int64_t row) const;
  [[nodiscard]] std::string viewed(std::int64_t row) const;
  [[nodiscard]] double days(std::int64_t row) const;
  [[nodiscard]] double wide_integer(std::int64_t row) const;
  [[nodiscard]] std::string wide_integer_text(std::int64_t row) const;
  [[nodiscard]] std::string interval(std::int64_t row) const;

  const ArrowSchema& schema_;
  const ArrowArray& array_;
  std::string_view format_;
  /// A decimal is an integer of this many 32-bit words over a power of ten, as is a 128-bit
  /// integer of Polars. It is 0 for other types.
  int words_ = 0;
  double unit_ = 1.0;
  bool signed_ = true;
  std::string brackets_;  ///< Of an interval.
};

}  // namespace navereg::table
