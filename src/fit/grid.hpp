#pragma once

#include "fit/posed.hpp"

namespace navereg::regression {

/// The λ below which some penalised coefficient leaves its rest point, given the pull at
/// kHugeLambda; 0 if there is none.
double entry_lambda(const Costs& costs, const arma::vec& null_pull);

/// The automatic grid. `null_pull` is needed only if the penalty has an l1 part.
arma::vec automatic_grid(const Posed& posed, const arma::vec& null_pull);

/// The grid with waypoints wherever it jumps, and which of those stops are wanted. Under an l1
/// penalty, the support is found far faster by walking down from `entry` than in one leap.
std::pair<std::vector<double>, std::vector<bool>> with_waypoints(const arma::vec& lambdas,
                                                                 double entry);

}  // namespace navereg::regression
