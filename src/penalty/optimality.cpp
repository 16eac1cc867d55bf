#include "penalty/optimality.hpp"

#include "linalg/dense.hpp"

namespace navereg::regression {
namespace {

/// Cost::violation for many λ at once. The pull should lie in [low, high], which is a single point
/// unless β = 0.
NAVEREG_VECTORISED void scan_violations(const Costs& costs, const double* __restrict lambdas,
                                        linalg::ConstView betas, linalg::ConstView pulls,
                                        double* __restrict worst, double* __restrict probe) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    const Cost cost = costs[j];
    const double* __restrict beta = betas.col(j);
    const double* __restrict pull = pulls.col(j);
#pragma omp simd
    for (std::size_t l = 0; l < betas.rows; ++l) {
      const double up = lambdas[l] * (cost.up.bound + cost.up.ridge * beta[l]);
      const double down = lambdas[l] * (cost.down.ridge * beta[l] - cost.down.bound);
      const double above = pull[l] - (beta[l] < 0.0 ? down : up);
      const double below = (beta[l] > 0.0 ? up : down) - pull[l];
      const double violation = above > below ? above : below;
      worst[l] = violation > worst[l] ? violation : worst[l];
      probe[l] += pull[l] + beta[l];
    }
  }
}

}  // namespace

arma::vec worst_violations(const Costs& costs, std::span<const double> lambdas,
                           const arma::mat& betas, const arma::mat& pulls) {
  arma::vec worst(lambdas.size(), arma::fill::zeros);
  arma::vec probe(lambdas.size(), arma::fill::zeros);
  // A floor keeps an infinite bound infinite at λ = 0.
  const arma::vec floored =
      arma::clamp(arma::vec(lambdas.data(), lambdas.size()), 1e-300, kInfinity);
  scan_violations(costs, floored.memptr(), betas, pulls, worst.memptr(), probe.memptr());
  worst.elem(arma::find_nonfinite(probe)).fill(kInfinity);
  return worst;
}

double worst_violation(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& pull) {
  double worst = 0.0;
  for (std::size_t j = 0; j < costs.size(); ++j) {
    worst = std::max(worst, costs[j].at(lambda).violation(beta[j], pull[j]));
  }
  return worst;
}

bool semidefinite_with_ridge(arma::mat hessian, const Costs& costs, double lambda) {
  const double round_off = 1e-10 * arma::abs(hessian.diag()).max();
  for (std::size_t j = 0; j < costs.size(); ++j) {
    hessian(j, j) += std::min(costs[j].at(lambda).least_ridge(), 1e100) + round_off;
  }
  return linalg::factor_cholesky(hessian);
}

}  // namespace navereg::regression
