#include "solve/kernel/kernel_model.hpp"

namespace navereg::regression {

void KernelModel::combine(const arma::mat& vectors, arma::mat& out) const {
  design_.combine(vectors.head_cols(design_.cols()), out);
  out.each_col() += vectors.tail_cols(1);
}

void KernelModel::correlate(const arma::mat& vectors, arma::mat& out) const {
  design_.correlate(vectors, out);
  out.insert_cols(design_.cols(), arma::sum(vectors, 1));
}

void KernelModel::reweight(arma::vec row_weights) {
  total_weight_ = arma::accu(row_weights);
  means_.zeros(design_.cols());
  if (intercept_) means_ = design_.correlate(row_weights) / total_weight_;
  centred_ = design_.shifted(means_);
  solver_.emplace(*centred_, arma::sqrt(row_weights), arma::vec(), costs_, settings_);
}

void KernelModel::solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
                        Fit& fit) {
  const std::size_t features = design_.cols();
  const double intercept_gradient = intercept_ ? gradient[features] : 0.0;
  const arma::vec start = centre.head(features);
  last_ = solver_->solve_about(request.lambda, start,
                               gradient.head(features) - intercept_gradient * means_,
                               request.tolerance, fit);
  fit.iterations = std::max(last_.iterations, fit.iterations + 1);
  fit.smoothed_iterations = last_.smoothed_iterations;

  const arma::vec beta = last_.coefficients(features);
  const double intercept =
      centre[features] + intercept_gradient / total_weight_ - arma::dot(means_, beta - start);
  gradient_ =
      arma::join_cols(solver_->gradient(), arma::vec{gradient[features] - intercept_gradient});
  beta_ = arma::join_cols(beta, arma::vec{intercept});
}

Accuracy KernelModel::accuracy() const {
  Accuracy accuracy = last_.accuracy;
  if (intercept_) accuracy.include({.sensitivity = 1.0 / total_weight_, .unique = true});
  return accuracy;
}

}  // namespace navereg::regression
