#pragma once

#include <armadillo>

#include <vector>

#include <functional>

#include "linalg/dense.hpp"

namespace navereg::linalg {

/// A Cholesky factor A = LLᵀ that follows A as it loses and gains rows and columns.
///
/// A *border* holds one row bᵀL⁻ᵀ for each of some vectors b. If b is a column outside A, that row
/// is what L would gain with it, and products of border rows give Schur complements.
class Cholesky {
 public:
  [[nodiscard]] std::size_t order() const { return order_; }
  [[nodiscard]] ConstView lower() const { return ConstView(storage_).block(0, 0, order_, order_); }

  /// Starts anew: fill the lower triangle of the returned view with A, then call factor().
  View reset(std::size_t order);
  /// False, leaving the factor empty, if A is not positive definite.
  bool factor(std::size_t threads);

  /// Removes row and column `index` by Givens rotations, and keeps `border` true to the new factor.
  void remove(std::size_t index, arma::mat& border);

  /// Appends rows, given their border and the factor of their Schur complement.
  void append(const arma::mat& border, const arma::mat& corner);

  /// An estimate of ‖A⁻¹‖, seldom too low: ‖L⁻¹g‖², where each entry of g is the ±1 that made the
  /// result largest when its row was added. It costs nothing to keep up to date.
  [[nodiscard]] double inverse_norm() const;
  /// x ← A⁻¹x.
  void solve(arma::vec& x) const;

  /// Makes room for that order. Pages that the factor never reaches cost nothing.
  void reserve(std::size_t order);

 private:
  /// Extends the probe over the last rows of the factor, given its products with their border.
  void extend_probe(arma::vec products);

  arma::mat storage_;
  std::vector<double> probe_;  ///< L⁻¹g
  std::size_t order_ = 0;
};

/// An estimate of ‖A⁻¹‖ for a symmetric matrix, seldom too low; infinite if it is not positive
/// definite.
double inverse_norm(const arma::mat& matrix, std::size_t threads);

/// Whether a symmetric matrix, with `added` on its diagonal, is positive semidefinite up to its
/// own round-off.
bool semidefinite(arma::mat matrix, const arma::vec& added = {});

/// Given a column, its squared pivot and how many columns have been kept, returns the squared pivot
/// to use, or 0 to pass the column over.
using PivotRule = std::function<double(std::size_t column, double pivot, std::size_t kept)>;

/// The columns that a Cholesky factorisation keeps when it takes them in order under that rule.
arma::uvec independent_columns(arma::mat matrix, const PivotRule& rule);

}  // namespace navereg::linalg
