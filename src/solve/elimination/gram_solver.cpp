#include "solve/elimination/gram_solver.hpp"

namespace navereg::regression {
namespace {

/// Once most of more than kFewToBatch coefficients are active, one pass over Q checks kGramBatch
/// values of λ for little more than one.
constexpr std::size_t kFewToBatch = 128;
constexpr std::size_t kGramBatch = 16;
/// A batch that misses this share of the tolerance was solved with a factor that has drifted.
constexpr double kBatchShare = 0.1;

}  // namespace

arma::vec GramSolver::start(Fit& fit) {
  elimination_.solve({}, linear_, costs_, kHugeLambda, fit);
  return elimination_.gradient();
}

void GramSolver::advance(Schedule& schedule) {
  const bool batched =
      !drifts_ && costs_.size() > kFewToBatch && 2 * elimination_.active() > costs_.size();
  elimination_.skip_settled_rows(batched);
  const std::span<const double> lambdas = schedule.batch(batched ? kGramBatch : 1, kInfinity);
  std::vector<Fit> fits;
  arma::mat betas(lambdas.size(), costs_.size(), arma::fill::none);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    Fit fit = schedule.open(l, l > 0 ? fits.back() : schedule.last());
    elimination_.solve({}, linear_, costs_, lambdas[l], fit);
    fit.set_coefficients(elimination_.beta());
    fit.accuracy = elimination_.accuracy();
    fits.push_back(std::move(fit));
    betas.row(l) = elimination_.beta().t();
  }

  arma::mat gradients =
      arma::repmat((batched ? linear_ : elimination_.gradient()).t(), lambdas.size(), 1);
  if (batched)
    linalg::multiply(betas, linalg::As::stored, gram_, linalg::As::stored, gradients, -1.0, 1.0);
  const arma::vec worst = worst_violations(costs_, lambdas, betas, gradients);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    fits[l].kkt = worst[l];
    if (batched && worst[l] > kBatchShare * settings_.tolerance && !fits[l].exhausted) {
      drifts_ = true;
      return;
    }
    schedule.record(std::move(fits[l]));
  }
}

}  // namespace navereg::regression
