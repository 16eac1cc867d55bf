#pragma once

#include "design/matrix.hpp"
#include "linalg/row_blocks.hpp"

namespace navereg::regression {

/// A Gram matrix loses the square of the mean over the spread to implicit centring. Beyond this
/// ratio a column is at least nine tenths full, so it is stored centred.
constexpr double kCentredBeyond = 3.0;

/// A copy of some sparse columns, each (x − centre) · scale, held both by columns and by rows.
///
/// Column k stands for factor_k · (stored_k − shift_k). A column whose entries are all alike is
/// stored as ones. One that is far from zero is stored centred, since it is nearly full anyway.
class PackedColumns {
 public:
  /// `centre` and `scale` have an entry for each column of `x`. The index x.cols() names a column
  /// of ones.
  PackedColumns(const Matrix& x, Indices columns, const arma::vec& centre, const arma::vec& scale,
                std::size_t threads);

  [[nodiscard]] std::size_t size() const { return factor_.n_elem; }
  [[nodiscard]] std::size_t entries() const { return by_column_.places.size(); }
  /// The multiplications in a Gram matrix: the sum of the squares of the rows' lengths.
  [[nodiscard]] double gram_work() const { return gram_work_; }

  /// Lays the entries out for products, which need it.
  void slice();
  /// out = vectors · Zᵀ and out = vectors · Z, with one vector in each row.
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
  /// All of it, in one pass over the rows.
  void gram(const arma::vec& weights, linalg::View out) const;
  /// ZᵀHZ · vector, through the rows.
  [[nodiscard]] arma::vec gram_times(const arma::vec& vector, const Weighting& weighting) const;

 private:
  void add_stored_products(std::size_t k, const arma::vec& weights, double* out) const;
  /// An entry of ZᵀHZ, from the product of the stored columns.
  [[nodiscard]] double centred(double product, std::size_t j, std::size_t k,
                               const Weighting& weighting) const {
    const double centred_sum = weighting.sums[k] - weighting.total * shift_[k];
    return (product - shift_[k] * weighting.sums[j] - shift_[j] * centred_sum) * factor_[j] *
           factor_[k];
  }
  void row_by_row(void (PackedColumns::*product)(const arma::mat&, arma::mat&) const,
                  const arma::mat& vectors, arma::mat& out) const;

  std::size_t rows_;
  std::size_t threads_;
  double gram_work_ = 0.0;
  arma::vec factor_;
  arma::vec shift_;
  linalg::Compressed by_column_, by_row_;
  linalg::RowBlocks blocks_;
};

}  // namespace navereg::regression
