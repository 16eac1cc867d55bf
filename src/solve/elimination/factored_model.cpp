#include "solve/elimination/factored_model.hpp"

namespace navereg::regression {

std::vector<arma::uword> FactoredModel::place(Indices columns, std::vector<arma::uword> spare) {
  std::vector<arma::uword> slots = set_->place(columns, std::move(spare));
  for (const arma::uword slot : slots) elimination_.column_changed(slot);
  linear_.reset();
  return slots;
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
  linear_.reset();
}

void FactoredModel::solve(const arma::vec& centre, const arma::vec& gradient,
                          const Request& request, Fit& fit) {
  current_.resize(request.costs.size());
  for (std::size_t j = 0; j < current_.size(); ++j)
    current_[j] = request.costs[j].at(request.lambda);

  // c = Q · centre + gradient. About the last minimum, that product is known.
  const arma::uvec support = arma::find(centre);
  if (!support.empty() && !linear_.empty() && std::ranges::equal(centre, beta())) {
    linear_ += gradient - elimination_.gradient();
  } else {
    const arma::vec values = -centre(support);
    linear_ = gradient;
    linalg::subtract_columns(linalg::ConstView(set_->gram()).row_block(0, set_->size()),
                             indices(support), values.memptr(), linear_.memptr());
  }
  const std::size_t before = fit.iterations;
  elimination_.solve(linear_, current_,
                     request.first ? std::optional(request.lambda) : std::nullopt, fit);
  if (!support.empty()) fit.iterations = std::max(fit.iterations, before + 1);
}

}  // namespace navereg::regression
