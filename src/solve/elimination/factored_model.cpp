#include "solve/elimination/factored_model.hpp"

namespace navereg::regression {

std::vector<arma::uword> FactoredModel::place(Indices columns, std::vector<arma::uword> spare) {
  elimination_.columns_changed();
  return set_->place(columns, std::move(spare));
}

bool FactoredModel::sweep(const arma::vec& beta, const Likelihood& likelihood, LossPoint& point,
                          arma::vec& gradient) const {
  if (!likelihood.datafit().rowwise() || rowwise_set_ == nullptr || !rowwise_set_->worth_sweeping())
    return false;
  point.residual.set_size(likelihood.rows().y.n_elem);
  point.curvature.set_size(likelihood.rows().y.n_elem);
  const auto losses = [&](std::size_t first, const arma::vec& eta) {
    return likelihood.evaluate_rows(first, eta, point);
  };
  point.value = rowwise_set_->sweep(beta, losses, point.residual, gradient);
  return true;
}

void FactoredModel::reweight(arma::vec row_weights) {
  set_->reweight(std::move(row_weights));
  elimination_.gram_changed();
}

void FactoredModel::solve(const arma::vec& centre, const arma::vec& gradient,
                          const Request& request, Fit& fit) {
  const std::size_t before = fit.iterations;
  elimination_.solve(centre, gradient, request.costs, request.lambda, fit);
  // A step of the outer loop counts, even if it leaves nothing active.
  if (arma::any(centre)) fit.iterations = std::max(fit.iterations, before + 1);
}

}  // namespace navereg::regression
