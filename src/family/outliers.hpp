#pragma once

#include "family/family.hpp"

// Huber's loss and the quantile loss are straight far from the fit, so a row there has the same
// gradient wherever it lies. These functions keep its distance out of everything else too: the unit
// of y, the value of the loss, and the scores by which λ is chosen.

namespace navereg::regression {

/// A median has at least this share of the weight at or below it.
inline constexpr double kMedianShare = 0.5 - 1e-9;

/// The lower of two values that share the middle, whatever round-off does to the sum of the
/// weights. Some weight must be positive.
double weighted_median(const arma::vec& values, const arma::vec& weights);

/// The distance from their centre beyond which responses count as outliers: 100 robust standard
/// deviations, or the whole curved part of the loss if that is more. It is infinite for a loss that
/// never becomes straight.
double outlier_reach(const Datafit& datafit, const arma::vec& centred, const arma::vec& weights);
/// The same, from the median distance of the rows that are not at the centre; 0 if all are.
double outlier_reach(const Datafit& datafit, double untied_deviation);

/// The outermost rows are isolated if they are no more than this many, and all lie beyond the edge
/// that the distance of the next row gives.
std::size_t most_isolated_rows(std::size_t rows);
double isolating_edge(double reach, double next_distance);

/// y with its isolated outliers moved in. Those are a few rows that lie over 100 times further out
/// than all the others, which sets them apart from a long tail that a model may predict.
arma::vec without_isolated_outliers(const Datafit& datafit, const Responses& rows);

/// slope · (y − η), where `slope` is the loss's derivative in y and lies in [low, high]. What an
/// outlier costs beyond `reach` is left out. That is a constant, and it would swamp the other rows.
inline double linear_loss(double y, double eta, double slope, double low, double high,
                          double reach) {
  const double near = y > reach ? reach : y < -reach ? -reach : y;
  const double beyond = y - near;
  const double outward_slope = beyond > 0.0 ? high : low;
  return slope * (near - eta) + (slope - outward_slope) * beyond;
}

}  // namespace navereg::regression
