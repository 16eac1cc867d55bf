#include "fit/grid.hpp"

namespace navereg::regression {
namespace {

/// A smaller gradient than this may be round-off, and starts no grid.
constexpr double kNoGradient = 1e-10;

/// How far a grid goes, which depends on whether there are more rows than features.
struct Depth {
  double l1_ratio;        ///< Its last value over its first, under an l1 penalty.
  double ridge_share;     ///< The heaviest ridge at its end over a column's curvature, without one.
  double harmless_ridge;  ///< The share that is little enough at the end of an l1 grid.
};
constexpr Depth kTall{1e-4, 1e-5, 1e-2};
constexpr Depth kWide{1e-2, 1e-3, 1.0};
/// A ridge grid starts where the lightest ridge is this many times the curvature of the loss.
constexpr double kFirstRidgeShare = 100.0;
/// Features with this share of the largest gradient matter. An l1 grid is deep enough if it ends
/// with their slopes below kHarmlessSlope of that gradient. Weights such as 10 and 1000 give
/// exactly a tenth, where round-off must not decide.
constexpr double kStrongGradient = 0.5;
constexpr double kHarmlessSlope = 0.1 * (1.0 + 1e-6);

/// Waypoints fall by kNearStep down to kFar of the entry, and then by kFarStep down to kFarthest.
/// None is put within kCloseEnough of a value that is wanted.
constexpr double kNearStep = 0.7;
constexpr double kFarStep = 0.2;
constexpr double kFar = 1e-3;
constexpr double kFarthest = 1e-10;
constexpr double kCloseEnough = 0.9;

/// The loss with every coefficient at rest.
LossPoint null_loss(const Objective& objective) {
  if (!objective.likelihood) return {.curvature = objective.problem.weights};
  LossPoint point;
  objective.likelihood->evaluate(
      arma::vec(objective.problem.weights.n_elem,
                arma::fill::value(objective.likelihood->first_intercept())),
      point);
  Likelihood::require_finite(point);
  point.curvature = objective.likelihood->typical_curvature(point);
  return point;
}

double column_curvature(const Objective& objective, const LossPoint& null) {
  return objective.likelihood ? arma::accu(null.curvature) : 1.0;
}

/// The usual end, unless the features that matter would still be held back there: by a weight
/// against their sign, by their units, or by the ridge, which the units of y scale differently.
double l1_end(const Objective& objective, const arma::vec& gradient, double first,
              const Depth& depth) {
  const auto allowed_gradient = [&](std::size_t j) {
    return objective.costs[j].side(gradient[j]).allowed() ? std::abs(gradient[j]) : 0.0;
  };
  double largest = 0.0;
  for (std::size_t j = 0; j < gradient.n_elem; ++j)
    largest = std::max(largest, allowed_gradient(j));
  Piece heaviest;
  for (std::size_t j = 0; j < gradient.n_elem; ++j) {
    if (allowed_gradient(j) < kStrongGradient * largest) continue;
    const Piece& piece = objective.costs[j].side(gradient[j]);
    heaviest = {std::max(heaviest.slope, piece.slope), std::max(heaviest.ridge, piece.ridge)};
  }
  double end = depth.l1_ratio * first;
  if (end * heaviest.slope > kHarmlessSlope * largest)
    end = depth.l1_ratio * largest / heaviest.slope;
  if (heaviest.ridge == 0.0) return end;
  const double curvature = column_curvature(objective, null_loss(objective));
  if (end * heaviest.ridge > depth.harmless_ridge * curvature)
    end = depth.l1_ratio * curvature / heaviest.ridge;
  return end;
}

std::pair<double, double> ridge_range(const Objective& objective, const Depth& depth) {
  const Problem& problem = objective.problem;
  const LossPoint null = null_loss(objective);
  const arma::vec gradient = !problem.gram.empty() ? objective.linear
                             : objective.likelihood
                                 ? objective.design->correlate(null.residual)
                                 : objective.design->correlate(problem.weights % objective.y);
  double lightest = kInfinity;
  double heaviest = 0.0;
  for (const Cost& cost : objective.costs) {
    for (const Piece& piece : {cost.up, cost.down, cost.last_piece(1.0), cost.last_piece(-1.0)}) {
      if (piece.ridge > 0.0) lightest = std::min(lightest, piece.ridge);
      heaviest = std::max(heaviest, piece.ridge);
    }
  }

  // For large λ the coefficients are along gradient / ridge, so that is where curvature matters.
  // With many correlated columns it is far more than that of any one.
  arma::vec direction(gradient.n_elem, arma::fill::zeros);
  for (std::size_t j = 0; j < gradient.n_elem; ++j) {
    const double ridge = objective.costs[j].side(gradient[j]).ridge;
    if (ridge > 0.0) direction[j] = gradient[j] * (lightest / ridge);
  }
  const double along =
      problem.gram.empty()
          ? arma::dot(null.curvature, arma::square(objective.design->combine(direction)))
          : arma::dot(direction, problem.gram * direction);
  const double gain = arma::dot(direction, gradient);
  const double single = column_curvature(objective, null);
  const double joint = gain > 0.0 ? along / gain : 0.0;
  return {kFirstRidgeShare * std::max(single, joint) / lightest,
          depth.ridge_share * single / heaviest};
}

}  // namespace

double entry_lambda(const Costs& costs, const arma::vec& null_gradient) {
  double lambda = 0.0;
  for (std::size_t j = 0; j < null_gradient.n_elem; ++j) {
    const double slope = costs[j].side(null_gradient[j]).slope;
    if (slope > 0.0 && std::abs(null_gradient[j]) > kNoGradient)
      lambda = std::max(lambda, std::abs(null_gradient[j]) / slope);
  }
  return lambda;
}

arma::vec automatic_grid(const Objective& objective, const arma::vec& null_gradient) {
  const Estimator& estimator = objective.estimator;
  const Depth& depth = objective.problem.rows > objective.problem.features() ? kTall : kWide;
  double first = 0.0;
  double last = 0.0;
  if (estimator.penalty.l1_ratio > 0.0) {
    first = entry_lambda(objective.costs, null_gradient);
    if (first > 0.0) last = l1_end(objective, null_gradient, first, depth);
  } else {
    std::tie(first, last) = ridge_range(objective, depth);
  }
  if (!(first > 0.0 && std::isfinite(first) && last / first > 0.0)) {
    // No λ changes the fit, so any grid will do.
    first = 1.0;
    last = kTall.l1_ratio;
  }
  if (estimator.n_lambda == 1) return {first};
  const double ratio = estimator.lambda_min_ratio.value_or(last / first);
  return first * arma::exp(arma::linspace(0.0, std::log(ratio), estimator.n_lambda));
}

std::pair<std::vector<double>, std::vector<bool>> with_waypoints(const arma::vec& lambdas,
                                                                 double entry, bool long_strides) {
  std::vector<double> stops;
  std::vector<bool> wanted;
  double position = entry;
  for (const double lambda : lambdas) {
    while (position > kFarthest * entry) {
      position *= position > kFar * entry && !long_strides ? kNearStep : kFarStep;
      if (position * kCloseEnough <= lambda) break;
      stops.push_back(position);
      wanted.push_back(false);
    }
    stops.push_back(lambda);
    wanted.push_back(true);
    position = std::min(entry, lambda);
  }
  return {stops, wanted};
}

}  // namespace navereg::regression
