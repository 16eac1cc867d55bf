#pragma once

#include <armadillo>
#include <navereg/estimator.hpp>
#include <optional>

namespace navereg {

/// Conformal intervals for new responses, from the errors made on rows that were held out. They
/// hold on average over new rows that are like those, whether or not the model is right.
struct PredictionIntervals {
  /// In increasing order, each over its prediction to the `power`. Where there were many, or they
  /// had weights, these are evenly spaced quantiles of them.
  arma::vec residuals;
  double power = 0.0;         ///< How the spread of a response grows with its mean.
  bool non_negative = false;  ///< Whether no response can be below 0.

  /// From each row's response and held-out prediction; rows where that is NaN are passed over. None
  /// for classes, for a loss of your own, or if no row is left.
  static std::optional<PredictionIntervals> from_held_out(const Estimator& estimator,
                                                          const arma::vec& y,
                                                          const arma::vec& predictions,
                                                          const arma::vec& weights = {});

  /// The lower and upper end for each prediction, in two columns. A response is as likely to fall
  /// below as above. Refuses a level that takes more residuals than there are.
  [[nodiscard]] arma::mat around(const arma::vec& predictions, double level = 0.9) const;
};

}  // namespace navereg
