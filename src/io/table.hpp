#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "io/options.hpp"
#include "io/records.hpp"
#include "io/source.hpp"

namespace navereg::io {

/// The name given to an unnamed first column.
inline constexpr std::string_view row_label_name = "row_label";

/// A delimited file whose separator, header and first row have been found.
struct Table {
  Input input;
  Dialect dialect = {};
  std::vector<std::string> names = {};
  bool row_labels = false;        ///< The first column is unnamed.
  bool header_short = false;      ///< The header has no field for that column.
  std::uint64_t data_offset = 0;  ///< Where the rows start, in bytes of text.
  std::size_t data_line = 1;
  double estimated_rows = 0;

  /// The rows, a chunk at a time.
  [[nodiscard]] Chunker chunks(const ReadOptions& options) const;
  /// "data.csv, line 7, column 3 ('age')", for a message.
  [[nodiscard]] std::string place(std::size_t line, std::size_t column) const;
};

/// Works out the layout from the start of the file. `expected` are names that the caller means to
/// look up; a row that holds them is the header.
Table open_table(const Input& input, std::span<const std::string> expected,
                 const ReadOptions& options);

/// What `visit_rows` shows its visitor.
struct RowVisit {
  std::vector<Field> fields;
  std::size_t line = 0;
  std::uint64_t bytes = 0;  ///< Of the rows so far, this one included.
  /// The visitor lowers this when it has no more use for later fields, and sets 0 to stop.
  std::size_t wanted = SIZE_MAX;
};

/// Visits rows one by one on this thread, without checking their width.
void visit_rows(const Table& table, const ReadOptions& options,
                const std::function<void(RowVisit&)>& visit);

}  // namespace navereg::io
