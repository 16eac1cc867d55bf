#pragma once

#include "design/matrix.hpp"
#include "linalg/sliced.hpp"

namespace navereg::regression {

/// A copy of some sparse columns, each (x − centre) · scale, held both by columns and by rows.
///
/// Column k stands for factor_k · (stored_k − shift_k). A column whose entries are all alike is
/// stored as ones. One that is far from zero is stored centred, since it is nearly full anyway.
class PackedColumns {
 public:
  /// `centre` and `scale` have an entry for each column of `x`. The index x.cols() names a column of
  /// ones.
  PackedColumns(const Matrix& x, Indices columns, const arma::vec& centre, const arma::vec& scale,
                std::size_t threads);

  [[nodiscard]] std::size_t size() const { return factor_.n_elem; }
  [[nodiscard]] std::size_t entries() const { return by_column_.places.size(); }
  /// The multiplications in a Gram matrix: the sum of the squares of the rows' lengths.
  [[nodiscard]] double gram_work() const;

  /// Lays the entries out for products, which need it.
  void slice();
  /// Z · vector and Zᵀ · vector.
  [[nodiscard]] arma::vec combine(const arma::vec& vector) const;
  [[nodiscard]] arma::vec correlate(const arma::vec& vector) const;
  /// The same with one vector in each row.
  void combine(const arma::mat& vectors, arma::mat& out) const;
  void correlate(const arma::mat& vectors, arma::mat& out) const;

  /// A diagonal H of row weights, with what centring needs of it.
  struct Weighting {
    arma::vec weights;
    arma::vec sums;  ///< Of each stored column.
    double total = 0.0;
  };
  [[nodiscard]] Weighting weigh(arma::vec weights) const;
  /// The diagonal of ZᵀHZ, and its column k.
  [[nodiscard]] arma::vec gram_diagonal(const Weighting& weighting) const;
  void gram_column(std::size_t k, const Weighting& weighting, double* out) const;
  /// The products of the stored columns, which unlike ZᵀHZ are sparse.
  [[nodiscard]] linalg::Sliced stored_gram(const Weighting& weighting) const;
  /// ZᵀHZ · vector, through `stored` if it is given and otherwise through the rows.
  [[nodiscard]] arma::vec gram_times(const arma::vec& vector, const Weighting& weighting,
                                     const linalg::Sliced* stored) const;

 private:
  void add_stored_products(std::size_t k, const arma::vec& weights, double* out) const;
  /// The coefficients of the stored columns, and a zero for the padding.
  [[nodiscard]] arma::vec stored_coefficients(const arma::vec& vector) const;

  std::size_t rows_;
  std::size_t threads_;
  arma::vec factor_;
  arma::vec shift_;
  linalg::Compressed by_column_, by_row_;
  linalg::Sliced sliced_columns_, sliced_rows_;
};

}  // namespace navereg::regression
