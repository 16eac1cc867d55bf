#pragma once

#include "fit/objective.hpp"

namespace navereg::regression {

/// The λ below which some penalised coefficient leaves its rest point, given the gradient at
/// kHugeLambda; 0 if there is none.
double entry_lambda(const Costs& costs, const arma::vec& null_gradient);

/// The automatic grid. `null_gradient` is needed only if the penalty has an l1 part.
arma::vec automatic_grid(const Objective& objective, const arma::vec& null_gradient);

/// The grid with waypoints wherever it jumps, and which of those stops are wanted. Under an l1
/// penalty, the support is found far faster by walking down from `entry` than in one leap.
std::pair<std::vector<double>, std::vector<bool>> with_waypoints(const arma::vec& lambdas,
                                                                 double entry, bool long_strides);

}  // namespace navereg::regression
