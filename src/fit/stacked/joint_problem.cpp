#include "fit/stacked/joint_problem.hpp"

#include "fit/access.hpp"
#include "fit/path_driver.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/stacked/separate_targets.hpp"
#include "fit/stacked/stacked_problem.hpp"

namespace navereg::regression {

void Problem::pose_jointly(const Estimator& estimator, const arma::vec& row_weights,
                           Monitor& monitor) {
  if (detail::Access::targets(*data) != nullptr && !ties_targets(estimator.penalty)) {
    auto targets = std::make_shared<const SeparateTargets>(estimator, *data, row_weights, monitor);
    centre = targets->first().centre;
    spread = targets->first().spread;
    joint = std::move(targets);
  } else {
    // A partial likelihood cannot see a constant, so its features are always centred.
    intercept = intercept || traits(estimator.family).survival;
    standardise(x(), detail::Access::y(*data), estimator.threads, monitor);
    y_spread = 1.0;
    joint = std::make_shared<const StackedProblem>(estimator, *this);
  }
  const std::size_t outputs = output_count(estimator, *data);
  centre = arma::repelem(centre, outputs, 1).eval();
  spread = arma::repelem(spread, outputs, 1).eval();
}

arma::vec grid_of(const Problem& problem, const Estimator& estimator, Monitor& monitor) {
  if (problem.joint) return problem.joint->automatic_grid(estimator, monitor);
  return PathDriver(problem, estimator, monitor).automatic_grid();
}

Path path_of(const Problem& problem, const Estimator& estimator, const arma::vec& lambdas,
             Monitor& monitor, Purpose purpose) {
  if (problem.joint) return problem.joint->follow(estimator, lambdas, monitor, purpose);
  return PathDriver(problem, estimator, monitor, purpose).follow(lambdas);
}

}  // namespace navereg::regression
