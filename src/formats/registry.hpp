#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "formats/bytes.hpp"
#include "formats/sparse_rows.hpp"
#include "formats/table_source.hpp"

namespace navereg::table {

/// Consecutive rows of a file that lists its non-zeros, with their indices as written.
struct SparseBlock {
  SparseRows rows;
  std::vector<double> labels;
  std::vector<std::size_t> lines;
  std::size_t extent = 0;     ///< The largest index, plus 1.
  std::size_t zero_line = 0;  ///< The first line with index 0, if any.
};

/// A kind of file. Each has a source file of its own and a line in registry.cpp, and sets one of
/// `open` and `scan_sparse`.
struct FileFormat {
  std::string_view name;
  /// Whether the start of the file is of this kind.
  bool (*recognises)(const Input& input, const ReadOptions& options) = nullptr;
  /// For named columns. `expected` are names that the caller means to look up.
  std::shared_ptr<const TableSource> (*open)(const Input& input,
                                             std::span<const std::string> expected,
                                             const ReadOptions& options) = nullptr;
  /// For a label and numbered features: hands over the blocks in order, on this thread.
  void (*scan_sparse)(const Input& input, const ReadOptions& options,
                      const std::function<void(SparseBlock&)>& use) = nullptr;
};

/// A table of these files, which must all be of one format.
Table table_of(std::vector<Input> inputs, ReadOptions options);

}  // namespace navereg::table

/// Files of one format, or else a table in memory.
struct navereg::Table::Contents {
  ReadOptions options;
  std::vector<table::Input> inputs = {};
  const table::FileFormat* format = nullptr;
  std::shared_ptr<const table::TableSource> frame = nullptr;

  [[nodiscard]] bool sparse() const { return format != nullptr && format->open == nullptr; }
  /// Refuses `setting`, if it is `given`, for a sparse file.
  void require_named_columns(bool given, std::string_view setting) const;
};
