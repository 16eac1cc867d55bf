#include "table/columns/cuts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace navereg::table {
namespace {

/// For each k from 1 to `count`, the first value at which the weight reaches k / count of the
/// total, as positions in `weights`. A position is listed once, so ties shorten the list.
std::vector<std::size_t> quantile_positions(const std::vector<double>& weights, std::size_t count) {
  constexpr double round_off = 1e-9;  // Keeps a sum that should meet a quantile from missing it.
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<std::size_t> positions;
  double below = 0.0;
  double reached = 0.0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    below += weights[k];
    const double quantile = std::floor(below / total * static_cast<double>(count) + round_off);
    if (quantile > reached || k + 1 == weights.size()) positions.push_back(k);
    reached = quantile;
  }
  return positions;
}

/// The most weight that one of `count` equal parts holds, if no value may fill more than one.
double part_weight(std::vector<double> weights, std::size_t count) {
  std::ranges::sort(weights);
  std::vector<double> sums(weights.size());
  std::partial_sum(weights.begin(), weights.end(), sums.begin());
  std::size_t heaviest = weights.size() - 1;
  while (heaviest > 0 && weights[heaviest] * static_cast<double>(count) > sums[heaviest] &&
         count > 1) {
    --heaviest;
    --count;
  }
  return sums[heaviest] / static_cast<double>(count);
}

std::vector<double> quantile_edges(const Distribution& distribution, std::size_t count) {
  std::vector<double> edges{distribution.values[0]};
  for (const std::size_t k : quantile_positions(distribution.weights, count)) {
    if (k > 0) edges.push_back(distribution.values[k]);
  }
  return edges;
}

}  // namespace

std::vector<double> bin_edges(Distribution distribution, std::size_t count) {
  if (distribution.values.size() <= count + 1) return distribution.values;
  std::vector<double> edges = quantile_edges(distribution, count);
  if (edges.size() > count) return edges;
  // The least value is an edge already, so its weight would only shorten the first bin.
  std::vector<double>& weights = distribution.weights;
  weights[0] = 0.0;
  const double most = part_weight(weights, count);
  for (double& weight : weights) weight = std::min(weight, most);
  return quantile_edges(distribution, count);
}

std::vector<double> band_edges(Distribution distribution, std::size_t count) {
  if (distribution.values.size() <= count) return distribution.values;
  const double most = part_weight(distribution.weights, count);
  for (double& weight : distribution.weights) weight = std::min(weight, most);
  std::vector<double> edges{distribution.values[0]};
  for (const std::size_t k : quantile_positions(distribution.weights, count)) {
    if (k + 1 < distribution.values.size()) edges.push_back(distribution.values[k + 1]);
  }
  return edges;
}

}  // namespace navereg::table
