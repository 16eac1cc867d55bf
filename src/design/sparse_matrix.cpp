#include <algorithm>
#include <mutex>
#include <vector>

#include "design/matrix.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

NAVEREG_VECTORISED void correlate_sparse(const arma::sp_mat& x, std::size_t first, std::size_t last,
                                         linalg::ConstView vectors, linalg::View out) {
  for (std::size_t j = first; j < last; ++j) {
    double* __restrict sum = out.col(j);
    std::fill_n(sum, out.rows, 0.0);
    for (arma::uword k = x.col_ptrs[j]; k < x.col_ptrs[j + 1]; ++k) {
      const double* __restrict entries = vectors.col(x.row_indices[k]);
      const double value = x.values[k];
      for (std::size_t l = 0; l < out.rows; ++l) sum[l] += value * entries[l];
    }
  }
}

NAVEREG_VECTORISED void combine_sparse(const arma::sp_mat& x, linalg::ConstView vectors,
                                       linalg::View out) {
  for (std::size_t j = 0; j < x.n_cols; ++j) {
    const double* __restrict entries = vectors.col(j);
    for (arma::uword k = x.col_ptrs[j]; k < x.col_ptrs[j + 1]; ++k) {
      double* __restrict sum = out.col(x.row_indices[k]);
      const double value = x.values[k];
      for (std::size_t l = 0; l < out.rows; ++l) sum[l] += value * entries[l];
    }
  }
}

/// X in compressed columns.
class SparseMatrix final : public Matrix {
 public:
  explicit SparseMatrix(std::shared_ptr<const arma::sp_mat> values)
      : Matrix(values->n_rows, values->n_cols), owner_(std::move(values)), x_(*owner_) {
    x_.sync();
  }

  [[nodiscard]] bool sparse() const override { return true; }

  void summarise_columns(std::size_t first, const arma::vec& weights,
                         std::span<Summary> out) const override {
    std::vector<double> stored;
    for (std::size_t k = 0; k < out.size(); ++k) {
      const arma::uword begin = x_.col_ptrs[first + k];
      stored.clear();
      double covered = 0.0;
      for (arma::uword e = begin; e < x_.col_ptrs[first + k + 1]; ++e) {
        covered += stored.emplace_back(weights[x_.row_indices[e]]);
      }
      // When little is left, the subtraction would leave round-off in place of an exact zero.
      const double zeros = covered < 0.5 ? 1.0 - covered : weight_of_zeros(first + k, weights);
      out[k] = summarise(x_.values + begin, stored.data(), stored.size(), zeros);
    }
  }

  void copy_columns(Indices columns, linalg::View out) const override {
    for (std::size_t k = 0; k < columns.size(); ++k) scatter(x_, columns[k], out.col(k));
  }

  [[nodiscard]] Entries entries(arma::uword column, arma::vec& /*buffer*/) const override {
    const arma::uword first = x_.col_ptrs[column];
    return {{x_.values + first, x_.col_ptrs[column + 1] - first}, x_.row_indices + first};
  }

  void copy_rows(Indices rows, linalg::Panels& out) const override {
    std::call_once(transposing_, [&] { by_row_ = x_.t(); });
    out.fill(rows.size(), cols(), [](std::size_t, std::size_t) { return 0.0; });
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (arma::uword k = by_row_.col_ptrs[rows[i]]; k < by_row_.col_ptrs[rows[i] + 1]; ++k)
        out(i, by_row_.row_indices[k]) = by_row_.values[k];
    }
  }

  void correlate(const arma::mat& vectors, arma::mat& out, std::size_t threads) const override {
    out.set_size(vectors.n_rows, cols());
    const std::size_t pieces =
        std::min<std::size_t>(x_.n_nonzero * vectors.n_rows / 500'000 + 1, 64);
    linalg::parallel_for(pieces, threads, [&](std::size_t piece) {
      correlate_sparse(x_, cols() * piece / pieces, cols() * (piece + 1) / pieces, vectors, out);
    });
  }

  void combine(const arma::mat& vectors, arma::mat& out, std::size_t /*threads*/) const override {
    out.zeros(vectors.n_rows, rows());
    combine_sparse(x_, vectors, out);
  }

  [[nodiscard]] std::shared_ptr<const Matrix> select(Indices columns,
                                                     const arma::vec& shifts) const override {
    std::vector<arma::uword> row_indices;
    std::vector<double> values;
    arma::uvec starts(columns.size() + 1, arma::fill::zeros);
    arma::vec full(rows());
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const arma::uword j = columns[k];
      if (shifts[k] != 0.0) {
        j < cols() ? scatter(x_, j, full.memptr()) : void(full.zeros());
        for (arma::uword i = 0; i < rows(); ++i) {
          row_indices.push_back(i);
          values.push_back(full[i] - shifts[k]);
        }
      } else if (j < cols()) {
        row_indices.insert(row_indices.end(), x_.row_indices + x_.col_ptrs[j],
                           x_.row_indices + x_.col_ptrs[j + 1]);
        values.insert(values.end(), x_.values + x_.col_ptrs[j], x_.values + x_.col_ptrs[j + 1]);
      }
      starts[k + 1] = values.size();
    }
    return sparse_matrix(std::make_shared<arma::sp_mat>(arma::uvec(row_indices), starts,
                                                        arma::vec(values), rows(), columns.size()));
  }

 private:
  static void scatter(const arma::sp_mat& x, arma::uword column, double* out) {
    std::fill_n(out, x.n_rows, 0.0);
    for (arma::uword k = x.col_ptrs[column]; k < x.col_ptrs[column + 1]; ++k) {
      out[x.row_indices[k]] = x.values[k];
    }
  }

  [[nodiscard]] double weight_of_zeros(arma::uword column, arma::vec weights) const {
    for (arma::uword k = x_.col_ptrs[column]; k < x_.col_ptrs[column + 1]; ++k) {
      weights[x_.row_indices[k]] = 0.0;
    }
    return arma::accu(weights);
  }

  std::shared_ptr<const arma::sp_mat> owner_;
  const arma::sp_mat& x_;
  mutable std::once_flag transposing_;
  mutable arma::sp_mat by_row_;
};

}  // namespace

std::shared_ptr<const Matrix> sparse_matrix(std::shared_ptr<const arma::sp_mat> values) {
  return std::make_shared<SparseMatrix>(std::move(values));
}

}  // namespace navereg::regression
