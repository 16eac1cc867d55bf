#pragma once

#include <optional>

#include "selection/row_removal/row_removal.hpp"

namespace navereg::selection {

/// Exact leave-one-out for least squares: what separate fits, each without one row, would give.
/// Most rows follow from the fit to all the data, and the rest are fitted anew.
class LeaveOneOut {
 public:
  /// The data and its problem must outlive this.
  LeaveOneOut(const Estimator& estimator, const Data& data, const regression::Problem& whole,
              regression::Monitor& monitor);

  /// Of the rows that are left out in turn: those where it is positive.
  [[nodiscard]] arma::vec weights() const { return weights_(rows_); }
  /// Their errors, with one model in each column. Refits that fail are added to `unconverged`.
  [[nodiscard]] arma::mat errors(const Estimator& estimator, const Path& path,
                                 arma::uvec& unconverged) const;
  /// For every row of the data; NaN where its weight is 0.
  [[nodiscard]] arma::vec predictions(const Estimator& estimator, const Model& model) const;

 private:
  [[nodiscard]] Path refit(const Estimator& estimator, std::size_t row,
                           const arma::vec& lambdas) const;

  const Data& data_;
  const regression::Problem& whole_;
  regression::Monitor& monitor_;
  std::size_t threads_;
  arma::vec weights_;
  arma::uvec rows_;
  RowRemoval removal_;
  std::optional<regression::CrossProducts> products_;  ///< Of all rows, where fits go through them.
};

}  // namespace navereg::selection
