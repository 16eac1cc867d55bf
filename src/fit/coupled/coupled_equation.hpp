#pragma once

#include <navereg/nave.hpp>
#include <span>

#include "fit/coupled/coupled_penalty.hpp"

// The parts that relations, groups and concave penalties add to Estimator::equation.
namespace navereg::regression {

/// One segment of one coefficient's cost. Its unknown is how far along it the coefficient has gone.
struct ColumnStretch : Stretch {
  arma::uword column;
};

/// Adds to the pieces a convex, piecewise quadratic bound on the groups and the relief that touches
/// them at the fit `beta`. For a group that is the ridge of weight w/‖z‖, or at its prior the l1
/// penalty; for the relief it is its tangent. The fit then minimises the bounded objective too.
void add_touching_bound(const Terms& terms, const arma::vec& beta,
                        std::span<ColumnStretch> stretches);

/// Appends a multiplier for each side of a relation that costs something, and if the side is soft,
/// an unknown for its violation. The first unknowns of `lcp` are those of the stretches.
void add_relations(const Terms& terms, std::span<const ColumnStretch> stretches, nave::Lcp& lcp);

}  // namespace navereg::regression
