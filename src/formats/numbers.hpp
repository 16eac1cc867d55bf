#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "formats/reading.hpp"

namespace navereg::table {

/// How one column of one source writes its numbers.
struct NumberStyle {
  Mark mark = Mark::unknown;
  char32_t symbol = 0;
  bool suffixes = false;                  ///< Text after a number is passed over.
  bool scaled = false;                    ///< The column writes thousands or millions as K or M.
  std::vector<std::string> markers = {};  ///< Of a gap, in this column alone.
};

/// A cell that should be a number and is not.
class CellError : public DataError {
 public:
  CellError(const std::string& draft, std::size_t line)
      : DataError(message::from_draft(draft)), line(line) {}
  std::size_t line;
};

/// What a cell among numbers holds.
struct CellValue {
  enum class Fault { none, no_number, not_finite, style };

  double value = 0.0;   ///< NaN for a gap.
  bool marker = false;  ///< It is a gap written as ?, - or the like, or is scaled as 3K is.
  Fault fault = Fault::none;
  std::string why = {};  ///< The draft of what follows the cell in a message.
};

/// The slow and careful way to read a number, for every source. With `predicting`, the column is
/// known to hold numbers, so true is 1.
CellValue read_cell(std::string_view cell, const NumberStyle& style, const ReadOptions& options,
                    bool predicting);

/// The markers of a gap that the user has listed for this column alone, as `column=marker`.
std::vector<std::string> markers_of_column(const ReadOptions& options, std::string_view column);

/// Whether the user has listed this value as a gap; -999 also covers -999.0.
bool is_listed_gap(double value, const NumberStyle& style, const ReadOptions& options);

/// Counts the cells that have CellValue::marker, for one notice about each kind.
class MarkerCount {
 public:
  void add(std::size_t column, std::string_view marker);
  void report(const std::string& source, const std::vector<std::string>& names,
              const ReadOptions& options) const;

 private:
  struct Found {
    std::map<std::size_t, std::size_t> cells;  ///< By column.
    std::vector<std::string> examples;
  };
  Found gaps_, scaled_;
};

}  // namespace navereg::table
