#pragma once

#include "fit/problem.hpp"

namespace navereg::regression {

/// A problem under one penalty. Coefficients are measured from the penalty's rest point, whose part
/// in the predictions has been moved into the response or the offset.
struct Objective {
  Objective(const Problem& problem, const Estimator& estimator);

  /// The loss, less a constant, plus the penalty.
  [[nodiscard]] double value(double lambda, const Fit& fit) const;
  /// The largest violation of the optimality conditions.
  [[nodiscard]] double violation(double lambda, const Fit& fit) const;
  /// The fit with every coefficient at rest.
  [[nodiscard]] Fit null_fit() const;
  /// The loss as a Likelihood, which for least squares is made on request. It needs the rows.
  [[nodiscard]] Likelihood as_likelihood() const;

  const Problem& problem;
  const Estimator& estimator;
  Costs costs;
  arma::vec rest;  ///< In the data's units; empty if it is zero.

  // As in Problem.
  std::optional<Design> design;
  arma::vec linear;
  arma::vec y;
  std::optional<Likelihood> likelihood;

 private:
  /// Z times the standardised rest point.
  [[nodiscard]] arma::vec rest_predictor() const;
  [[nodiscard]] LossPoint loss_on_rows(const Fit& fit) const;
};

}  // namespace navereg::regression
