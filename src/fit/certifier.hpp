#pragma once

#include "fit/problem.hpp"

namespace navereg::regression {

/// Turns a solver's fit into a model in the data's units, with its certificate.
class Certifier {
 public:
  Certifier(const Problem& problem, const Estimator& estimator, const Costs& costs);

  [[nodiscard]] Model model(double lambda, const Fit& fit) const;

 private:
  void judge(double lambda, const Fit& fit, Certificate& certificate) const;
  [[nodiscard]] double error_bound(double lambda, const Fit& fit) const;

  const Problem& problem_;
  const Estimator& estimator_;
  const Costs& costs_;
  arma::vec units_;  ///< From a standardised coefficient to the data's.
  double largest_unit_ = 0.0;
  double least_ridge_ = kInfinity;  ///< At λ = 1, over all signs that are allowed.
  bool gram_semidefinite_ = true;
};

}  // namespace navereg::regression
