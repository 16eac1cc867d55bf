#pragma once

#include "design/stacked/predictor_hessian.hpp"
#include "family/family.hpp"
#include "linalg/vectors.hpp"

namespace navereg::regression {

/// Runs `work`, compiled for this processor's widest vectors.
template <typename Work>
void with_widest_vectors(const Work& work) {
  linalg::with_lanes([&](auto lanes) { linalg::compiled_for(lanes, work); });
}

/// A loss whose Hessian in the linear predictors is not diagonal. It keeps its own responses and
/// weights, and takes only the offset from the rows that `evaluate` is given.
class JointDatafit : public Datafit {
 public:
  /// The Hessian at the point whose `joint_curvature` this is.
  [[nodiscard]] virtual std::unique_ptr<PredictorHessian> hessian(
      const arma::vec& description) const = 0;

  /// No row has a score that depends on one predictor alone.
  [[nodiscard]] double unit_deviance(double /*y*/, double /*eta*/) const final {
    return arma::datum::nan;
  }
  /// Any intercepts are columns of the design.
  [[nodiscard]] double first_intercept(const Responses& /*rows*/) const final { return 0.0; }
};

}  // namespace navereg::regression
