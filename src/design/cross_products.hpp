#pragma once

#include <armadillo>
#include <vector>

#include "design/matrix.hpp"
#include "design/monitor.hpp"

namespace navereg::regression {

/// Weighted means and centred cross-products of the columns of [X, y].
///
/// Two sets merge as in Chan, Golub and LeVeque (1979): the products add, plus
/// w₁w₂/(w₁ + w₂) · δδᵀ for the difference δ of the means. A mean of 1e8 held in one double would
/// spoil δ in its eighth digit, so each mean is the sum of a fixed origin and a small remainder.
/// Each column is held in a power-of-two unit, 1 unless its squares would leave a double's range.
struct CrossProducts {
  std::size_t rows = 0;
  double weight = 0.0;
  arma::vec unit;  ///< 0 while a column has held only zeros.
  arma::vec origin;
  arma::vec remainder;
  arma::mat products;  ///< Only the lower triangle is kept.
  /// False for products that did not come from rows, and so may be indefinite.
  bool from_rows = true;

  explicit CrossProducts(std::size_t columns = 0);

  [[nodiscard]] std::size_t columns() const { return unit.n_elem; }
  [[nodiscard]] arma::vec means() const { return (origin + remainder) % unit; }
  void merge(const CrossProducts& other);

  /// Adds a row of `block` for each weight, from `first` on. Overwrites them and the row after.
  void absorb(linalg::Panels& block, std::size_t first, const arma::vec& weights);

 private:
  void raise_unit(std::size_t column, double larger);
  /// Takes in rows with that `share` of the weight, whose mean is `mean` + `missed`. Returns δ.
  double move_mean(std::size_t column, double mean, double missed, double share);
};

/// The cross-products of each of `groups` sets of rows: row i belongs to set group[i], or with no
/// `group` all rows to one. Rows of weight 0 are left out; empty weights mean 1. Refuses an x that
/// is not finite. The result does not depend on the number of threads.
std::vector<CrossProducts> cross_products(const Matrix& x, const arma::vec& y,
                                          const arma::vec& weights, const arma::uvec& group,
                                          std::size_t groups, std::size_t threads,
                                          Monitor& monitor);

/// The same by a route for sparse rows, or nothing if these are too full or too extreme for it.
std::vector<CrossProducts> sparse_cross_products(const Matrix& x, const arma::vec& y,
                                                 const arma::vec& weights, const arma::uvec& group,
                                                 std::size_t groups, std::size_t threads,
                                                 Monitor& monitor);

}  // namespace navereg::regression
