#pragma once

#include <armadillo>
#include <memory>
#include <span>

#include "linalg/dense.hpp"
#include "linalg/panels.hpp"

namespace navereg::regression {

using Indices = std::span<const arma::uword>;
inline Indices indices(const arma::uvec& list) { return {list.memptr(), list.n_elem}; }

/// The weighted mean and standard deviation of some numbers.
struct Summary {
  double mean = 0.0;
  double deviation = 0.0;
};

/// Summarises `size` values with `weights`, together with zeros that weigh `zeros_weight`; all the
/// weights sum to 1. Accurate for any mean and any units. Not finite if a value is not.
Summary summarise(const double* values, const double* weights, std::size_t size,
                  double zeros_weight = 0.0);

/// The user's X as it is stored. All that differs between dense and sparse data is behind this.
///
/// Products take and give one vector in each *row*: with a few vectors at once, that is the layout
/// in which one pass over X runs fastest.
class Matrix {
 public:
  Matrix(std::size_t rows, std::size_t cols) : rows_(rows), cols_(cols) {}
  virtual ~Matrix() = default;

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t cols() const { return cols_; }
  [[nodiscard]] virtual bool sparse() const = 0;

  /// Summarises columns first, first + 1, … into `out`.
  virtual void summarise_columns(std::size_t first, const arma::vec& weights,
                                 std::span<Summary> out) const = 0;
  virtual void copy_columns(Indices columns, linalg::View out) const = 0;
  /// The entries of a column that may be other than zero.
  struct Entries {
    std::span<const double> values;
    const arma::uword* rows = nullptr;  ///< Null if there is a value for every row.
    [[nodiscard]] std::size_t row(std::size_t k) const { return rows != nullptr ? rows[k] : k; }
  };
  /// They may be left in `buffer`.
  [[nodiscard]] virtual Entries entries(arma::uword column, arma::vec& buffer) const = 0;
  virtual void copy_rows(Indices rows, linalg::Panels& out) const = 0;

  /// out = vectors · X, and out = vectors · Xᵀ.
  virtual void correlate(const arma::mat& vectors, arma::mat& out, std::size_t threads) const = 0;
  virtual void combine(const arma::mat& vectors, arma::mat& out, std::size_t threads) const = 0;

  /// A copy of some columns, each less its shift, stored in the same way. An index past the last
  /// column gives zeros before the shift.
  [[nodiscard]] virtual std::shared_ptr<const Matrix> select(Indices columns,
                                                             const arma::vec& shifts) const = 0;

 private:
  std::size_t rows_;
  std::size_t cols_;
};

/// A matrix that borrows `values`, which hold X or its transpose; `owner` is kept alive with it.
std::shared_ptr<const Matrix> dense_matrix(linalg::ConstView values, linalg::As as,
                                           std::shared_ptr<const void> owner = nullptr);
std::shared_ptr<const Matrix> sparse_matrix(std::shared_ptr<const arma::sp_mat> values);

/// Throws std::invalid_argument naming the first entry of that column that is not finite, or else
/// saying that its values are too large.
[[noreturn]] void refuse_column(const Matrix& x, std::size_t column);

}  // namespace navereg::regression
