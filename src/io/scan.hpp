#pragma once

#include <functional>
#include <span>
#include <vector>

#include "io/survey.hpp"
#include "io/table.hpp"

namespace navereg::io {

/// Which columns of a table to read, by position, and as what.
struct Request {
  std::vector<std::size_t> numbers;
  std::vector<NumberStyle> styles;  ///< One for each of `numbers`.
  std::vector<std::size_t> texts;
  /// For prediction: rows of empty fields and a row of totals count too.
  bool every_row = false;
  /// How many of `numbers`, from the first, could be dropped or read as levels instead.
  std::size_t features = 0;
};

/// One row, in the order of the request. It is valid during the call that receives it.
struct Record {
  std::span<const double> numbers;  ///< NaN where missing.
  std::span<const Field> texts;
  std::size_t line = 0;
  bool gaps = false;  ///< Some number is missing.
};

/// Parses the whole table on all threads, and hands its rows to `use` in order on this one, some at
/// a time. `report` says whether to tell of lines passed over, which one pass of several should.
void scan(const Table& table, const Request& request, const ReadOptions& options, bool report,
          const std::function<void(std::span<const Record>)>& use);

/// Options whose progress, for tables[index], is that of a pass over all the tables.
ReadOptions part_of_pass(const ReadOptions& options, std::span<const Table> tables,
                         std::size_t index);

}  // namespace navereg::io
