#pragma once

#include <functional>
#include <span>

#include "io/sparse_rows.hpp"
#include "io/training.hpp"

namespace navereg::io {

/// Whether the first lines are all of the form `label index:value …`.
bool is_svmlight(const Input& input, const ReadOptions& options);

/// The rows of one chunk of such a file, with their indices as written.
struct SvmlightBlock {
  SparseRows rows;
  std::vector<double> labels;
  std::vector<std::size_t> lines;
  std::size_t extent = 0;     ///< The largest index, plus 1.
  std::size_t zero_line = 0;  ///< The first line with index 0, if any.
};

/// Parses on all threads, and hands the blocks to `use` in order on this one.
void scan_svmlight(const Input& input, const ReadOptions& options,
                   const std::function<void(SvmlightBlock&)>& use);

/// Index j is the feature Vj. They start at V1, or at V0 if that occurs or `zero_based` says so.
Training read_svmlight(std::span<const Input> inputs, Family family, bool zero_based,
                       const ReadOptions& options);

}  // namespace navereg::io
