#include <navereg/estimator.hpp>

#include "fit/access.hpp"
#include "fit/compact_rows.hpp"
#include "fit/parameter.hpp"
#include "fit/path_driver.hpp"
#include "fit/stacked/joint_problem.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"

namespace navereg {
namespace {

using regression::Monitor;
using regression::Problem;

Problem standardised(const Estimator& estimator, const Data& data, Monitor& monitor) {
  const regression::CompactRows rows(estimator, data);
  return rows.problem(estimator, detail::Access::weights(data), monitor);
}

Problem standardised(const Estimator& estimator, const Moments& moments, Monitor& /*monitor*/) {
  return {estimator, detail::Access::state(moments)};
}

/// With no `lambdas`, on the automatic grid.
template <typename Source>
Path fit_path(Estimator estimator, const Source& source, const arma::vec& lambdas) {
  regression::validate(estimator, source);
  const linalg::Team team;
  if constexpr (std::is_same_v<Source, Data>)
    estimator = regression::with_parameter(
        regression::for_each_output(std::move(estimator), source), source);
  Monitor monitor(estimator.progress, lambdas.empty() ? estimator.n_lambda : lambdas.n_elem);
  const Problem problem = standardised(estimator, source, monitor);
  if (problem.joint) {
    const arma::vec grid = lambdas.empty() ? grid_of(problem, estimator, monitor) : lambdas;
    return path_of(problem, estimator, grid, monitor, {.reported = true});
  }
  regression::PathDriver driver(problem, estimator, monitor, {.reported = true});
  return driver.follow(lambdas.empty() ? driver.automatic_grid() : lambdas);
}

}  // namespace

Model Estimator::fit(const Data& data, double lambda) const {
  return path(data, arma::vec{lambda})[0];
}

Path Estimator::path(const Data& data) const { return fit_path(*this, data, {}); }

Path Estimator::path(const Data& data, const arma::vec& lambdas) const {
  return fit_path(*this, data, regression::validated_grid(lambdas));
}

Model Estimator::fit(const Moments& moments, double lambda) const {
  return path(moments, arma::vec{lambda})[0];
}

Path Estimator::path(const Moments& moments) const { return fit_path(*this, moments, {}); }

Path Estimator::path(const Moments& moments, const arma::vec& lambdas) const {
  return fit_path(*this, moments, regression::validated_grid(lambdas));
}

}  // namespace navereg
