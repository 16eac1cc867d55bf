#pragma once

#include <vector>

#include "design/working_set.hpp"
#include "solve/primal/elimination.hpp"

namespace navereg::regression {

/// Follows the path on a working set of columns, for data whose whole Q is too large or too dear.
///
/// The set is forecast by extrapolating the pull on every feature. A batch of λ is solved on it,
/// one pass over X then checks all features for the whole batch, and work resumes from the first λ
/// at which a feature outside the set passes its bound. So a forecast can cost time, never
/// accuracy.
class ScreenedSolver : public PrimalSolver {
 public:
  arma::vec start() override;
  void advance(Ledger& ledger) override;
  [[nodiscard]] std::size_t non_zeros() const override { return elimination_.settled().size(); }

 protected:
  /// At most `crowd` features are taken in at once, even if nothing holds them at zero.
  ScreenedSolver(const Design& design, const arma::vec& row_weights, const Costs& costs,
                 std::size_t rank, std::size_t crowd, const Settings& settings);

  /// Solves on the working set, for `current_` costs, and returns the coefficient in each slot.
  virtual arma::vec solve(double lambda, Fit& fit) = 0;
  /// For each row of coefficients from the latest calls of solve, the vector r with pull = Zᵀr.
  virtual arma::mat residuals(const arma::mat& coefficients) = 0;
  /// Called after those slots have been given new columns.
  virtual void placed(const std::vector<arma::uword>& slots) = 0;

  const Design& design_;
  Settings settings_;
  WorkingSet set_;
  Elimination elimination_;
  Costs current_;

 private:
  std::size_t solve_batch(std::span<const double> lambdas, const Ledger& ledger,
                          std::vector<Fit>& fits);
  std::size_t certify(std::span<const double> lambdas, const arma::mat& coefficients,
                      std::vector<Fit>& fits);
  void remember(std::span<const double> lambdas, std::size_t accepted);
  void prepare(double lambda);
  [[nodiscard]] double entry_lambda(std::size_t feature, double pull) const;

  const Costs& costs_;
  std::size_t crowd_;
  arma::vec reach_up_, reach_down_;  ///< 1 / bound at λ = 1.
  arma::vec latest_;                 ///< The last coefficients solved for, by slot.
  arma::mat pulls_;                  ///< The last batch's, one λ in each row.

  arma::vec pull_, earlier_pull_;
  double lambda_ = kHugeLambda;
  double earlier_lambda_ = kHugeLambda;
  /// After a failed check: how near each feature came to its bound (1 is on it) at the λ to redo.
  arma::vec nearness_;
  bool stuck_ = false;
};

/// Least squares on a working set.
class ScreenedLeastSquares final : public ScreenedSolver {
 public:
  /// `y` is standardised and `weights` sum to 1.
  ScreenedLeastSquares(const Design& design, const arma::vec& y, const arma::vec& weights,
                       const Costs& costs, std::size_t rank, std::size_t crowd,
                       const Settings& settings);

 private:
  arma::vec solve(double lambda, Fit& fit) override;
  arma::mat residuals(const arma::mat& coefficients) override;
  void placed(const std::vector<arma::uword>& slots) override;

  const arma::vec& y_;
  const arma::vec& weights_;
  arma::vec linear_;
};

}  // namespace navereg::regression
