#pragma once

#include <armadillo>

#include "penalty/cost.hpp"

namespace navereg::regression {

/// One coefficient's part in a step.
struct Move {
  arma::uword index;
  double from;
  double change;
  double net_gradient;  ///< The gradient less the derivative of the segment that it starts along.
};

/// Where a search along a step ends.
struct Stride {
  double length = 1.0;
  /// The coefficients that are then exactly at a knot, and those knots.
  std::vector<std::pair<arma::uword, double>> pinned = {};
};

/// The minimum, no further than `longest`, of a quadratic loss plus the costs along the moves. The
/// loss has that second derivative along them. The sum is piecewise quadratic, so the search walks
/// from one knot to the next.
Stride search_along(const std::vector<Move>& moves, const Costs& costs, double curvature,
                    double longest);

}  // namespace navereg::regression
