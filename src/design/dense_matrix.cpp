#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

#include "design/matrix.hpp"

namespace navereg::regression {
namespace {

using linalg::As;

/// Dense X in either memory order.
class DenseMatrix final : public Matrix {
 public:
  DenseMatrix(linalg::ConstView values, As as, std::shared_ptr<const void> owner)
      : Matrix(as == As::stored ? values.rows : values.cols,
               as == As::stored ? values.cols : values.rows),
        values_(values),
        as_(as),
        owner_(std::move(owner)) {}

  [[nodiscard]] bool sparse() const override { return false; }

  void summarise_columns(std::size_t first, const arma::vec& weights,
                         std::span<Summary> out) const override {
    arma::mat copied(as_ == As::stored ? 0 : rows(), kTile, arma::fill::none);
    for (std::size_t k = 0; k < out.size(); ++k) {
      if (as_ == As::transposed && k % kTile == 0) {
        std::array<arma::uword, kTile> tile{};
        std::iota(tile.begin(), tile.end(), first + k);
        copy_columns({tile.data(), std::min(kTile, out.size() - k)}, copied);
      }
      out[k] = summarise(as_ == As::stored ? values_.col(first + k) : copied.colptr(k % kTile),
                         weights.memptr(), rows());
    }
  }

  void copy_columns(Indices columns, linalg::View out) const override {
    if (as_ == As::stored) {
      for (std::size_t k = 0; k < columns.size(); ++k) {
        std::copy_n(values_.col(columns[k]), rows(), out.col(k));
      }
      return;
    }
    // Eight rows at a time, so that each cache line of `out` is written whole.
    for (std::size_t top = 0; top < rows(); top += 8) {
      const std::size_t bottom = std::min(top + 8, rows());
      for (std::size_t k = 0; k < columns.size(); ++k) {
        for (std::size_t i = top; i < bottom; ++i) out(i, k) = values_(columns[k], i);
      }
    }
  }

  [[nodiscard]] Entries entries(arma::uword column, arma::vec& buffer) const override {
    if (as_ == As::stored) return {{values_.col(column), rows()}};
    buffer.set_size(rows());
    copy_columns({&column, 1}, buffer);
    return {{buffer.memptr(), rows()}};
  }

  void copy_rows(Indices rows, linalg::Panels& out) const override {
    constexpr std::size_t kWidth = linalg::Panels::kWidth;
    const std::size_t whole = cols() / kWidth * kWidth;
    const linalg::ConstView x = values_;
    if (as_ == As::transposed) {
      // Rows are fetched about a page ahead. Past the end of the list, the guess is that the next
      // call goes on through X.
      constexpr std::size_t kEntriesAhead = 512;
      const std::size_t lead = std::max<std::size_t>(kEntriesAhead / cols(), 1);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const double* row = x.col(rows[i]);
        const double* ahead =
            x.col(i + lead < rows.size() ? rows[i + lead]
                                         : std::min<std::size_t>(rows[i] + lead, x.cols - 1));
        for (std::size_t j = 0; j < whole; j += kWidth) {
          __builtin_prefetch(ahead + j);
          std::memcpy(out.at(i, j), row + j, kWidth * sizeof(double));
        }
        for (std::size_t j = whole; j < cols(); ++j) out(i, j) = row[j];
      }
      return;
    }
    for (std::size_t j = 0; j < whole; j += kWidth) {
      double* target = out.at(0, j);
      for (const arma::uword row : rows) {
        // Short runs of each column are too brief for the processor to see them coming.
        __builtin_prefetch(&x(row, std::min<std::size_t>(j + kWidth + row % kWidth, cols() - 1)), 0,
                           2);
        for (std::size_t k = 0; k < kWidth; ++k) *target++ = x(row, j + k);
      }
    }
    for (std::size_t j = whole; j < cols(); ++j) {
      for (std::size_t i = 0; i < rows.size(); ++i) out(i, j) = x(rows[i], j);
    }
  }

  void correlate(const arma::mat& vectors, arma::mat& out, std::size_t threads) const override {
    out.set_size(vectors.n_rows, cols());
    linalg::multiply_in_parallel(vectors, As::stored, values_, as_, out, threads);
  }

  void combine(const arma::mat& vectors, arma::mat& out, std::size_t threads) const override {
    out.set_size(vectors.n_rows, rows());
    linalg::multiply_in_parallel(vectors, As::stored, values_,
                                 as_ == As::stored ? As::transposed : As::stored, out, threads);
  }

  [[nodiscard]] std::shared_ptr<const Matrix> select(Indices columns,
                                                     const arma::vec& shifts) const override {
    auto copy = std::make_shared<arma::mat>(linalg::scratch(rows(), columns.size()));
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (columns[k] < cols()) {
        copy_columns(columns.subspan(k, 1), linalg::View(*copy).columns(k, 1));
      } else {
        copy->col(k).zeros();
      }
      copy->col(k) -= shifts[k];
    }
    return dense_matrix(*copy, As::stored, copy);
  }

 private:
  static constexpr std::size_t kTile = 32;

  linalg::ConstView values_;
  As as_;
  std::shared_ptr<const void> owner_;
};

}  // namespace

std::shared_ptr<const Matrix> dense_matrix(linalg::ConstView values, As as,
                                           std::shared_ptr<const void> owner) {
  return std::make_shared<DenseMatrix>(values, as, std::move(owner));
}

}  // namespace navereg::regression
