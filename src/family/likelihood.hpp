#pragma once

#include "family/family.hpp"

namespace navereg::regression {

/// The estimator's loss on some rows, in standard units: the solvers' η is the linear predictor
/// over eta_unit(), and their loss is the true one over eta_unit() · residual_unit().
class Likelihood {
 public:
  using Point = LossPoint;

  /// The weights sum to 1. Refuses a response for which no intercept would be finite.
  Likelihood(const Estimator& estimator, Responses rows, double y_spread);

  /// At the standardised `eta`, to which the offset is added.
  void evaluate(const arma::vec& eta, Point& point) const;
  /// The same at a linear predictor in the data's units that includes the offset.
  void evaluate_raw(const arma::vec& predictor, Point& point) const;
  /// The curvature, made positive, for a quadratic model of the loss.
  [[nodiscard]] arma::vec model_curvature(const Point& point) const;

  [[nodiscard]] double first_intercept() const { return first_intercept_; }
  [[nodiscard]] double eta_unit() const { return eta_unit_; }
  [[nodiscard]] double residual_unit() const { return residual_unit_; }
  [[nodiscard]] const Datafit& datafit() const { return *datafit_; }
  [[nodiscard]] const Responses& rows() const { return rows_; }

  /// Whether some row's loss has gone flat, as it does when its fitted mean nears 0 (or 1).
  [[nodiscard]] static bool saturated(const Point& point, double tolerance);
  /// With separable classes the pull fades as unpenalised coefficients run off, so kkt alone cannot
  /// tell. But Newton's step does not fade: it keeps changing some η by about 1.
  [[nodiscard]] static bool runs_away(const Point& point, const arma::mat& newton_change);

  /// Refuses a starting point at which the loss cannot be computed.
  static void require_finite(const Point& point);

 private:
  void standardise(Point& point) const;

  std::shared_ptr<const Datafit> datafit_;
  Responses rows_;  ///< With the weights over residual_unit().
  double eta_unit_ = 1.0;
  double residual_unit_ = 1.0;
  double first_intercept_ = 0.0;
};

}  // namespace navereg::regression
