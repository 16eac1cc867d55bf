#include "family/risk_sets.hpp"

#include <algorithm>

namespace navereg::regression {

RiskSets::RiskSets(const arma::vec& times, const Survival& survival, const arma::vec& weights)
    : entry(times.n_elem),
      exit(times.n_elem),
      bin(times.n_elem),
      stratum(times.n_elem),
      fails(times.n_elem) {
  struct Key {
    arma::uword label;
    double time;
    std::size_t row;
    auto operator<=>(const Key&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm.
  };
  std::vector<Key> order;
  order.reserve(times.n_elem);
  for (std::size_t i = 0; i < times.n_elem; ++i) {
    if (weights[i] > 0.0)
      order.push_back({survival.strata.empty() ? 0 : survival.strata[i], times[i], i});
  }
  std::sort(order.begin(), order.end());

  for (const auto& [label, time, row] : order) {
    if (strata.empty() || strata.back().label != label) {
      strata.push_back({label, moments.size(), 0});
      moments.push_back({.time = -arma::datum::inf});
    }
    stratum[row] = strata.size() - 1;
    fails[row] = survival.events[row] == 1.0 ? 1 : 0;
    if (fails[row] == 1) {
      if (moments.back().time != time) moments.push_back({.time = time});
      ++moments.back().events;
      moments.back().weight += weights[row];
    }
    strata.back().end = moments.size();
  }

  std::size_t latest = 0;
  for (const Key& key : order) {
    const Stratum& own = strata[stratum[key.row]];
    latest = std::max(latest, own.first);
    while (latest + 1 < own.end && moments[latest + 1].time <= key.time) ++latest;
    exit[key.row] = latest;
    bin[key.row] = 2 * latest + (fails[key.row] == 1 ? 1 : 0);
    entry[key.row] = own.first;
    if (survival.starts.empty()) continue;
    const auto later = std::span(moments).subspan(own.first + 1, latest - own.first);
    entry[key.row] += static_cast<std::size_t>(
        std::ranges::upper_bound(later, survival.starts[key.row], {}, &Moment::time) -
        later.begin());
    late_entries = late_entries || entry[key.row] > own.first;
  }
}

}  // namespace navereg::regression
