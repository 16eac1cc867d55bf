#pragma once

#include <deque>

#include "solve/kernel/kernel_nave.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Least squares through KernelNave, for λ > 0 and an l1 ratio below 1.
///
/// A *flat* feature has no ridge on some piece, or far less than the others, and would swamp the
/// kernel. It is given a proximal term, a ridge that draws towards the last β rather than towards
/// zero. That is the proximal point method; it is repeated until the true conditions hold.
class KernelSolver final : public Solver {
 public:
  /// Minimises ½‖target − Aβ‖² plus the penalty, where A = diag(root) · Z.
  KernelSolver(const Design& design, const arma::vec& root, arma::vec target, const Costs& costs,
               const Settings& settings);

  void advance(Schedule& schedule) override;

  /// Minimises ½‖A(β − centre)‖² − gradientᵀβ plus the penalty instead, to that tolerance.
  Fit solve_about(double lambda, const arma::vec& centre, const arma::vec& gradient,
                  double tolerance, const Fit& opened);
  /// The gradient at that minimum.
  [[nodiscard]] arma::vec gradient() const { return gradients_.row(0).t(); }

 private:
  /// How far to solve: the violation of the true conditions, and the residual of the equation.
  struct Aims {
    double violation;
    double residual;
  };

  void find_flat_features();
  [[nodiscard]] Aims aims(double lambda, const arma::vec& beta) const;
  std::vector<Fit> attempt(std::span<const double> lambdas, const arma::vec& beta, arma::mat& theta,
                           const Fit& opened);
  nave::NewtonResult solve_round(std::span<const double> lambdas, arma::mat base, double tolerance,
                                 arma::vec& unknown, arma::mat& theta, Fit& steps);
  arma::mat add_proximal_term(double weight, std::span<const double> lambdas, arma::mat centres,
                              arma::mat& base);
  [[nodiscard]] Accuracy judge_flat_features(double lambda, std::size_t row,
                                             const arma::vec& beta) const;
  [[nodiscard]] double aspect() const {
    return static_cast<double>(design_.cols()) / static_cast<double>(design_.rows());
  }
  [[nodiscard]] arma::mat forecast(std::span<const double> lambdas) const;

  const Design& design_;
  arma::vec root_;
  arma::vec target_;
  arma::vec linear_;  ///< A gradient that does not come through the rows; usually empty.
  const Costs& costs_;
  Settings settings_;
  double tolerance_;
  KernelNave system_;

  arma::uvec flat_;
  double typical_ridge_ = 0.0;
  double least_ridge_ = kInfinity;  ///< Among the other features.
  Costs curved_;                    ///< With the proximal terms.

  arma::mat gradients_;
  std::deque<std::pair<double, arma::vec>> history_;  ///< The last two λ and θ, latest first.
};

}  // namespace navereg::regression
