#include "penalty/optimality.hpp"

#include "linalg/cholesky.hpp"

namespace navereg::regression {
namespace {

/// `probe` sums all that is read, so that a NaN shows.
NAVEREG_VECTORISED void scan_violations(const Costs& costs, const double* __restrict lambdas,
                                        linalg::ConstView betas, linalg::ConstView gradients,
                                        double* __restrict worst, double* __restrict probe) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    const double* __restrict beta = betas.col(j);
    const double* __restrict gradient = gradients.col(j);
    const auto record = [&](std::size_t l, double excess) {
      worst[l] = excess > worst[l] ? excess : worst[l];
      probe[l] += gradient[l] + beta[l];
    };
    if (costs[j].outer != nullptr) {
      for (std::size_t l = 0; l < betas.rows; ++l)
        record(l, costs[j].excess(beta[l], gradient[l], lambdas[l]));
      continue;
    }
    const Cost cost{costs[j].up, costs[j].down};
#pragma omp simd
    for (std::size_t l = 0; l < betas.rows; ++l)
      record(l, cost.inner_excess(beta[l], gradient[l], lambdas[l]));
  }
}

}  // namespace

arma::vec worst_violations(const Costs& costs, std::span<const double> lambdas,
                           const arma::mat& betas, const arma::mat& gradients) {
  arma::vec worst(lambdas.size(), arma::fill::zeros);
  arma::vec probe(lambdas.size(), arma::fill::zeros);
  arma::vec floored(lambdas.data(), lambdas.size());
  floored.clamp(kTinyLambda, kHugeLambda);
  scan_violations(costs, floored.memptr(), betas, gradients, worst.memptr(), probe.memptr());
  worst.elem(arma::find_nonfinite(probe)).fill(kInfinity);
  return worst;
}

double worst_violation(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& gradient) {
  if (!beta.is_finite() || !gradient.is_finite()) return kInfinity;
  double worst = 0.0;
  for (std::size_t j = 0; j < costs.size(); ++j)
    worst = std::max(worst, costs[j].excess(beta[j], gradient[j], std::max(lambda, kTinyLambda)));
  return worst;
}

double total_cost(const Costs& costs, double lambda, const arma::vec& beta) {
  double sum = 0.0;
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (beta[j] != 0.0) sum += costs[j].value(beta[j]);
  }
  return std::max(lambda, kTinyLambda) * sum;
}

NAVEREG_VECTORISED arma::vec total_costs(const Costs& costs, std::span<const double> lambdas,
                                         const arma::mat& betas) {
  arma::vec totals(lambdas.size(), arma::fill::zeros);
  double* __restrict sums = totals.memptr();
  for (std::size_t j = 0; j < costs.size(); ++j) {
    const double* __restrict beta = betas.colptr(j);
    if (costs[j].outer != nullptr) {
      for (std::size_t l = 0; l < betas.n_rows; ++l) sums[l] += costs[j].value(beta[l]);
      continue;
    }
    const Piece up = costs[j].up.allowed() ? costs[j].up : Piece{};
    const Piece down = costs[j].down.allowed() ? costs[j].down : Piece{};
#pragma omp simd
    for (std::size_t l = 0; l < betas.n_rows; ++l) {
      const double slope = beta[l] > 0.0 ? up.slope : -down.slope;
      const double ridge = beta[l] > 0.0 ? up.ridge : down.ridge;
      sums[l] += (slope + 0.5 * ridge * beta[l]) * beta[l];
    }
  }
  return totals % arma::vec(lambdas.data(), lambdas.size());
}

bool semidefinite_with_ridge(arma::mat hessian, const Costs& costs, double lambda) {
  arma::vec ridges(costs.size());
  for (std::size_t j = 0; j < costs.size(); ++j)
    ridges[j] = std::min(costs[j].at(lambda).least_ridge(), kHugeRidge);
  return linalg::semidefinite(std::move(hessian), ridges);
}

}  // namespace navereg::regression
