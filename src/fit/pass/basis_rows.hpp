#pragma once

#include "design/matrix.hpp"
#include "fit/pass/pass_state.hpp"

namespace navereg::streamed {

/// Some consecutive rows: few enough for their products to stay in the cache.
struct RowRange {
  std::size_t first;
  std::size_t count;
};

/// Rows of X in the columns U of a basis. If they are sparse, each product costs their entries.
///
/// Coefficients and gradients have one vector in each row, and η and residuals one in each column.
class BasisRows {
 public:
  /// Dense rows are kept in `storage`, which must outlive this.
  BasisRows(const regression::Matrix& x, const Basis& basis, arma::mat& storage);

  [[nodiscard]] std::vector<RowRange> ranges() const;

  /// eta = U · coefficientsᵀ.
  void combine(RowRange rows, const arma::mat& coefficients, arma::mat& eta) const;
  /// gradients += residualsᵀ · U.
  void add_correlations(RowRange rows, const arma::mat& residuals, arma::mat& gradients) const;
  /// The lower triangle of gram += Uᵀ · diag(weights) · U.
  void add_gram(RowRange rows, const arma::vec& weights, arma::mat& gram) const;

 private:
  void compress(const regression::Matrix& x, const Basis& basis);
  [[nodiscard]] linalg::ConstView dense_part(RowRange rows) const {
    return linalg::ConstView(dense_).row_block(rows.first, rows.count);
  }

  std::size_t rows_;
  arma::mat& dense_;     ///< U, or else
  arma::sp_mat by_row_;  ///< its transpose.
};

}  // namespace navereg::streamed
