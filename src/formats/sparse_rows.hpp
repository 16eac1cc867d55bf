#pragma once

#include <armadillo>
#include <cstdint>
#include <vector>

namespace navereg::table {

/// A sparse matrix that grows by rows.
struct SparseRows {
  std::vector<std::size_t> ends;  ///< Of each row, among the entries.
  std::vector<std::uint32_t> columns;
  std::vector<double> values;

  void add(std::size_t column, double value) {
    if (value == 0.0) return;
    columns.push_back(static_cast<std::uint32_t>(column));
    values.push_back(value);
  }
  void end_row() { ends.push_back(values.size()); }

  /// Hands over columns first, …, first + count − 1, and is then empty.
  arma::sp_mat release(std::size_t first, std::size_t count);
};

}  // namespace navereg::table
