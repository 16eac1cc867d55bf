#pragma once

#include <armadillo>
#include <navereg/estimator.hpp>
#include <optional>

namespace navereg::regression {

/// The mean of the response at linear predictor η.
double mean_response(Family family, double eta);

/// Twice the loss of one row, counted from a perfect fit: for least squares, the squared error.
double unit_deviance(const Estimator& estimator, double y, double eta);

/// A loss other than least squares, summed over the rows and divided by the spread of y.
class Likelihood {
 public:
  /// `weights` sum to 1. Refuses a response for which no intercept would be finite.
  Likelihood(const Estimator& estimator, arma::vec y, const arma::vec& weights, arma::vec offset,
             double y_spread);

  struct Point {
    double value = 0.0;   ///< Infinite after overflow.
    arma::vec residual;   ///< Minus the derivative in each η.
    arma::vec curvature;  ///< The second derivative in each η.
  };
  /// At the linear predictor `eta`, to which the offset is added.
  void evaluate(const arma::mat& eta, Point& point) const;

  /// The curvature, made positive, for a quadratic model of the loss.
  [[nodiscard]] arma::vec model_curvature(const Point& point) const;

  [[nodiscard]] double first_intercept() const { return first_intercept_; }

  /// Whether some row's loss has gone flat, as it does when its fitted mean nears 0 (or 1).
  [[nodiscard]] static bool saturated(const Point& point, double tolerance);
  /// With separable classes the pull fades as unpenalised coefficients run off, so kkt alone cannot
  /// tell. But Newton's step does not fade: it keeps changing some η by about 1.
  [[nodiscard]] static bool runs_away(const Point& point, const arma::mat& newton_change);
  /// Refuses a starting point at which the loss cannot be computed.
  static void require_finite(const Point& point);

 private:
  Family family_;
  std::optional<Loss> loss_;
  arma::vec y_;
  arma::vec weights_;
  arma::vec offset_;
  double first_intercept_ = 0.0;
};

}  // namespace navereg::regression
