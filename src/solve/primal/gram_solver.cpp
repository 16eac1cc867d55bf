#include "solve/primal/gram_solver.hpp"

namespace navereg::regression {

GramSolver::GramSolver(const arma::mat& gram, const arma::vec& linear, const Costs& costs,
                       std::size_t rank, const Settings& settings, AccuratePull accurate_pull)
    : gram_(gram),
      linear_(linear),
      costs_(costs),
      current_(costs.size()),
      settings_(settings),
      accurate_pull_(std::move(accurate_pull)),
      elimination_(gram, rank, settings) {}

arma::vec GramSolver::start() {
  Fit fit;
  solve(kHugeLambda, fit);
  return elimination_.pull();
}

void GramSolver::advance(Ledger& ledger) {
  // Once most coefficients are non-zero, one pass over Q checks many λ for little more than one.
  const bool batched = !drifts_ && costs_.size() > 128 && 2 * non_zeros() > costs_.size();
  elimination_.trust(batched);
  const std::span<const double> lambdas = ledger.batch(batched ? 16 : 1, kInfinity);
  std::vector<Fit> fits;
  arma::mat betas(lambdas.size(), costs_.size(), arma::fill::none);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    fits.push_back(complete(lambdas[l], ledger.open(l, l > 0 ? fits.back() : ledger.last())));
    betas.row(l) = elimination_.beta().t();
  }
  arma::mat pulls = arma::repmat((batched ? linear_ : elimination_.pull()).t(), lambdas.size(), 1);
  if (batched)
    linalg::multiply(betas, linalg::As::stored, gram_, linalg::As::stored, pulls, -1.0, 1.0);
  const arma::vec worst = worst_violations(costs_, lambdas, betas, pulls);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    fits[l].kkt = worst[l];
    if (batched && worst[l] > 0.1 * settings_.tolerance && !fits[l].exhausted)
      return void(drifts_ = true);
    ledger.record(std::move(fits[l]));
  }
}

/// The fit at `lambda`, all but its kkt.
Fit GramSolver::complete(double lambda, Fit fit) {
  solve(lambda, fit);
  if (accurate_pull_ && !fit.exhausted && elimination_.settled().least_pivot() < 1e-6) {
    for (int pass = 0; pass < 3; ++pass) elimination_.refine(accurate_pull_(elimination_.beta()));
  }
  fit.set_coefficients(elimination_.beta());
  fit.unique = elimination_.proves_uniqueness();
  return fit;
}

void GramSolver::solve(double lambda, Fit& fit) {
  for (std::size_t j = 0; j < costs_.size(); ++j) current_[j] = costs_[j].at(lambda);
  elimination_.solve(linear_, current_, lambda, fit);
}

}  // namespace navereg::regression
