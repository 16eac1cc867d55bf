#include "linalg/dense.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "linalg/thin.hpp"
#include "linalg/threads.hpp"
#include "system/process.hpp"

// The Fortran interface is the one that every BLAS has. Armadillo declares the other routines.
extern "C" void dtrsv_(const char* triangle, const char* transposed, const char* unit,
                       const arma::blas_int* order, const double* a, const arma::blas_int* stride,
                       double* x, const arma::blas_int* step, std::size_t triangle_length,
                       std::size_t transposed_length, std::size_t unit_length);

namespace navereg::linalg {
namespace {

constexpr std::size_t kThin = 48;
constexpr std::size_t kPanel = 16;

/// A size, which Fortran takes by its address.
class Count {
 public:
  explicit Count(std::size_t size) : value_(static_cast<arma::blas_int>(size)) {}
  operator const arma::blas_int*() const { return &value_; }

 private:
  arma::blas_int value_;
};

Count leading(ConstView view) { return Count(std::max<std::size_t>(view.stride, 1)); }
const char* flag(As as) { return as == As::stored ? "N" : "T"; }
As flipped(As as) { return as == As::stored ? As::transposed : As::stored; }

/// Rows [first, first + count) of op(a), as stored.
ConstView rows_of(ConstView a, As as, std::size_t first, std::size_t count) {
  return as == As::stored ? a.row_block(first, count) : a.columns(first, count);
}

void gemm(ConstView a, As a_as, ConstView b, As b_as, View out, double scale, double keep) {
  arma::blas::gemm(flag(a_as), flag(b_as), Count(out.rows), Count(out.cols),
                   Count(a_as == As::stored ? a.cols : a.rows), &scale, a.data, leading(a), b.data,
                   leading(b), &keep, out.data, leading(out));
}

void solve_triangle(ConstView lower, As as, View row) {
  dtrsv_("L", flag(as), "N", Count(lower.rows), lower.data, leading(lower), row.data, leading(row),
         1, 1, 1);
}

NAVEREG_VECTORISED bool factor_small(View a) {
  for (std::size_t j = 0; j < a.cols; ++j) {
    double* __restrict column = a.col(j);
    for (std::size_t k = 0; k < j; ++k) {
      const double* __restrict earlier = a.col(k);
      const double entry = earlier[j];
      for (std::size_t i = j; i < a.rows; ++i) column[i] -= entry * earlier[i];
    }
    if (!(column[j] > 0.0)) return false;
    const double inverse = 1.0 / std::sqrt(column[j]);
    for (std::size_t i = j; i < a.rows; ++i) column[i] *= inverse;
  }
  return true;
}

}  // namespace

void multiply(ConstView a, As a_as, ConstView b, As b_as, View out, double scale, double keep) {
  const std::size_t inner = a_as == As::stored ? a.cols : a.rows;
  if (out.rows == 0 || out.cols == 0) return;
  if (out.cols == 1 && inner > 0) {
    arma::blas::gemv(flag(a_as), Count(a.rows), Count(a.cols), &scale, a.data, leading(a), b.data,
                     b_as == As::stored ? Count(1) : leading(b), &keep, out.data, Count(1));
  } else if (out.rows == 1 && inner > 0) {
    arma::blas::gemv(flag(flipped(b_as)), Count(b.rows), Count(b.cols), &scale, b.data, leading(b),
                     a.data, a_as == As::stored ? leading(a) : Count(1), &keep, out.data,
                     leading(out));
  } else if (out.rows <= kThin && a_as == As::stored && inner > 0) {
    multiply_thin(a, b, b_as, out, scale, keep);
  } else {
    gemm(a, a_as, b, b_as, out, scale, keep);
  }
}

void multiply_in_parallel(ConstView a, As a_as, ConstView b, As b_as, View out,
                          std::size_t threads) {
  constexpr std::size_t kWorkToShare = 700'000;
  constexpr std::size_t kWorkPerPiece = 4'000'000;
  const std::size_t inner = a_as == As::stored ? a.cols : a.rows;
  const std::size_t longer = std::max(out.rows, out.cols);
  const std::size_t shorter = std::min(out.rows, out.cols);
  const bool cut_inner = shorter <= kThin && inner > longer;
  const std::size_t length = cut_inner ? inner : longer;
  // Reading an entry from memory takes about as long as 16 multiplications.
  const std::size_t work = longer * inner * std::max<std::size_t>(shorter, 16);
  const std::size_t wanted = std::clamp<std::size_t>(work / kWorkPerPiece, 2, 16);
  const std::size_t pieces = std::min(wanted, length / 128) / 2 * 2;
  if (pieces == 0 || work < kWorkToShare) return multiply(a, a_as, b, b_as, out);

  const std::size_t size = ((length + pieces - 1) / pieces + 7) / 8 * 8;
  std::vector<arma::mat> sums(cut_inner ? pieces : 0);
  parallel_for((length + size - 1) / size, threads, [&](std::size_t piece) {
    const std::size_t first = piece * size;
    const std::size_t count = std::min(size, length - first);
    if (cut_inner) {
      sums[piece].set_size(out.rows, out.cols);
      multiply(rows_of(a, flipped(a_as), first, count), a_as, rows_of(b, b_as, first, count), b_as,
               sums[piece]);
    } else if (out.rows == longer) {
      multiply(rows_of(a, a_as, first, count), a_as, b, b_as, out.row_block(first, count));
    } else {
      multiply(a, a_as, rows_of(b, flipped(b_as), first, count), b_as, out.columns(first, count));
    }
  });
  if (!cut_inner) return;
  for (std::size_t piece = 1; piece * size < length; ++piece) sums[0] += sums[piece];
  for (std::size_t j = 0; j < out.cols; ++j) std::copy_n(sums[0].colptr(j), out.rows, out.col(j));
}

void outer_products(ConstView a, As a_as, View out, double scale, double keep) {
  if (out.rows == 0) return;
  arma::blas::syrk("L", flag(a_as), Count(out.rows), Count(a_as == As::stored ? a.cols : a.rows),
                   &scale, a.data, leading(a), &keep, out.data, leading(out));
}

void mirror_lower(View matrix) {
  constexpr std::size_t kTile = 32;
  for (std::size_t top = 0; top < matrix.rows; top += kTile) {
    const std::size_t bottom = std::min(top + kTile, matrix.rows);
    for (std::size_t j = 0; j < bottom; ++j) {
      for (std::size_t i = std::max(top, j + 1); i < bottom; ++i) matrix(j, i) = matrix(i, j);
    }
  }
}

NAVEREG_VECTORISED void subtract_columns(ConstView matrix, std::span<const arma::uword> columns,
                                         const double* weights, double* __restrict out) {
  std::size_t k = 0;
  for (; k + 4 <= columns.size(); k += 4) {
    const double* a = matrix.col(columns[k]);
    const double* b = matrix.col(columns[k + 1]);
    const double* c = matrix.col(columns[k + 2]);
    const double* d = matrix.col(columns[k + 3]);
    const double* w = weights + k;
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      out[i] -= (w[0] * a[i] + w[1] * b[i]) + (w[2] * c[i] + w[3] * d[i]);
    }
  }
  for (; k < columns.size(); ++k) {
    const double* a = matrix.col(columns[k]);
    for (std::size_t i = 0; i < matrix.rows; ++i) out[i] -= weights[k] * a[i];
  }
}

NAVEREG_VECTORISED void subtract_dots(ConstView matrix, std::span<const arma::uword> columns,
                                      const double* vector, double* out) {
  for (std::size_t k = 0; k < columns.size(); k += 4) {
    const auto column = [&](std::size_t i) {
      return matrix.col(columns[std::min(k + i, columns.size() - 1)]);
    };
    const std::array sources{column(0), column(1), column(2), column(3)};
    double a = 0.0, b = 0.0, c = 0.0, d = 0.0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      a += sources[0][i] * vector[i];
      b += sources[1][i] * vector[i];
      c += sources[2][i] * vector[i];
      d += sources[3][i] * vector[i];
    }
    const std::array sums{a, b, c, d};
    for (std::size_t i = 0; i < 4 && k + i < columns.size(); ++i) out[columns[k + i]] -= sums[i];
  }
}

// Left-looking, so that nearly all the work is in matrix products; at the orders met here, that
// beats OpenBLAS's own potrf.
bool factor_cholesky(View matrix, std::size_t threads) {
  const std::size_t order = matrix.rows;
  if (order <= 2 * kPanel) return factor_small(matrix);
  const std::size_t step = order > 1500 ? 192 : order > 128 ? 64 : kPanel;
  for (std::size_t first = 0; first < order; first += step) {
    const std::size_t width = std::min(step, order - first);
    const std::size_t below = order - first - width;
    const View diagonal = matrix.block(first, first, width, width);
    const ConstView left = matrix.block(first, 0, width, first);
    if (first > 0) outer_products(left, As::stored, diagonal, -1.0, 1.0);
    if (!factor_cholesky(diagonal)) return false;
    const std::size_t pieces =
        (below * (first + width) * width >= 6'000'000 ? 2 : 0) + 2 * (below / 1024);
    const auto finish_rows = [&](std::size_t top, std::size_t count) {
      const View panel = matrix.block(first + width + top, first, count, width);
      multiply(matrix.block(first + width + top, 0, count, first), As::stored, left, As::transposed,
               panel, -1.0, 1.0);
      solve_lower_rows(diagonal, panel);
    };
    if (pieces == 0) {
      finish_rows(0, below);
    } else {
      parallel_for(pieces, threads, [&](std::size_t piece) {
        finish_rows(below * piece / pieces, below * (piece + 1) / pieces - below * piece / pieces);
      });
    }
  }
  return true;
}

void solve_lower(ConstView lower, double* x) {
  solve_triangle(lower, As::stored, {x, 1, lower.rows, 1});
}

void solve_upper(ConstView lower, double* x) {
  solve_triangle(lower, As::transposed, {x, 1, lower.rows, 1});
}

// Narrow panels read the factor once, in order. OpenBLAS's trsm first copies all of it.
void solve_lower_rows(ConstView lower, View rows) {
  if (rows.rows == 0) return;
  if (rows.rows == 1) return solve_triangle(lower, As::stored, rows);
  const std::size_t step = rows.rows > kThin && lower.rows > 256 ? 128 : kPanel;
  for (std::size_t first = 0; first < lower.rows; first += step) {
    const std::size_t width = std::min(step, lower.rows - first);
    const std::size_t rest = lower.rows - first - width;
    const ConstView diagonal = lower.block(first, first, width, width);
    const View solved = rows.columns(first, width);
    width > kPanel ? solve_lower_rows(diagonal, solved)
                   : substitute_thin(diagonal, As::transposed, solved);
    multiply(solved, As::stored, lower.block(first + width, first, rest, width), As::transposed,
             rows.columns(first + width, rest), -1.0, 1.0);
  }
}

void solve_upper_rows(ConstView lower, View rows) {
  if (rows.rows == 0) return;
  if (rows.rows == 1) return solve_triangle(lower, As::transposed, rows);
  for (std::size_t end = lower.rows; end > 0;) {
    const std::size_t width = std::min(kPanel, end);
    const std::size_t first = end - width;
    const View target = rows.columns(first, width);
    if (end < lower.rows) {
      multiply(rows.columns(end, lower.rows - end), As::stored,
               lower.block(end, first, lower.rows - end, width), As::stored, target, -1.0, 1.0);
    }
    substitute_thin(lower.block(first, first, width, width), As::stored, target);
    end = first;
  }
}

void solve_factored_rows(ConstView lower, arma::mat& rows, std::size_t threads) {
  const std::size_t order = lower.rows;
  // The blocks on the diagonal are solved by one thread, so they are a small share of the factor.
  const bool shared = rows.n_rows > 1 && order > 600;
  const std::size_t step = order > 2048 ? 512 : shared ? 256 : order;
  const View all(rows);
  arma::mat product;
  for (std::size_t first = 0; first < order; first += step) {
    const std::size_t width = std::min(step, order - first);
    const std::size_t rest = order - first - width;
    solve_lower_rows(lower.block(first, first, width, width), all.columns(first, width));
    if (rest == 0) break;
    product.set_size(rows.n_rows, rest);
    multiply_in_parallel(all.columns(first, width), As::stored,
                         lower.block(first + width, first, rest, width), As::transposed, product,
                         threads);
    rows.tail_cols(rest) -= product;
  }
  for (std::size_t end = order; end > 0;) {
    const std::size_t width = std::min(step, end);
    const std::size_t first = end - width;
    if (end < order) {
      product.set_size(rows.n_rows, width);
      multiply_in_parallel(all.columns(end, order - end), As::stored,
                           lower.block(end, first, order - end, width), As::stored, product,
                           threads);
      rows.cols(first, end - 1) -= product;
    }
    solve_upper_rows(lower.block(first, first, width, width), all.columns(first, width));
    end = first;
  }
}

arma::mat as_rows(std::span<const arma::vec> vectors) {
  if (vectors.size() == 1) return vectors[0].t();
  arma::mat rows = scratch(vectors.size(), vectors[0].n_elem);
  for (std::size_t i = 0; i < rows.n_cols; ++i) {
    for (std::size_t l = 0; l < rows.n_rows; ++l) rows.at(l, i) = vectors[l][i];
  }
  return rows;
}

arma::mat scratch(std::size_t rows, std::size_t cols) {
  arma::mat matrix(rows, cols, arma::fill::none);
  system::prefer_huge_pages(matrix.memptr(), matrix.n_elem);
  return matrix;
}

}  // namespace navereg::linalg
