#pragma once

#include <armadillo>
#include <span>

#include "penalty/costs.hpp"

namespace navereg::regression {

/// The largest violation of the optimality conditions at each λ, whose coefficients and pulls are
/// in one row each. Infinite if anything is not a number.
arma::vec worst_violations(const Costs& costs, std::span<const double> lambdas,
                           const arma::mat& betas, const arma::mat& pulls);
double worst_violation(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& pull);

/// Whether a zero coefficient is at its bound on a side that has no ridge. Only such coefficients,
/// with the non-zeros, can make an optimum one of many.
inline bool at_flat_bound(const Cost& cost, double pull, double slack) {
  return (cost.up.ridge == 0.0 && pull >= cost.up.bound - 10 * slack) ||
         (cost.down.ridge == 0.0 && -pull >= cost.down.bound - 10 * slack);
}

/// Whether `hessian`, with each feature's smaller ridge at λ, is positive semidefinite up to
/// round-off. For a symmetric matrix that is the same as being P0.
bool semidefinite_with_ridge(arma::mat hessian, const Costs& costs, double lambda);

}  // namespace navereg::regression
