#include <algorithm>
#include <array>
#include <numeric>

#include "regression/matrix.hpp"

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
    copy_transposed([](std::size_t i) { return i; }, rows(),
                    [&](std::size_t k) { return columns[k]; }, columns.size(), out);
  }

  void copy_rows(Indices rows, linalg::View out) const override {
    if (as_ == As::transposed) {
      copy_transposed([&](std::size_t i) { return rows[i]; }, rows.size(),
                      [](std::size_t k) { return k; }, cols(), out);
      return;
    }
    const bool run =
        std::adjacent_find(rows.begin(), rows.end(), [](arma::uword row, arma::uword next) {
          return next != row + 1;
        }) == rows.end();
    for (std::size_t j = 0; j < cols() && !rows.empty(); ++j) {
      const double* column = values_.col(j);
      // Short runs of each column are too brief for the processor to see them coming.
      const double* ahead = values_.col(std::min(j + (run ? 2 : 1), cols() - 1));
      double* target = out.col(j);
      if (run) {
        for (std::size_t i = 0; i < rows.size(); i += 8) __builtin_prefetch(ahead + rows[i]);
        std::copy_n(column + rows[0], rows.size(), target);
        continue;
      }
      for (std::size_t i = 0; i < rows.size(); ++i) {
        __builtin_prefetch(ahead + rows[i]);
        target[i] = column[rows[i]];
      }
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

  /// Eight rows at a time, so that each cache line of `out` is written whole.
  template <typename Row, typename Column>
  void copy_transposed(Row row, std::size_t height, Column column, std::size_t width,
                       linalg::View out) const {
    for (std::size_t top = 0; top < height; top += 8) {
      const std::size_t count = std::min<std::size_t>(8, height - top);
      std::array<const double*, 8> sources{};
      for (std::size_t i = 0; i < count; ++i) sources[i] = values_.col(row(top + i));
      for (std::size_t k = 0; k < width; ++k) {
        for (std::size_t i = 0; i < count; ++i) out(top + i, k) = sources[i][column(k)];
      }
    }
  }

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
