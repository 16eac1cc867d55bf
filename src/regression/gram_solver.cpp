#include "regression/gram_solver.hpp"

namespace navereg::regression {

GramSolver::GramSolver(const arma::mat& gram, const arma::vec& linear, const Costs& costs,
                       std::size_t rank, const Settings& settings, AccuratePull accurate_pull)
    : linear_(linear),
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
  const double lambda = ledger.remaining().front();
  Fit fit = ledger.open();
  solve(lambda, fit);
  if (accurate_pull_ && !fit.exhausted && elimination_.settled().least_pivot() < 1e-6) {
    for (int pass = 0; pass < 3; ++pass) elimination_.refine(accurate_pull_(elimination_.beta()));
  }
  fit.set_coefficients(elimination_.beta());
  fit.kkt = worst_violation(costs_, lambda, elimination_.beta(), elimination_.pull());
  fit.unique = elimination_.proves_uniqueness();
  ledger.record(std::move(fit));
}

void GramSolver::solve(double lambda, Fit& fit) {
  for (std::size_t j = 0; j < costs_.size(); ++j) current_[j] = costs_[j].at(lambda);
  elimination_.solve(linear_, current_, lambda, fit);
}

}  // namespace navereg::regression
