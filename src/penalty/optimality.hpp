#pragma once

#include <armadillo>
#include <span>

#include "penalty/cost.hpp"

namespace navereg::regression {

/// The largest violation of the optimality conditions at each λ, whose coefficients and gradients
/// are in one row each. Infinite if anything is not a number.
arma::vec worst_violations(const Costs& costs, std::span<const double> lambdas,
                           const arma::mat& betas, const arma::mat& gradients);
double worst_violation(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& gradient);

double total_cost(const Costs& costs, double lambda, const arma::vec& beta);
/// The same at each λ, whose coefficients are in one row each. They must be within their limits.
arma::vec total_costs(const Costs& costs, std::span<const double> lambdas, const arma::mat& betas);

/// Whether `hessian`, with each feature's least ridge at λ, is positive semidefinite up to
/// round-off. For a symmetric matrix that is the same as being P0.
bool semidefinite_with_ridge(arma::mat hessian, const Costs& costs, double lambda);

}  // namespace navereg::regression
