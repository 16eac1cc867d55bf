#pragma once

#include "fit/problem.hpp"

namespace navereg::regression {

/// The rows of some data, in the form that is cheapest to pass over many times. Identical rows
/// become one row with their total weight, a dense X that is mostly zeros becomes sparse, and rows
/// of weight 0 are left out. Each is done only where it pays, and none changes a fit beyond
/// round-off.
class CompactRows {
 public:
  /// Both must have been validated, and the data must outlive this and its problems.
  CompactRows(const Estimator& estimator, const Data& data);

  /// The problem of the data with `weights` in place of its own.
  [[nodiscard]] Problem problem(const Estimator& estimator, const arma::vec& weights,
                                Monitor& monitor) const;
  /// Data whose weighted sums are those of the data with `weights` in place of its own.
  [[nodiscard]] Data reweighted(const arma::vec& weights) const;

 private:
  void merge_identical_rows();

  const Data& original_;
  bool separable_;  ///< Whether the loss is a smooth sum over rows.
  bool classes_;    ///< Whether it is multinomial.
  Data rows_;
  arma::uvec place_of_row_;  ///< Among `rows_`. Empty if no rows were merged.
};

}  // namespace navereg::regression
