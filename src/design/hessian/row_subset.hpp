#pragma once

#include "design/hessian/column_hessian.hpp"

namespace navereg::regression {

/// A dense copy of some rows of a working set, followed by some weighted sums of its rows.
class RowSubset {
 public:
  /// `whole` holds columns of `design`. Each row of `sums` gives the weights of one sum.
  RowSubset(const Design& design, const ColumnHessian& whole, arma::uvec rows,
            const arma::mat& sums);
  RowSubset(const RowSubset&) = delete;
  RowSubset& operator=(const RowSubset&) = delete;

  /// Whether Newton steps on a copy of that many rows are clearly cheaper than on all of them.
  static bool pays(const Design& design, std::size_t rows, std::size_t columns);

  [[nodiscard]] const arma::uvec& rows() const { return rows_; }
  /// Its slots are those of the whole.
  [[nodiscard]] ColumnHessian& columns() const { return *columns_; }

 private:
  arma::uvec rows_;
  arma::mat values_;
  std::shared_ptr<const Matrix> matrix_;
  Design design_;
  std::unique_ptr<ColumnHessian> columns_;
};

}  // namespace navereg::regression
