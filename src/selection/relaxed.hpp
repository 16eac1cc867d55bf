#pragma once

#include <optional>
#include <vector>

#include "fit/problem.hpp"

namespace navereg::selection {

/// The relaxed fits of Meinshausen (2007), in glmnet's form, along one path.
class RelaxedPath {
 public:
  /// Refits the features that each model uses, with no penalty but within the hard beliefs.
  RelaxedPath(const regression::Problem& problem, const Estimator& estimator, Path penalised,
              regression::Monitor& monitor);

  /// γ times each penalised fit, plus 1 − γ times its refit.
  [[nodiscard]] Path blend(double gamma) const;
  /// 1 for each model that is left as it is: it uses nearly as many features as there are rows, or
  /// its refit has no optimum.
  [[nodiscard]] arma::uvec unrelaxed() const;

 private:
  Path penalised_;
  std::vector<std::optional<Model>> refits_;
};

}  // namespace navereg::selection
