#pragma once

#include "linalg/sliced.hpp"

namespace navereg::linalg {

/// A sparse matrix A, cut into blocks of rows for products with A, Aᵀ and AᵀWA.
///
/// Each block is sliced both by rows and by columns, and is one thread's task. So in AᵀWAx the long
/// vector Ax never passes from one core to another, which would cost more than computing it. The
/// blocks do not depend on the number of threads, and neither do the results.
class RowBlocks {
 public:
  RowBlocks() = default;
  RowBlocks(const Compressed& by_row, std::size_t width, std::size_t threads);

  /// out = Ax, out = Aᵀx and out = Aᵀ diag(weights) Ax.
  void multiply(const double* x, double* out) const;
  void multiply_transposed(const double* x, double* out) const;
  void multiply_gram(const double* x, const double* weights, double* out) const;

 private:
  struct Block {
    std::size_t first_row = 0;
    std::size_t height = 0;
    Sliced rows, columns;
  };
  /// out = the sum of the vectors that term(block, vector) fills.
  template <typename Term>
  void sum_blocks(const Term& term, double* out) const;

  std::vector<Block> blocks_;
  std::size_t width_ = 0;
  std::size_t threads_ = 1;
};

}  // namespace navereg::linalg
