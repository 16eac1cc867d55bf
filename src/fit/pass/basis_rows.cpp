#include "fit/pass/basis_rows.hpp"

#include "design/row_subsets.hpp"

namespace navereg::streamed {
namespace {

using linalg::As;

constexpr std::size_t kRowsInRange = 256;

NAVEREG_VECTORISED void shift_and_scale(std::span<const double> values, double shift, double scale,
                                        double* out) {
#pragma omp simd
  for (std::size_t i = 0; i < values.size(); ++i) out[i] = (values[i] - shift) * scale;
}

/// Column i of `out` becomes the combination of the columns of `vectors` that row i gives.
NAVEREG_VECTORISED void combine_by_row(const arma::sp_mat& by_row, RowRange rows,
                                       linalg::ConstView vectors, linalg::View out) {
  for (std::size_t i = 0; i < rows.count; ++i) {
    double* __restrict sum = out.col(i);
    const arma::uword* extent = by_row.col_ptrs + rows.first + i;
    for (arma::uword k = extent[0]; k < extent[1]; ++k) {
      const double* __restrict entries = vectors.col(by_row.row_indices[k]);
      const double value = by_row.values[k];
      for (std::size_t l = 0; l < out.rows; ++l) sum[l] += value * entries[l];
    }
  }
}

/// The transpose of that: column i of `vectors` is added to the columns of `out` that row i gives.
NAVEREG_VECTORISED void correlate_by_row(const arma::sp_mat& by_row, RowRange rows,
                                         linalg::ConstView vectors, linalg::View out) {
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double* __restrict entries = vectors.col(i);
    const arma::uword* extent = by_row.col_ptrs + rows.first + i;
    for (arma::uword k = extent[0]; k < extent[1]; ++k) {
      double* __restrict sum = out.col(by_row.row_indices[k]);
      const double value = by_row.values[k];
      for (std::size_t l = 0; l < out.rows; ++l) sum[l] += value * entries[l];
    }
  }
}

void add_gram_by_row(const arma::sp_mat& by_row, RowRange rows, const arma::vec& weights,
                     arma::mat& gram) {
  for (std::size_t i = 0; i < rows.count; ++i) {
    const arma::uword* extent = by_row.col_ptrs + rows.first + i;
    for (arma::uword k = extent[0]; k < extent[1]; ++k) {
      double* column = gram.colptr(by_row.row_indices[k]);
      const double weighted = weights[i] * by_row.values[k];
      for (arma::uword later = k; later < extent[1]; ++later)
        column[by_row.row_indices[later]] += weighted * by_row.values[later];
    }
  }
}

}  // namespace

BasisRows::BasisRows(const regression::Matrix& x, const Basis& basis, arma::mat& storage)
    : rows_(x.rows()), dense_(storage) {
  if (basis.sparse) {
    dense_.reset();
    x.sparse() ? compress(x, basis) : compress(*regression::sparse_copy(x, 1.0), basis);
    return;
  }
  dense_.set_size(rows_, x.cols() + 1);
  arma::vec buffer(x.sparse() ? rows_ : 0);
  for (arma::uword j = 0; j < x.cols(); ++j) {
    if (x.sparse()) x.copy_columns({&j, 1}, buffer);
    const std::span<const double> column =
        x.sparse() ? std::span<const double>(buffer.memptr(), rows_) : x.entries(j, buffer).values;
    shift_and_scale(column, basis.shift[j], basis.scale[j], dense_.colptr(j));
  }
  dense_.tail_cols(1).ones();
}

void BasisRows::compress(const regression::Matrix& x, const Basis& basis) {
  std::vector<arma::uword> starts{0};
  std::vector<arma::uword> places;
  std::vector<double> values;
  const auto add_full_column = [&](const arma::vec& column) {
    for (arma::uword i = 0; i < rows_; ++i) places.push_back(i);
    values.insert(values.end(), column.begin(), column.end());
    starts.push_back(values.size());
  };
  arma::vec full(rows_);
  for (arma::uword j = 0; j < x.cols(); ++j) {
    if (basis.shift[j] != 0.0) {
      x.copy_columns({&j, 1}, full);
      shift_and_scale({full.memptr(), rows_}, basis.shift[j], basis.scale[j], full.memptr());
      add_full_column(full);
      continue;
    }
    const regression::Matrix::Entries column = x.entries(j, full);
    places.insert(places.end(), column.rows, column.rows + column.values.size());
    for (const double value : column.values) values.push_back(value * basis.scale[j]);
    starts.push_back(values.size());
  }
  add_full_column(full.ones());
  by_row_ =
      arma::sp_mat(arma::uvec(places), arma::uvec(starts), arma::vec(values), rows_, x.cols() + 1)
          .t();
}

std::vector<RowRange> BasisRows::ranges() const {
  std::vector<RowRange> result;
  for (std::size_t first = 0; first < rows_; first += kRowsInRange)
    result.push_back({first, std::min(kRowsInRange, rows_ - first)});
  return result;
}

void BasisRows::combine(RowRange rows, const arma::mat& coefficients, arma::mat& eta) const {
  if (dense_.empty()) {
    arma::mat by_probe(coefficients.n_rows, rows.count, arma::fill::zeros);
    combine_by_row(by_row_, rows, coefficients, by_probe);
    eta = by_probe.t();
    return;
  }
  eta.set_size(rows.count, coefficients.n_rows);
  linalg::multiply(dense_part(rows), As::stored, coefficients, As::transposed, eta);
}

void BasisRows::add_correlations(RowRange rows, const arma::mat& residuals,
                                 arma::mat& gradients) const {
  const arma::mat by_probe = residuals.t();
  if (dense_.empty()) return correlate_by_row(by_row_, rows, by_probe, gradients);
  linalg::multiply(by_probe, As::stored, dense_part(rows), As::stored, gradients, 1.0, 1.0);
}

void BasisRows::add_gram(RowRange rows, const arma::vec& weights, arma::mat& gram) const {
  if (dense_.empty()) return add_gram_by_row(by_row_, rows, weights, gram);
  const arma::vec roots = arma::sqrt(weights);
  const linalg::ConstView part = dense_part(rows);
  linalg::Panels panels(rows.count, part.cols);
  panels.fill_scaled(part, roots.memptr());
  panels.add_products(0, rows.count, gram);
}

}  // namespace navereg::streamed
