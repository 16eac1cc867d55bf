#include "fit/parameter.hpp"

#include "fit/access.hpp"
#include "fit/path_driver.hpp"

namespace navereg::regression {
namespace {

/// With this many rows for each feature, the pilot's ridge is kFaintRidge of the loss's curvature.
/// With fewer it is kFirmRidge times the features for each row, which leaves it a small share of
/// the degrees of freedom.
constexpr double kRowsPerFeature = 5.0;
constexpr double kFaintRidge = 1e-6;
constexpr double kFirmRidge = 5.0;
constexpr int kMostPilots = 20;
constexpr double kSettledParameter = 1e-6;

/// Weights that are all whole numbers count as repeated rows.
double row_count(const arma::vec& weights, std::size_t rows) {
  const bool repeats = !weights.empty() && arma::all(weights == arma::round(weights));
  return repeats ? arma::accu(weights) : static_cast<double>(rows);
}

}  // namespace

Estimator with_parameter(Estimator estimator, const Data& data) {
  const FamilyDefinition& family = definition(estimator.family);
  if (family.traits.parameter.empty() || estimator.family_parameter) return estimator;
  if (family.parameter.estimate == nullptr) {
    estimator.family_parameter = family.parameter.usual;
    return estimator;
  }

  Monitor monitor(estimator.progress ? [&](double) { return estimator.progress(0.0); }
                                     : std::function<bool(double)>());
  Estimator pilot{.intercept = estimator.intercept,
                  .family = estimator.family,
                  .threads = estimator.threads,
                  .family_parameter = 1.0};
  const arma::vec& weights = detail::Access::weights(data);
  const Problem start(pilot, data, weights, monitor);
  const Responses& rows = start.likelihood->rows();
  const double crowding = static_cast<double>(start.features()) / row_count(weights, start.rows);
  const double share = kRowsPerFeature * crowding <= 1.0 ? kFaintRidge : kFirmRidge * crowding;

  arma::vec eta = rows.offset + start.likelihood->first_intercept() * start.coefficient_unit();
  double value = family.parameter.estimate(rows, eta);
  for (int round = 0; round < kMostPilots; ++round) {
    pilot.family_parameter = value;
    const Problem problem(pilot, data, weights, monitor);
    LossPoint point;
    problem.likelihood->evaluate_raw(eta, point);
    const double curvature = arma::accu(problem.likelihood->model_curvature(point)) *
                             problem.residual_unit() / problem.coefficient_unit();
    const Model model = PathDriver(problem, pilot, monitor).follow({share * curvature})[0];
    arma::mat row;
    problem.x().combine(model.coefficients().t(), row, estimator.threads);
    eta = row.t() + model.intercept() + rows.offset;
    eta.elem(arma::find(rows.weights == 0.0)).zeros();
    const double before = std::exchange(value, family.parameter.estimate(rows, eta));
    if (std::abs(value - before) <= kSettledParameter * value) break;
  }
  estimator.family_parameter = value;
  return estimator;
}

}  // namespace navereg::regression
