#pragma once

#include <armadillo>
#include <cstddef>
#include <span>

#include "linalg/vectors.hpp"

namespace navereg::linalg {

/// A block of a column-major matrix, which BLAS can use where it lies.
template <typename Number>
struct BasicView {
  Number* data = nullptr;
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::size_t stride = 0;

  BasicView(Number* data, std::size_t rows, std::size_t cols, std::size_t stride)
      : data(data), rows(rows), cols(cols), stride(stride) {}
  BasicView(std::conditional_t<std::is_const_v<Number>, const arma::mat, arma::mat>& matrix)
      : BasicView(matrix.memptr(), matrix.n_rows, matrix.n_cols, matrix.n_rows) {}
  template <typename Other>
  BasicView(const BasicView<Other>& other)
      : BasicView(other.data, other.rows, other.cols, other.stride) {}

  Number& operator()(std::size_t row, std::size_t col) const { return data[row + col * stride]; }
  [[nodiscard]] Number* col(std::size_t index) const { return data + index * stride; }
  [[nodiscard]] BasicView block(std::size_t row, std::size_t col, std::size_t height,
                                std::size_t width) const {
    return {data + row + col * stride, height, width, stride};
  }
  [[nodiscard]] BasicView columns(std::size_t first, std::size_t count) const {
    return block(0, first, rows, count);
  }
  [[nodiscard]] BasicView row_block(std::size_t first, std::size_t count) const {
    return block(first, 0, count, cols);
  }
};
using View = BasicView<double>;
using ConstView = BasicView<const double>;

enum class As { stored, transposed };

/// out = scale · op(a) · op(b) + keep · out.
void multiply(ConstView a, As a_as, ConstView b, As b_as, View out, double scale = 1.0,
              double keep = 0.0);

/// The same, with the longer side of `out` (or a much longer inner dimension) cut into pieces for
/// `threads` threads. The pieces, and so the result, do not depend on the number of threads.
void multiply_in_parallel(ConstView a, As a_as, ConstView b, As b_as, View out,
                          std::size_t threads);

/// The lower triangle of out = scale · op(a) · op(a)ᵀ + keep · out.
void outer_products(ConstView a, As a_as, View out, double scale = 1.0, double keep = 0.0);

/// Copies the lower triangle into the upper.
void mirror_lower(View matrix);

/// out −= Σ_i weights[i] · (column columns[i] of matrix).
void subtract_columns(ConstView matrix, std::span<const arma::uword> columns, const double* weights,
                      double* out);

/// out[j] −= vector · (column j of matrix), for each j of `columns`.
void subtract_dots(ConstView matrix, std::span<const arma::uword> columns, const double* vector,
                   double* out);

/// Overwrites the lower triangle with its Cholesky factor L; false if it is not positive definite.
bool factor_cholesky(View matrix, std::size_t threads = 1);

/// x ← L⁻¹x and x ← L⁻ᵀx.
void solve_lower(ConstView lower, double* x);
void solve_upper(ConstView lower, double* x);

/// The same for each row of `rows`, which suits a few right-hand sides at once.
void solve_lower_rows(ConstView lower, View rows);
void solve_upper_rows(ConstView lower, View rows);
/// One and then the other, so rows ← rows · (LLᵀ)⁻¹. Threads share the reading of a large factor.
void solve_factored_rows(ConstView lower, arma::mat& rows, std::size_t threads);

/// The vectors, which have one length, as the rows of a matrix.
arma::mat as_rows(std::span<const arma::vec> vectors);

/// An uninitialised matrix, in huge pages if it is large.
arma::mat scratch(std::size_t rows, std::size_t cols);

}  // namespace navereg::linalg
