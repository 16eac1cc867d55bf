#include "solve/route.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace navereg::regression {
namespace {

/// The method as it is defined costs milliseconds with this many features. For a loss other than
/// least squares it solves several equations at each λ, so it is given fewer.
constexpr std::size_t kSmallLeastSquares = 50;
constexpr std::size_t kSmallLikelihood = 25;
constexpr std::size_t kSmallTable = 50'000;  ///< Rows times features.
/// A factor of this order is cheap, however few the rows.
constexpr std::size_t kSmallOrder = 100;
/// The largest factors for a stacked design. Under a ridge, every λ needs a fresh one.
constexpr std::size_t kMostStackedRidged = 1200;
constexpr std::size_t kMostStacked = 5000;

/// The largest order of a dense factor for sparse data.
constexpr std::size_t kLargestSparseFactor = 5000;
/// A path of sweeps costs about this many times the entries of X, in the units in which a path of
/// factors costs the cube of their order. Other losses than least squares factor far more often.
constexpr double kSweepsOfLeastSquares = 15'000;
constexpr double kSweepsOfLikelihood = 2000;
/// Sweeps converge slowly where columns overlap much, so they need this many cells for each entry.
constexpr std::size_t kLeastCellsPerEntry = 10;

bool suits_sweeps(const Shape& shape) {
  const std::size_t order = std::min(shape.rows, shape.features);
  if (order < 3 * kSmallOrder || kLeastCellsPerEntry * shape.entries > shape.rows * shape.features)
    return false;
  const double sweeps = shape.least_squares ? kSweepsOfLeastSquares : kSweepsOfLikelihood;
  return std::pow(static_cast<double>(order), 3) > sweeps * static_cast<double>(shape.entries);
}

bool is_small(const Shape& shape) {
  if (shape.least_squares) return shape.features <= kSmallLeastSquares;
  return (shape.rowwise_loss || shape.stacked) && shape.features <= kSmallLikelihood &&
         shape.rows * shape.features <= kSmallTable;
}

}  // namespace

std::string_view to_string(Route route) {
  constexpr std::array<std::string_view, 9> kRouteNames{"covariance", "working-set", "kernel",
                                                        "lanes",      "smoothing",   "quantile",
                                                        "orthogonal", "coupled",     "iterative"};
  return kRouteNames.at(static_cast<std::size_t>(route));
}

std::size_t most_active_for_factor(const Shape& shape) {
  if (shape.stacked) return shape.ridged ? kMostStackedRidged : kMostStacked;
  if (shape.uneven_ridges || shape.kinked_loss) return shape.features + 1;
  return std::max(shape.rows + shape.rows / 4, kSmallOrder);
}

Route choose_route(const Shape& shape) {
  if (shape.coupled) return shape.smoothing_asked ? Route::smoothing : Route::coupled;
  if (shape.kinked_loss) return Route::quantile;
  if (shape.smoothing_asked) return Route::smoothing;
  if (shape.reported && is_small(shape)) return Route::smoothing;
  if (shape.has_gram) return Route::covariance;
  if (applies(Route::lanes, shape) && suits_sweeps(shape)) {
    if (!shape.sweeps_failed) return Route::lanes;
    if (shape.active > kLargestSparseFactor) return Route::smoothing;
  }
  if (shape.stacked)
    return shape.active > most_active_for_factor(shape) ? Route::iterative : Route::working_set;
  if (shape.ridged && shape.active > most_active_for_factor(shape)) return Route::kernel;
  return Route::working_set;
}

bool applies(Route route, const Shape& shape) {
  const bool smooth_rows = !shape.has_gram && !shape.kinked_loss;
  switch (route) {
    case Route::covariance:
      return shape.has_gram;
    case Route::working_set:
      return smooth_rows;
    case Route::kernel:
      return smooth_rows && shape.ridged && !shape.stacked;
    case Route::lanes:
      return smooth_rows && shape.sparse && shape.rowwise_loss;
    case Route::iterative:
      return shape.stacked;
    case Route::smoothing:
      return !shape.kinked_loss;
    case Route::quantile:
      return shape.kinked_loss;
    case Route::orthogonal:
      return shape.entries > 0;
    case Route::coupled:
      return shape.coupled;
  }
  return false;
}

}  // namespace navereg::regression
