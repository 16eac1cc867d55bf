#include "family/outliers.hpp"

#include <algorithm>

namespace navereg::regression {
namespace {

/// In median absolute deviations, 100 standard deviations of a normal distribution.
constexpr double kOutlierInDeviations = 148.26;
/// Isolated outliers lie this many times further out than the other rows, and are at most this
/// share of the rows.
constexpr double kIsolatingGap = 100.0;
constexpr double kMostIsolatedShare = 0.1;

}  // namespace

double weighted_median(const arma::vec& values, const arma::vec& weights) {
  std::vector<std::pair<double, double>> entries;
  entries.reserve(values.n_elem);
  for (arma::uword i = 0; i < values.n_elem; ++i) {
    if (weights[i] > 0.0) entries.emplace_back(values[i], weights[i]);
  }
  // Each round keeps the half of the entries that holds the median.
  double needed = kMedianShare * arma::accu(weights);
  auto first = entries.begin();
  auto last = entries.end();
  while (last - first > 1) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last);
    double below = 0.0;
    for (auto entry = first; entry != middle; ++entry) below += entry->second;
    if (below >= needed) {
      last = middle;
    } else {
      needed -= below;
      first = middle;
    }
  }
  return first->first;
}

double outlier_reach(const Datafit& datafit, const arma::vec& centred, const arma::vec& weights) {
  const double curved = datafit.straight_beyond();
  if (std::isinf(curved)) return curved;
  // Rows that are tied with the centre say nothing about the scale, and may be most of the rows.
  const arma::vec untied = weights % (centred != 0.0);
  if (!arma::any(untied)) return arma::datum::inf;
  return outlier_reach(datafit, weighted_median(arma::abs(centred), untied));
}

double outlier_reach(const Datafit& datafit, double untied_deviation) {
  if (untied_deviation == 0.0) return arma::datum::inf;
  return std::max(datafit.straight_beyond(), kOutlierInDeviations * untied_deviation);
}

std::size_t most_isolated_rows(std::size_t rows) {
  return static_cast<std::size_t>(std::ceil(kMostIsolatedShare * static_cast<double>(rows)));
}

double isolating_edge(double reach, double next_distance) {
  return std::max(reach, kIsolatingGap * next_distance);
}

arma::vec without_isolated_outliers(const Datafit& datafit, const Responses& rows) {
  if (std::isinf(datafit.straight_beyond())) return rows.y;
  const arma::vec target = rows.offset.empty() ? rows.y : rows.y - rows.offset;
  const double centre = weighted_median(target, rows.weights);
  const arma::vec centred = target - centre;
  const double reach = outlier_reach(datafit, centred, rows.weights);
  const arma::vec distances = arma::abs(centred(arma::find(rows.weights)));
  if (distances.max() <= reach) return rows.y;

  const arma::vec sorted = arma::sort(distances, "descend");
  const std::size_t most = most_isolated_rows(sorted.n_elem);
  double bound = arma::datum::inf;
  for (arma::uword k = 1; k <= most && k < sorted.n_elem; ++k) {
    const double edge = isolating_edge(reach, sorted[k]);
    if (sorted[k - 1] > edge) bound = edge;
  }
  arma::vec y = rows.y;
  for (const arma::uword i : arma::uvec(arma::find(arma::abs(centred) > bound))) {
    const double offset = rows.offset.empty() ? 0.0 : rows.offset[i];
    y[i] = offset + centre + std::copysign(bound, centred[i]);
  }
  return y;
}

}  // namespace navereg::regression
