#pragma once

#include "family/joint.hpp"
#include "family/risk_sets.hpp"

namespace navereg::regression {

/// The negative log partial likelihood of the proportional hazards model.
///
/// Let r_i = w_i exp η_i. At a moment with d events of mean weight w̄, let R be the sum of r over
/// the rows at risk and E its sum over the events. The moment adds
///
///     w̄ Σ_l log(R − f_l E) − Σ_events w_i η_i,   for l = 0, …, d − 1,
///
/// where f_l is l/d with Efron's ties and 0 with Breslow's. With D_l = R − f_l E, the derivative in
/// η_i is r_i times the sum of w̄ Σ_l 1/D_l over the moments at which row i is at risk, less
/// r_i w̄ Σ_l f_l/D_l and w_i if it is an event. Differentiating again gives sums of the same kind,
/// so a product with the Hessian costs O(n) too. The `joint_curvature` of a point is r.
class PartialLikelihood final : public JointDatafit {
 public:
  PartialLikelihood(const arma::vec& times, const Survival& survival, arma::vec weights, Ties ties);

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override;
  [[nodiscard]] std::unique_ptr<PredictorHessian> hessian(
      const arma::vec& description) const override;

  [[nodiscard]] const RiskSets& risk_sets() const { return sets_; }
  /// The loss at a predictor that includes any offset.
  [[nodiscard]] double value(const arma::vec& predictor) const;
  /// The least that any predictor could make it, or approach.
  [[nodiscard]] double saturated_value() const;
  /// The step of the baseline's cumulative hazard at each moment.
  [[nodiscard]] arma::vec hazard_steps(const arma::vec& predictor) const;

 private:
  class Curvature;
  /// R and E at each moment.
  struct Totals {
    arma::vec at_risk;
    arma::vec failing;
  };
  /// The terms log D of the loss, in order of their moments.
  struct Terms {
    std::vector<std::size_t> moment;
    std::vector<double> fraction;  ///< f
    std::vector<double> weight;    ///< w̄ or, with Breslow's ties, the whole weight of the events.
  };

  [[nodiscard]] arma::vec stratum_peaks(const arma::vec& predictor) const;
  double set_risks(arma::vec& predictor) const;
  [[nodiscard]] Totals totals(const arma::vec& risks) const;
  double sum_terms(const Totals& sums, arma::mat& inverses) const;
  void set_expected(const arma::vec& risks, arma::mat inverses, arma::vec& expected) const;

  RiskSets sets_;
  arma::vec weights_;        ///< 0 for a row that is never at risk.
  arma::vec event_weights_;  ///< 0 for a censored row.
  Terms terms_;
};

}  // namespace navereg::regression
