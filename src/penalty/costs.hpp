#pragma once

#include <algorithm>
#include <armadillo>
#include <cmath>
#include <limits>
#include <vector>

namespace navereg::regression {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// What one sign of a standardised coefficient costs: bound · |β| + ridge/2 · β². An infinite bound
/// forbids the sign.
struct SideCost {
  double bound = 0.0;
  double ridge = 0.0;

  [[nodiscard]] bool allowed() const { return bound != kInfinity; }
  [[nodiscard]] bool free() const { return bound == 0.0 && ridge == 0.0; }
  /// The cost at λ, if this is the cost at 1.
  [[nodiscard]] SideCost at(double lambda) const {
    return allowed() ? SideCost{bound * lambda, std::min(ridge * lambda, 1e300)} : *this;
  }
};

constexpr SideCost kForbidden{kInfinity, 0.0};

struct Cost {
  SideCost up;
  SideCost down;

  [[nodiscard]] Cost at(double lambda) const { return {up.at(lambda), down.at(lambda)}; }
  [[nodiscard]] const SideCost& side(double sign) const { return sign > 0.0 ? up : down; }
  /// Whether the sign matters to the optimality condition, which is otherwise linear.
  [[nodiscard]] bool kinked() const {
    return up.bound + down.bound > 0.0 || up.ridge != down.ridge;
  }
  /// The least curvature over the signs that are allowed.
  [[nodiscard]] double least_ridge() const {
    return std::min(up.allowed() ? up.ridge : kInfinity, down.allowed() ? down.ridge : kInfinity);
  }
  [[nodiscard]] double value(double beta) const {
    const SideCost& cost = side(beta);
    return beta == 0.0 ? 0.0 : cost.bound * std::abs(beta) + 0.5 * cost.ridge * beta * beta;
  }
  /// The derivative on the side of `sign`.
  [[nodiscard]] double slope(double sign, double beta) const {
    return (sign > 0.0 ? up.bound : -down.bound) + side(sign).ridge * beta;
  }

  // `pull` is minus the gradient of the loss. At an optimum it equals the penalty's slope where
  // β ≠ 0, and lies between −down.bound and up.bound where β = 0.

  /// How far `pull` is past the nearer bound; negative inside them.
  [[nodiscard]] double excess(double pull) const {
    return std::max(pull - up.bound, -pull - down.bound);
  }
  [[nodiscard]] double violation(double beta, double pull) const {
    if (!std::isfinite(pull)) return kInfinity;
    return beta == 0.0 ? std::max(excess(pull), 0.0) : std::abs(pull - slope(beta, beta));
  }
};

/// The cost of each feature at λ = 1.
using Costs = std::vector<Cost>;

}  // namespace navereg::regression
