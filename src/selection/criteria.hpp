#pragma once

#include <navereg/selection.hpp>

#include "fit/problem.hpp"

namespace navereg::selection {

/// A model's coefficients as `costs` measures them: standardised, from the estimator's rest point.
/// One that is at a knot stays exactly on it.
arma::vec standardised_coefficients(const regression::Problem& problem, const Estimator& estimator,
                                    const regression::Costs& costs, const Model& model);

/// The trace of the fit's hat matrix. With no ridge, that is the number of coefficients that are at
/// no knot; the intercept counts.
double degrees_of_freedom(const regression::Problem& problem, const Estimator& estimator,
                          const regression::Costs& costs, const Model& model);

struct Judgement {
  double score;
  /// False where the fit is so near to interpolating that the criterion means nothing.
  bool eligible;
};

/// AIC, BIC, EBIC or GCV, for fits to one problem.
class InformationCriterion {
 public:
  /// `rows` is null if the problem came from moments.
  InformationCriterion(Criterion criterion, const Estimator& estimator,
                       const regression::Problem& problem, const Data* rows);

  /// For rows that are not at hand: their total weight, and some of them with their own weights.
  void weigh(const Estimator& estimator, double total_weight, const Data& rows);

  /// From a fit's weighted mean deviance and its degrees of freedom.
  [[nodiscard]] Judgement judge(double deviance, double freedom) const;
  /// About how much this score would change if the deviance changed by its own size.
  [[nodiscard]] double scale(double score) const;

 private:
  Criterion criterion_;
  bool known_dispersion_;
  double power_;  ///< Of the deviance, that makes it a variance: 2 for absolute errors.
  double features_;
  double observations_;
  double total_weight_;
  double least_log_deviance_;
};

}  // namespace navereg::selection
