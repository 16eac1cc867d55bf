#pragma once

#include <armadillo>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>

/// Nonlinear absolute value equations, F(x) − |x| = b. Bad arguments throw std::invalid_argument;
/// failure to converge is a status in the result.
namespace navereg::nave {

/// The smooth function that stands in for |x| while the parameter r is driven to zero.
enum class Smoothing {
  rational,     ///< θ1: √(x² + 4r²)
  exponential,  ///< θ2: |x| + 2r·log(1 + exp(−|x|/r))
};

/// What is known about the principal minors of a matrix.
enum class Verdict {
  p,          ///< All are positive.
  p0,         ///< None is negative.
  not_p0,     ///< One is negative.
  undecided,  ///< Neither proven nor refuted.
};

struct P0Check {
  Verdict verdict = Verdict::undecided;
  std::string reason;  ///< The argument, in words.
  arma::uvec witness;  ///< For not_p0: the rows and columns, from 0, of a negative minor.
};

/// Decides every matrix up to order 20, and larger ones where a sufficient test or a search for a
/// negative minor succeeds. A minor that round-off cannot tell from zero counts as zero.
P0Check check_p0(const arma::mat& matrix);
P0Check check_p0(const arma::sp_mat& matrix);

struct PsiCheck {
  bool shape = false;        ///< ψ(0) = 1, and ψ is positive, convex and falls below ½.
  bool lojasiewicz = false;  ///< t·|ψ′(t)|/ψ(t) stays away from 0 as t grows.
  std::string reason;        ///< What failed; empty if nothing did.
};

/// Samples a smoothing function ψ = 1 − θ on t ≥ 0. This is evidence, not proof.
PsiCheck check_psi(const std::function<double(double)>& psi);

/// F(x) − |x| = b. Give at most one Jacobian; with neither, finite differences are used.
struct Problem {
  std::size_t dimension = 0;
  std::function<arma::vec(const arma::vec&)> map = nullptr;  ///< F
  std::function<arma::mat(const arma::vec&)> jacobian = nullptr;
  std::function<arma::sp_mat(const arma::vec&)> sparse_jacobian = nullptr;
  arma::vec b = {};  ///< Empty means zero.
};

/// Your word that H = F − I, or H = −(F + I), is a uniform P-map: for all x and x′,
/// max_i (x − x′)_i (H(x) − H(x′))_i ≥ constant · ‖x − x′‖^exponent.
struct Modulus {
  double constant = 0.0;  ///< Positive.
  double exponent = 2.0;  ///< Above 1.
};

/// A Newton iterate and its error estimates. The method splits x into y − z with y, z ≥ 0.
struct Iterate {
  std::size_t iteration = 0;
  arma::vec x;
  double r = 0.0;                      ///< The smoothing parameter; 0 for an unsmoothed trial.
  double smoothed_residual = 0.0;      ///< ‖F(x) − (y + z) − b‖
  double residual_bound = 0.0;         ///< On ‖F(x) − |x| − b‖.
  double complementarity_bound = 0.0;  ///< On each min(y_i, z_i).
  double product_bound = 0.0;          ///< On each y_i·z_i.
  double error_bound = std::numeric_limits<double>::infinity();  ///< On ‖x − x*‖, given a modulus.
};

/// The default tolerance, which is not taken as a bound in the equation's units. With it, converged
/// means a residual within 1e-10 of ‖x‖ + ‖F(x)‖ + ‖b‖, or within the round-off of computing it.
inline constexpr double kUnitFreeTolerance = 1.0000000000000002e-10;

struct Options {
  Smoothing smoothing = Smoothing::rational;
  /// Your own ψ, in place of `smoothing`. It must pass check_psi.
  std::function<double(double)> psi = nullptr;
  arma::vec start = {};                   ///< Empty means zero. Its signs are tried first.
  double tolerance = kUnitFreeTolerance;  ///< On the Euclidean norm of the unsmoothed residual.
  std::size_t max_iterations = 500;
  bool check_p0 = true;  ///< False saves that work, and leaves the verdict undecided.
  std::optional<Modulus> modulus = std::nullopt;
  /// Called after each Newton step. Return false to stop.
  std::function<bool(const Iterate&)> callback = nullptr;
};

enum class Status {
  converged,        ///< The residual is within the tolerance.
  iteration_limit,  ///< The Newton steps ran out.
  /// The residual would fall no further, or the iterates ran away. Where P0 fails, another start
  /// may still find a solution.
  no_solution,
  singular_jacobian,  ///< The residual could fall, but the Newton system cannot be solved.
  not_finite,         ///< F or its Jacobian gave NaN or infinity, and no shorter step avoided it.
  stalled,            ///< The residual is down to round-off, which is larger than the tolerance.
  cancelled,          ///< The callback returned false.
};

/// The enumerator's name.
std::string_view to_string(Status status);
std::string_view to_string(Verdict verdict);

struct Solution {
  arma::vec x;  ///< The solution or, failing that, the best point found.
  double residual = std::numeric_limits<double>::infinity();  ///< ‖F(x) − |x| − b‖
  std::size_t iterations = 0;                                 ///< Newton steps.
  Status status = Status::no_solution;
  /// Whether F − I or −(F + I) is P0. The Jacobians of a nonlinear map can refute that but never
  /// prove it. not_p0 means that both fail; the witness is then for ∇F − I at `witness_point`.
  P0Check p0;
  arma::vec witness_point;
  double error_bound = std::numeric_limits<double>::infinity();  ///< On ‖x − x*‖, given a modulus.

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

Solution solve(const Problem& problem, const Options& options = {});

/// Ax − |x| = b.
Solution solve_linear(const arma::mat& a, const arma::vec& b, const Options& options = {});
Solution solve_linear(const arma::sp_mat& a, const arma::vec& b, const Options& options = {});

/// The linear complementarity problem 0 ≤ x ⊥ Mx + q ≥ 0. The verdict and the modulus are M's, and
/// the residual is the distance from q to one for which x is exact.
Solution solve_lcp(const arma::mat& m, const arma::vec& q, const Options& options = {});
Solution solve_lcp(const arma::sp_mat& m, const arma::vec& q, const Options& options = {});

/// Ax − |x| = b.
struct LinearEquation {
  arma::mat a;
  arma::vec b;
};

/// 0 ≤ y ⊥ My + q ≥ 0.
struct Lcp {
  arma::mat m;
  arma::vec q;
};

/// The LCP whose solutions y give the equation's as x = y − (My + q). A + I must be invertible.
Lcp to_lcp(const LinearEquation& equation);
/// An equation whose solutions x give the LCP's as y = max(x, 0).
LinearEquation to_linear_equation(const Lcp& lcp);

}  // namespace navereg::nave
