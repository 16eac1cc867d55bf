#pragma once

#include <deque>

#include "solve/kernel/kernel_nave.hpp"

namespace navereg::regression {

/// Least squares through KernelNave, for λ > 0 and an l1 ratio below 1.
class KernelSolver final : public Solver {
 public:
  /// Minimises ½‖target − diag(root)·Zβ‖² plus the penalty.
  KernelSolver(const Design& design, const arma::vec& root, arma::vec target, const Costs& costs,
               const Settings& settings);

  void advance(Ledger& ledger) override;

  /// Solves at one λ, starting from `beta` and its residual `theta`.
  Fit solve(double lambda, const arma::vec& beta, const arma::vec& theta, const Fit& opened);

 private:
  std::vector<Fit> attempt(std::span<const double> lambdas, const arma::vec& beta, arma::mat& theta,
                           const Fit& opened);
  arma::mat lend(double loan, std::span<const double> lambdas, arma::mat centres, arma::mat& base);
  double certify(std::span<const double> lambdas, std::vector<Fit>& fits);
  [[nodiscard]] bool proves_uniqueness(double lambda, std::size_t row) const;
  [[nodiscard]] arma::mat forecast(std::span<const double> lambdas) const;

  const Design& design_;
  arma::vec root_;
  arma::vec target_;
  const Costs& costs_;
  Settings settings_;
  KernelNave system_;

  // A sign with no ridge is lent one, which pulls towards the last β rather than towards zero. This
  // is the proximal point method; it is repeated until the true conditions hold.
  arma::uvec flat_;
  double typical_ridge_ = 0.0;
  Costs curved_;

  arma::mat pulls_;
  std::deque<std::pair<double, arma::vec>> history_;  ///< The last two λ and θ, latest first.
};

}  // namespace navereg::regression
