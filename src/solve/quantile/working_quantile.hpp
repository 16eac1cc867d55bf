#pragma once

#include "family/likelihood.hpp"
#include "solve/quantile/quantile_nave.hpp"
#include "solve/screened/working_loss.hpp"

namespace navereg::regression {

/// A kinked loss on a working set. The rows' multipliers take the place of residuals: they give the
/// gradient on every feature, and with it the certificate.
class WorkingQuantile final : public WorkingLoss {
 public:
  /// The Hessian holds the intercept's column or nothing.
  WorkingQuantile(std::unique_ptr<ColumnHessian> columns, const Likelihood& likelihood,
                  const Settings& settings);

  [[nodiscard]] const Slots& slots() const override { return columns_->slots(); }
  void place(Indices columns, std::vector<arma::uword> spare) override;
  [[nodiscard]] bool vacant(arma::uword slot) const override { return beta_[slot] == 0.0; }

  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override;
  arma::mat residuals(const arma::mat& coefficients) override;

  [[nodiscard]] std::size_t active() const override { return arma::accu(beta_ != 0.0); }
  [[nodiscard]] double slack() const override;

 private:
  void assess(const Costs& costs, Fit& fit);

  std::unique_ptr<ColumnHessian> columns_;
  KinkedLoss loss_;
  Settings settings_;
  double lambda_ = kHugeLambda;
  arma::vec beta_;
  arma::vec multipliers_;
  std::vector<arma::vec> residuals_;
};

}  // namespace navereg::regression
