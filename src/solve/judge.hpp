#pragma once

#include <functional>
#include <optional>

#include "design/hessian/hessian.hpp"
#include "family/family.hpp"
#include "penalty/cost.hpp"

// Decides how far a solution can be trusted, and whether it is the only one. Solvers supply the
// linear algebra; the decisions, and the tolerances behind them, are all here.
namespace navereg::regression {

/// A slope or ridge below this is lost in the round-off of a gradient, as far as choosing between
/// nearly dependent columns goes. A ridge above it holds the forward error down on its own.
constexpr double kFirmPenalty = 1e-7;
/// A column is independent of others if they leave it this share of its squared length, which is
/// safely clear of the round-off in a Gram matrix.
constexpr double kSafePivot = 1e-9;
/// A gradient within this many times a solver's slack of a slope is tied with that slope.
constexpr double kTieInSlacks = 10.0;

/// A row's multiplier this near to an end of its interval is tied with that end.
constexpr double kTiedMultiplier = 1e-9;

/// What errors in these coefficients are measured against. When all are tiny, they hardly change a
/// prediction, and their relative error means nothing.
double coefficient_scale(const arma::vec& beta);

/// The round-off to expect in a gradient that was computed in working precision.
double gradient_round_off(const arma::vec& beta);

/// What a violation is measured in. It is 1 unless limits force the residuals far beyond their
/// usual size, where their sum cannot be computed to the tolerance.
double violation_unit(const arma::vec& residual);

/// A generous bound on the round-off in an objective of that value.
inline double objective_round_off(double objective) { return 1e-13 * (1.0 + std::abs(objective)); }

/// The judgement of one solution.
struct Accuracy {
  /// About the most that a unit of violation can move a coefficient: the inverse Hessian's norm.
  double sensitivity = 0.0;
  /// The error that no violation shows: from round-off in the gradients, and from pinned
  /// coefficients whose gradient is tied with their slope.
  double hidden_error = 0.0;
  bool unique = false;  ///< The columns that could trade places are independent.
  /// Columns that no penalty tells apart look dependent, and only the rows can say if they are.
  bool ambiguous = false;

  /// Takes in the judgement of some further coefficients.
  void include(const Accuracy& other);
};

/// A coefficient that could differ at another optimum: it is on a segment of its cost, or pinned
/// with a gradient that ties with a slope.
struct Loose {
  arma::uword index;
  bool pinned;
  double slope;   ///< The size of the slope that it is on or tied with.
  double ridge;   ///< The curvature that it can be sure of.
  double excess;  ///< Of a pinned one's gradient over that slope; never negative.

  /// Nothing if the coefficient is held where it is. `cost` is the one at λ = 1, and `slack` is the
  /// excess over a slope that the solver would leave alone.
  static std::optional<Loose> find(arma::uword index, const Cost& cost, double lambda, double beta,
                                   double gradient, double slack);
};

std::vector<Loose> loose_coefficients(const Costs& costs, double lambda, const arma::vec& beta,
                                      const arma::vec& gradient, double slack);
std::vector<arma::uword> indices_of(std::span<const Loose> loose);

/// What a solver has found out about the Hessian of some loose coefficients, ridges included.
struct Curvature {
  /// The norm of its inverse, on as many of the columns as are independent. It may be an estimate.
  double inverse_norm = 0.0;
  bool independent = false;  ///< Whether all the columns were shown to be.
};
using Examiner = std::function<Curvature(std::span<const Loose>)>;

/// The curvature of `loose`, given their block of the loss's Hessian. `lengths` are the squared
/// lengths that pivots are compared with; by default they are the block's diagonal.
Curvature examine_block(arma::mat block, std::span<const Loose> loose, arma::vec lengths = {});

/// Under a loss with a kink, every optimum fits exactly the rows whose multiplier is strictly
/// inside [low, high]. So the Gram matrix of those rows, which are marked by 1, stands in for the
/// Hessian.
arma::vec exactly_fitted_rows(const arma::vec& multipliers, const arma::vec& weights, double low,
                              double high);

/// The curvature of `loose`, where `gram` is that Gram matrix.
Curvature examine_exact_rows(const Hessian& gram, std::span<const Loose> loose);

/// Judges the solution `beta`. With no `examine`, nothing is known of the loss's curvature.
Accuracy judge(std::span<const Loose> loose, const arma::vec& beta, double slack,
               const Examiner& examine = nullptr);

/// Judges coefficients that each have at least that ridge, where the terms that were summed into a
/// gradient were of the size `terms`.
Accuracy judge_by_ridge(double ridge, double terms);

/// The least error that round-off in the gradients leaves in the loose coefficients. It matters
/// only where the loss is steep yet all but straight, so that hardly more than their ridge holds
/// them. With no curvature at all they are not unique, and have no error.
double flat_loss_error(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& gradient, const LossPoint& loss);

/// Once as many coefficients move as there are rows, the loss adds no curvature to a pinned one's
/// ridge. This is how far an excess beyond `slack` would then move it. `costs` are those at λ.
double exact_fit_error(const Costs& costs, const arma::vec& beta, const arma::vec& gradient,
                       std::size_t rows, double slack);

/// Infinite if rounding the coefficients to doubles changes η so much that the fit is no longer the
/// one that was found, and otherwise 0. `uncentred` are the sizes of their terms in η.
double rounding_error(const arma::vec& uncentred);

/// Whether `value` is outside `segment`, or so near to an end that moving it there would change its
/// gradient by less than `slack`. `curvature` includes the segment's ridge.
inline bool reaches_knot(const Segment& segment, double value, double curvature, double slack) {
  return !(segment.depth(value) * curvature > slack);
}

/// Moves each coefficient that reaches a knot exactly there. An exact tie comes out of a solver as
/// round-off, where the knot would do as well. `costs` are those at the solution's λ.
void snap_to_knots(const Costs& costs, double slack, arma::vec& beta);

}  // namespace navereg::regression
