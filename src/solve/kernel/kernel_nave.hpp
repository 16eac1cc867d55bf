#pragma once

#include <span>

#include "design/design.hpp"
#include "nave/newton.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// The optimality conditions of  min ½‖b − Aβ‖² + Σ cost_j(β_j)  in the n residuals θ = b − Aβ, for
/// when more coefficients are non-zero than there are rows. A = diag(root) · Z, and every sign that
/// is allowed needs a ridge.
///
/// With the gradient t = Aᵀθ, and a, d for a side's slope and ridge, each coefficient is
///
///     β(t) = (t − a⁺)₊/d⁺ − (−t − a⁻)₊/d⁻,   t₊ = (t + |t|)/2,
///
/// so PenalisedNave's equation becomes θ + Aβ(Aᵀθ) − b = 0. Its Jacobian, I + A diag β′ Aᵀ, is
/// positive definite. Times λ it is λI + K, where the kernel K changes only with the signs.
///
/// Several λ are solved as one system, each in a row of θ, since a pass over X or over a factor
/// costs little more for sixteen vectors than for one. One factor of λI + K preconditions them all.
class KernelNave final : public nave::System {
 public:
  KernelNave(const Design& design, arma::vec root, const Settings& settings);

  /// Sets the equations θ_l + Aβ(base_l + Aᵀθ_l) = target_l. An empty `base` is zero, and
  /// `costs` are those at λ = 1.
  void pose(const Costs& costs, std::span<const double> lambdas, arma::mat target, arma::mat base,
            double tolerance);

  void evaluate(const arma::vec& theta, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

  /// At the point last evaluated, with one λ in each row.
  [[nodiscard]] const arma::mat& gradient() const { return gradient_; }
  [[nodiscard]] const arma::mat& beta() const { return beta_; }
  [[nodiscard]] const arma::mat& fitted() const { return fitted_; }

  /// rows · A.
  void correlate(arma::mat rows, arma::mat& out) const;

 private:
  /// The columns whose slope, at some λ, is not the one in the kernel, and by how much.
  struct Departures {
    std::vector<arma::uword> columns;
    arma::mat amounts;
  };

  /// β and λβ′ at the point last evaluated.
  [[nodiscard]] nave::Ramp coefficient(std::size_t feature, std::size_t row) const;
  void slopes(std::size_t feature, double* out) const;
  [[nodiscard]] Departures departures() const;
  bool refactor();
  bool solve(const Departures& changed, const arma::mat& residual, arma::mat& step) const;

  const Design& design_;
  arma::vec root_;
  Settings settings_;
  /// Without a kernel, which for large sparse data would dwarf X, the solves are unpreconditioned.
  bool use_kernel_;

  const Costs* costs_ = nullptr;
  arma::vec lambdas_;
  arma::mat target_, base_;
  double tolerance_ = 0.0;

  double r_ = 0.0;
  arma::mat gradient_, beta_, fitted_;

  arma::vec kernel_slopes_;  ///< λβ′ for each feature, as summed into `kernel_`.
  arma::mat kernel_;
  arma::mat factor_;
  double factor_lambda_ = 0.0;
  bool factored_ = false;  ///< Since the equations were posed.
};

}  // namespace navereg::regression
