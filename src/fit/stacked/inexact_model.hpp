#pragma once

#include "design/hessian/column_hessian.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// A quadratic model with too many active coefficients for a factor. Its Hessian solves by
/// conjugate gradients, and each model is solved only as far as the outer loop asks.
class InexactModel final : public QuadraticModel {
 public:
  InexactModel(std::unique_ptr<ColumnHessian> hessian, const Settings& settings)
      : hessian_(std::move(hessian)), settings_(settings) {}

  void combine(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->correlate(vectors, out);
  }
  void reweight(arma::vec row_weights) override { hessian_->reweight(std::move(row_weights)); }
  [[nodiscard]] double reweight_cost() const override { return hessian_->reweight_cost(); }

  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override;
  [[nodiscard]] const arma::vec& beta() const override { return beta_; }
  [[nodiscard]] const arma::vec& gradient() const override { return gradient_; }
  [[nodiscard]] Accuracy accuracy() const override;

 private:
  std::unique_ptr<ColumnHessian> hessian_;
  Settings settings_;
  Costs costs_;  ///< At the last λ.
  arma::vec beta_;
  arma::vec gradient_;
  double magnification_ = 0.0;
};

}  // namespace navereg::regression
