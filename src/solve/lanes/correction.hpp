#pragma once

#include "design/lanes/lane_hessian.hpp"
#include "penalty/cost.hpp"

namespace navereg::regression {

using linalg::kLaneCount;
using linalg::LaneDoubles;
using linalg::LaneFloats;

/// Stands for infinity in single precision, where its products with zero stay numbers.
constexpr float kEndless = 1e18F;

/// The problem of a correction δ to the coefficients of sixteen fits, in single precision. Each
/// cost is cut down to the two segments that meet at its nearest knot, which leaves
///
///     min ½δᵀHδ + Σ_k (½ ridge_k δ_k² − force_k δ_k),   low_k ≤ δ_k ≤ high_k,
///
/// where ridge and force are those of the side of the knot that δ_k is on. Each lane is measured
/// in a `unit` of its own, which keeps its numbers of the order of 1.
struct Correction {
  struct Column {
    LaneFloats force_above, force_below, knot, delta;
  };
  /// These are usually the same for all columns, and so are stored once for each run of them.
  struct Sides {
    LaneFloats ridge_above, ridge_below, low, high;
    bool sticky;  ///< The slope jumps at the knot, so a coefficient that reaches it tends to stay.
    bool operator==(const Sides& other) const = default;
  };

  LaneDoubles unit{};
  std::vector<Column> columns;
  std::vector<Dependence> dependences;  ///< With their members counted among these columns.

  [[nodiscard]] const Sides& sides(std::size_t k) const { return sides_[sides_of_[k]]; }
  [[nodiscard]] bool sticky() const { return std::ranges::any_of(sides_, &Sides::sticky); }
  void clear_columns();
  /// Appends a column, given its cost at λ = 1, its coefficients and its gradients.
  void add_column(const Cost& cost, const LaneDoubles& lambdas, const double* beta,
                  const LaneDoubles& gradient);
  /// Adds column k's δ to `beta`. A coefficient that has reached a knot equals it exactly.
  void apply(std::size_t k, const Cost& cost, double* beta) const;

  /// The length of the step that minimises one lane along a line, on which the members change at
  /// `sign` times `rates`. The derivative starts at `slope` < 0, and `curvature` is the loss's.
  [[nodiscard]] float exact_step(std::span<const std::uint32_t> members,
                                 std::span<const LaneFloats> rates, std::size_t lane, float sign,
                                 float slope, float curvature) const;

 private:
  std::vector<Sides> sides_;
  std::vector<std::uint32_t> sides_of_;
};

}  // namespace navereg::regression
