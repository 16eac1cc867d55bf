#pragma once

#include "fit/router.hpp"

namespace navereg::regression {

/// Training data for a multinomial or Cox fit, or one to several targets. It turns the fit into
/// ordinary ones, which a PathDriver solves, and assembles their models.
class JointProblem {
 public:
  virtual ~JointProblem() = default;

  [[nodiscard]] virtual arma::vec automatic_grid(const Estimator& estimator,
                                                 Monitor& monitor) const = 0;
  [[nodiscard]] virtual Path follow(const Estimator& estimator, const arma::vec& lambdas,
                                    Monitor& monitor, Purpose purpose) const = 0;
};

/// PathDriver's two operations, for a problem that may be joint.
arma::vec grid_of(const Problem& problem, const Estimator& estimator, Monitor& monitor);
Path path_of(const Problem& problem, const Estimator& estimator, const arma::vec& lambdas,
             Monitor& monitor, Purpose purpose = {});

}  // namespace navereg::regression
