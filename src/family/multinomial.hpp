#pragma once

#include "family/joint.hpp"

namespace navereg::regression {

/// The intercept of a class that has no rows. The optimum is at minus infinity, and this gives the
/// same probabilities while staying a number that files and sums can hold.
constexpr double kAbsentClass = -1e30;

/// Σ_i w_i (log Σ_k exp η_ik − η_{i,y_i}), over K predictors for each of n rows. η_ik is at
/// kn + i.
///
/// With p_i for the probabilities of row i, its block of the Hessian is w_i (diag p_i − p_i p_iᵀ).
/// So the `joint_curvature` of a point is w_i p_i. Adding one number to all of a row's predictors
/// changes nothing, which leaves each block singular.
class Multinomial final : public JointDatafit {
 public:
  /// `labels` are less than `classes`.
  Multinomial(arma::uvec labels, arma::vec weights, std::size_t classes)
      : labels_(std::move(labels)), weights_(std::move(weights)), classes_(classes) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override;
  [[nodiscard]] std::unique_ptr<PredictorHessian> hessian(
      const arma::vec& description) const override;

 private:
  double sum_rows_between(std::size_t first, std::size_t end, const arma::vec& offset,
                          const arma::vec& eta, LossPoint& point) const;

  arma::uvec labels_;
  arma::vec weights_;
  std::size_t classes_;
};

}  // namespace navereg::regression
