#pragma once

#include "solve/kernel/kernel_solver.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// A quadratic model on all the columns, solved in the dimension of the rows. The intercept, which
/// is the last coefficient, is eliminated by centring the columns in the model's row weights.
class KernelModel final : public QuadraticModel {
 public:
  /// `costs` are the features'. Without `intercept`, the last coefficient stays at zero.
  KernelModel(const Design& design, bool intercept, const Costs& costs, const Settings& settings)
      : design_(design), intercept_(intercept), costs_(costs), settings_(settings) {}

  void combine(const arma::mat& vectors, arma::mat& out) const override;
  void correlate(const arma::mat& vectors, arma::mat& out) const override;
  void reweight(arma::vec row_weights) override;
  [[nodiscard]] double reweight_cost() const override { return 0.0; }

  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override;
  [[nodiscard]] const arma::vec& beta() const override { return beta_; }
  [[nodiscard]] const arma::vec& gradient() const override { return gradient_; }
  [[nodiscard]] Accuracy accuracy() const override;

 private:
  const Design& design_;
  bool intercept_;
  const Costs& costs_;
  Settings settings_;

  double total_weight_ = 0.0;
  arma::vec means_;  ///< Of the columns, in the row weights.
  std::optional<Design> centred_;
  std::optional<KernelSolver> solver_;
  Fit last_;
  arma::vec beta_;
  arma::vec gradient_;
};

}  // namespace navereg::regression
