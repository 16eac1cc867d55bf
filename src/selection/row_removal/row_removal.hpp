#pragma once

#include "fit/problem.hpp"

namespace navereg::selection {

/// What a least-squares fit would predict for each row, had that row been left out.
///
/// In standardised units, with weights w that sum to 1, leaving out row z takes c·zzᵀ from the Gram
/// matrix Q, where c = w/(1 − w) with an intercept and w without. It also multiplies the penalty by
/// 1 − w and, if the penalty is standardised, each distance in it by ρ, the new spread of its
/// column. While every coefficient stays on its segment or at its knot, the change δ of the free
/// ones solves
///
///     (Q + D′ − c·zzᵀ) δ = g − g′ − c·z·r,
///
/// where r is the row's residual, g the gradient, and g′ and D′ the new penalty's slope and ridge.
/// One inverse of Q + D serves all rows: the Sherman–Morrison formula takes c·zzᵀ out, and a few
/// rounds of substitution put D′ − D in. The optimality conditions then say whether the guess held.
class RowRemoval {
 public:
  /// For the `rows` of positive weight. The problem must outlive this.
  RowRemoval(const regression::Problem& problem, const Data& data, const arma::uvec& rows,
             std::size_t threads);

  /// Each row's error, with one model in each column. It is NaN where the row must be fitted anew.
  [[nodiscard]] arma::mat errors(const Estimator& estimator, const Path& path,
                                 regression::Monitor& monitor) const;

  /// Whether every column and y keep most of their digits when that row's share is subtracted.
  [[nodiscard]] bool can_subtract(std::size_t row) const;
  /// The row of [X, y] less its weighted mean, in the data's units.
  [[nodiscard]] arma::vec deviation(std::size_t row) const;

 private:
  class Update;

  [[nodiscard]] arma::mat ridge_errors(const arma::vec& ridges, const arma::vec& residuals,
                                       const arma::vec& lambdas) const;
  /// Standardised, of coefficients in the data's units; empty ones are zeros.
  [[nodiscard]] arma::vec residuals(const arma::vec& coefficients) const;

  const regression::Problem& problem_;
  std::size_t threads_;
  arma::mat z_;
  arma::vec y_;
  arma::vec weights_;
  arma::vec removed_;         ///< c
  arma::vec least_variance_;  ///< For each row, the least ρ² of any column.
};

}  // namespace navereg::selection
