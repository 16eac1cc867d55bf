#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <vector>

#include "nave/smoothing.hpp"

namespace navereg::regression {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
/// The λ at which every penalised coefficient is at rest, whatever the data.
constexpr double kHugeLambda = std::numeric_limits<double>::max();
/// Stands in for λ = 0 in products with slopes, so that an infinite slope stays infinite.
constexpr double kTinyLambda = 1e-250;
/// The most that a ridge is taken to be, so that sums with it stay finite.
constexpr double kHugeRidge = 1e300;

/// What it costs to move a distance t beyond a knot: slope · t + ridge/2 · t². An infinite slope
/// forbids the move.
struct Piece {
  double slope = 0.0;
  double ridge = 0.0;

  [[nodiscard]] bool allowed() const { return slope != kInfinity; }
  [[nodiscard]] bool free() const { return slope == 0.0 && ridge == 0.0; }
  /// The piece at λ, if this is the piece at 1.
  [[nodiscard]] Piece at(double lambda) const {
    if (!allowed() || (lambda == kHugeLambda && !free())) return {kInfinity, 0.0};
    return {slope * lambda, std::min(ridge * lambda, kHugeRidge)};
  }
};

constexpr Piece kForbidden{kInfinity, 0.0};

/// A knot other than zero, and the piece on its far side.
struct Knot {
  double distance;  ///< From zero.
  double value;     ///< The coefficient there, exactly, in the data's units.
  Piece beyond;
};

/// By increasing distance on each side.
struct OuterKnots {
  std::vector<Knot> up, down;
};

/// The stretch of coefficients between two neighbouring knots, where the cost is quadratic.
struct Segment {
  double low = -kInfinity;
  double high = kInfinity;
  double origin = 0.0;  ///< The end nearer to zero.
  double slope = 0.0;   ///< The derivative there, with its sign.
  double ridge = 0.0;

  [[nodiscard]] bool allowed() const { return !std::isinf(slope); }
  [[nodiscard]] double derivative(double beta) const { return slope + ridge * (beta - origin); }
  /// How far `beta` is inside; negative outside.
  [[nodiscard]] double depth(double beta) const { return std::min(beta - low, high - beta); }
  [[nodiscard]] double nearer_end(double beta) const {
    return beta - low < high - beta ? low : high;
  }
};

/// A segment, as the way outwards from one of its ends.
struct Stretch {
  double from;
  double sign;
  double length;
  Piece piece;
};

/// The unsmoothed proximal map of a cost with no outer knots, in a form that vectorises.
struct Shrinkage {
  double up_slope, down_slope;
  double up_gain, down_gain;  ///< The map's derivative on each side.

  double operator()(double s) const {
    const double above = s - up_slope;
    const double below = -s - down_slope;
    return (above > 0.0 ? above : 0.0) * up_gain - (below > 0.0 ? below : 0.0) * down_gain;
  }
};

/// The penalty on one standardised coefficient: convex and piecewise quadratic. Coefficients are
/// measured from the point where their cost is least, which is zero unless there is a prior or a
/// range. So zero is always a knot, and is where features that a solver leaves out stay.
///
/// A coefficient is on a segment or pinned at a knot. The *gradient* is minus the gradient of the
/// loss. At an optimum it lies between the cost's left and right derivatives, which on a segment
/// agree.
struct Cost {
  Piece up;  ///< From zero upwards.
  Piece down;
  std::shared_ptr<const OuterKnots> outer = nullptr;
  double outer_lambda = 1.0;  ///< What the pieces of `outer` are to be multiplied by.

  /// The cost at λ, if this is the cost at 1.
  [[nodiscard]] Cost at(double lambda) const {
    return {up.at(lambda), down.at(lambda), outer, outer_lambda * lambda};
  }
  /// This cost plus extra/2 · β².
  [[nodiscard]] Cost with_ridge(double extra) const;
  /// The piece next to zero on the side of `sign`.
  [[nodiscard]] const Piece& side(double sign) const { return sign > 0.0 ? up : down; }
  /// False if the cost is one quadratic, so that its optimality condition is linear.
  [[nodiscard]] bool kinked() const {
    return up.slope + down.slope > 0.0 || up.ridge != down.ridge || outer != nullptr;
  }
  [[nodiscard]] bool pinned(double beta) const {
    return beta == 0.0 || (outer != nullptr && outer_knot(beta) != nullptr);
  }
  /// The outer knot that `beta` is exactly at, or null.
  [[nodiscard]] const Knot* outer_knot(double beta) const;

  /// The segment that holds `beta` or, from a knot, the one that lies in `direction`.
  [[nodiscard]] Segment segment(double beta, double direction = 0.0) const {
    if (outer != nullptr) return outer_segment(beta, direction);
    if (!kinked()) return {.ridge = up.ridge};
    return (beta == 0.0 ? direction : beta) > 0.0
               ? Segment{0.0, kInfinity, 0.0, up.slope, up.ridge}
               : Segment{-kInfinity, 0.0, 0.0, -down.slope, down.ridge};
  }
  /// The least curvature over the pieces that are allowed.
  [[nodiscard]] double least_ridge() const {
    const double inner =
        std::min(up.allowed() ? up.ridge : kInfinity, down.allowed() ? down.ridge : kInfinity);
    return outer != nullptr ? std::min(inner, least_outer_ridge()) : inner;
  }
  /// The piece that reaches to infinity on the side of `sign`, which may be forbidden.
  [[nodiscard]] Piece last_piece(double sign) const;
  /// All the segments that are allowed.
  [[nodiscard]] std::vector<Stretch> stretches() const;
  /// The curvature that `beta` can be sure of: its segment's, unless it is pinned or so near to a
  /// knot that its derivative is within `slack` of the one there.
  [[nodiscard]] double certain_ridge(double beta, double slack) const {
    const Segment on = segment(beta);
    return pinned(beta) || on.depth(beta) * on.ridge <= slack ? least_ridge() : on.ridge;
  }
  [[nodiscard]] double value(double beta) const;

  /// The optimality test: how far `gradient` lies outside the derivatives of λ times this cost at
  /// `beta`. It is negative where the coefficient is pinned with room to spare. λ must be positive.
  [[nodiscard]] double excess(double beta, double gradient, double lambda = 1.0) const {
    if (outer == nullptr || beta == 0.0) return inner_excess(beta, gradient, lambda);
    return outside(gradient, lambda * segment(beta, -1.0).derivative(beta),
                   lambda * segment(beta, 1.0).derivative(beta));
  }
  /// The same with no branches, for a `beta` short of any outer knot.
  [[nodiscard]] double inner_excess(double beta, double gradient, double lambda) const {
    const double above = lambda * (up.slope + up.ridge * beta);
    const double below = lambda * (down.ridge * beta - down.slope);
    return outside(gradient, beta > 0.0 ? above : below, beta < 0.0 ? below : above);
  }
  /// The way in which `gradient` comes nearest to moving a coefficient pinned at `beta`: +1 or −1.
  [[nodiscard]] double direction(double beta, double gradient) const {
    return gradient - segment(beta, 1.0).derivative(beta) >
                   segment(beta, -1.0).derivative(beta) - gradient
               ? 1.0
               : -1.0;
  }

  /// The proximal map and its derivative: the β at which stiffness · β + cost′(β) = s, smoothed by
  /// r. With t₊ = (t + |t|)/2, each piece adds ((s − s₀)₊ − (s − s₁)₊) / (stiffness + ridge), where
  /// s₀ and s₁ are the values of s at its ends. With no stiffness, r is in the units of β.
  [[nodiscard]] nave::Ramp proximal(double s, double stiffness, nave::Smoothing smoothing,
                                    double r) const;
  [[nodiscard]] Shrinkage shrinkage(double stiffness) const {
    return {up.slope, down.slope, up.allowed() ? 1.0 / (stiffness + up.ridge) : 0.0,
            down.allowed() ? 1.0 / (stiffness + down.ridge) : 0.0};
  }

 private:
  static double outside(double gradient, double left, double right) {
    return gradient - right > left - gradient ? gradient - right : left - gradient;
  }
  [[nodiscard]] Segment outer_segment(double beta, double direction) const;
  [[nodiscard]] double least_outer_ridge() const;
};

/// One for each feature.
using Costs = std::vector<Cost>;

}  // namespace navereg::regression
