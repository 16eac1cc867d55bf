#pragma once

#include "linalg/dense.hpp"
#include "linalg/vectors.hpp"

namespace navereg::linalg {

/// A matrix A laid out for forming AᵀA or AᵀB: in panels of eight columns, each stored row by row.
///
/// Callers must copy their rows anyway, to centre or weight them. BLAS's syrk would copy them twice
/// more, and takes over half as long again.
class Panels {
 public:
  static constexpr std::size_t kWidth = 8;

  Panels(std::size_t rows, std::size_t cols);
  Panels(const Panels&) = delete;
  Panels& operator=(const Panels&) = delete;

  /// Columns [first, first + 8) of that row; later rows follow. Columns past the last hold zeros.
  [[nodiscard]] double* at(std::size_t row, std::size_t first) {
    return data_ + first / kWidth * stride_ + row * kWidth;
  }
  double& operator()(std::size_t row, std::size_t col) { return at(row, col)[col % kWidth]; }

  /// Sets `rows` × `cols` entries, from row `top` down, to entry(row − top, col).
  template <typename Entry>
  void fill(std::size_t rows, std::size_t cols, const Entry& entry, std::size_t top = 0) {
    const std::size_t whole = cols / kWidth * kWidth;
    for (std::size_t first = 0; first < whole; first += kWidth) {
      double* __restrict target = at(top, first);
      for (std::size_t i = 0; i < rows; ++i) {
        for (std::size_t k = 0; k < kWidth; ++k) target[i * kWidth + k] = entry(i, first + k);
      }
    }
    for (std::size_t j = whole; j < cols; ++j) {
      for (std::size_t i = 0; i < rows; ++i) (*this)(top + i, j) = entry(i, j);
    }
  }

  /// Sets the first rows to those of `part`, each times its factor.
  void fill_scaled(ConstView part, const double* factors);

  /// The lower triangle of out += scale · AᵀA, over `count` rows from `first`: a few hundred
  /// suit the cache. Entries just above the diagonal change too.
  void add_products(std::size_t first, std::size_t count, View out, double scale = 1.0,
                    std::size_t lanes = widest_lanes()) const;

  /// out += AᵀB, over as many of the rows and columns of A as the other two have.
  void add_products_with(ConstView other, View out, std::size_t lanes = widest_lanes()) const;

 private:
  [[nodiscard]] ConstView rows(std::size_t first, std::size_t count) const;

  std::size_t stride_;
  arma::mat storage_;
  double* data_;  ///< The first whole cache line of `storage_`.
};

}  // namespace navereg::linalg
