#pragma once

#include <navereg/penalty.hpp>

#include "penalty/cost.hpp"

namespace navereg::regression {

/// What a penalty says of one feature, in the data's units. Hard ranges and forbidden signs have
/// become limits.
struct Belief {
  Belief(const Penalty& penalty, std::size_t feature);

  double prior = 0.0;
  double positive = 1.0;  ///< The weight of distances above the prior.
  double negative = 1.0;
  double expected_lower = -kInfinity;
  double expected_upper = kInfinity;
  double extra_weight = 0.0;  ///< W − 1
  double lower = -kInfinity;
  double upper = kInfinity;
  /// The share of the l1 slope about the prior that is the feature's own. Its group has the rest.
  double own_share = 1.0;
};

/// How one coefficient is standardised.
struct CostUnits {
  double coefficient;  ///< A standardised coefficient times this is one in the data's units.
  double slope;        ///< The slope and the ridge that a weight of 1 gives it.
  double ridge;
};

/// Whether every cost has its one knot at zero, as it does with signs alone.
bool only_signs(const Penalty& penalty);

/// The coefficient that costs least, in the data's units; of several, the nearest to the prior.
double rest_point(const Belief& belief, const CostUnits& units);

/// The cost of the standardised distance from `rest`, at λ = 1.
Cost cost_about(double rest, const Belief& belief, const CostUnits& units);

}  // namespace navereg::regression
