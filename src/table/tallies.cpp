#include "table/tallies.hpp"

#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "message/text.hpp"

namespace navereg::io {

void NumberTally::add(double value, double weight) {
  if (std::isnan(value)) {
    gap_weight_ += weight;
    return;
  }
  weight_ += weight;
  mean_ += weight / weight_ * (value - mean_);
  if (bins_ == 0) return;
  if (values_.size() == values_.capacity()) merge_repeats();
  values_.emplace_back(value, weight);
}

/// So that memory follows the number of distinct values, not of rows.
void NumberTally::merge_repeats() {
  constexpr std::size_t least_room = 1024;
  std::sort(values_.begin(), values_.end());
  std::size_t kept = 0;
  for (const auto& [value, weight] : values_) {
    if (kept > 0 && values_[kept - 1].first == value) {
      values_[kept - 1].second += weight;
    } else {
      values_[kept++] = {value, weight};
    }
  }
  values_.resize(kept);
  values_.reserve(2 * kept + least_room);
}

/// The least value, then for each k the first value at which the weight reaches k / bins of the
/// total. Ties merge bins.
std::vector<double> NumberTally::cuts() const {
  constexpr double round_off = 1e-9;  // Keeps a sum that should meet a quantile from missing it.
  auto sorted = values_;
  std::sort(sorted.begin(), sorted.end());
  std::vector<double> cuts;
  double below = 0.0;
  double reached = -1.0;
  for (const auto& [value, weight] : sorted) {
    below += weight;
    const double quantile = std::floor(below / weight_ * static_cast<double>(bins_) + round_off);
    const bool edge = quantile > reached || value == sorted.back().first;
    if (edge && (cuts.empty() || value > cuts.back())) cuts.push_back(value);
    reached = quantile;
  }
  return cuts.size() < 2 ? std::vector<double>() : cuts;
}

LearntColumn NumberTally::learn(const std::string& name, bool indicate) const {
  LearntColumn learnt{
      {.name = name, .cuts = cuts(), .indicates_gaps = indicate && gap_weight_ > 0}};
  const std::vector<double>& edges = learnt.column.cuts;
  if (edges.empty()) learnt.means.push_back(mean_);
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
    double sum = 0.0;
    for (const auto& [value, weight] : values_) {
      sum += weight * (std::clamp(value, edges[k], edges[k + 1]) - edges[k]);
    }
    learnt.means.push_back(sum / weight_);
  }
  if (learnt.column.indicates_gaps) learnt.means.push_back(gap_weight_ / (weight_ + gap_weight_));
  return learnt;
}

std::vector<std::string> LevelTally::used() const {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] > 0) names.push_back(levels.names()[k]);
  }
  return names;
}

std::vector<std::uint32_t> LevelTally::ranks_in(const std::vector<std::string>& order) const {
  std::unordered_map<std::string_view, std::uint32_t> rank;
  for (std::uint32_t k = 0; k < order.size(); ++k) rank[order[k]] = k;
  std::vector<std::uint32_t> ranks;
  for (const std::string& name : levels.names()) {
    const auto found = rank.find(name);
    ranks.push_back(found == rank.end() ? Levels::missing : found->second);
  }
  return ranks;
}

namespace {

/// The levels that occur, in the order that was stated.
std::vector<std::string> in_stated_order(const std::vector<std::string>& levels, const Slot& slot) {
  std::unordered_set<std::string> left(levels.begin(), levels.end());
  std::vector<std::string> ordered;
  for (const std::string& level : slot.order) {
    if (left.erase(level) > 0) ordered.push_back(level);
  }
  if (left.empty()) return ordered;
  std::vector<std::string> unlisted(left.begin(), left.end());
  sort_levels(unlisted);
  fail("column {} holds {}, which {} does not list; it lists {}", in_quotes(slot.name),
       list_in_quotes(unlisted), mention("order"), list_in_quotes(slot.order));
}

}  // namespace

LearntColumn LevelTally::learn(const Slot& slot, bool indicate) const {
  LearntColumn learnt{{.name = slot.name,
                       .levels = used(),
                       .ordered = !slot.order.empty(),
                       .indicates_gaps = indicate && gap_weight > 0}};
  EncodedColumn& column = learnt.column;
  // A level that is called "missing" would share the indicator's name, and means the same.
  if (column.indicates_gaps) std::erase(column.levels, gap_level_name);
  if (column.ordered) {
    column.levels = in_stated_order(column.levels, slot);
  } else {
    sort_levels(column.levels);
  }
  if (column.levels.empty() || column.features() == 0) return learnt;

  learnt.level_of_code = ranks_in(column.levels);
  std::vector<double> shares(column.levels.size());
  double gaps = gap_weight;
  for (std::size_t code = 0; code < weights.size(); ++code) {
    const std::uint32_t level = learnt.level_of_code[code];
    (level == Levels::missing ? gaps : shares[level]) += weights[code];
  }
  const double present = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (column.ordered) std::partial_sum(shares.rbegin(), shares.rend(), shares.rbegin());
  const bool gaps_are_a_level = column.indicates_gaps && !column.ordered;
  for (std::size_t k = 1; k < shares.size(); ++k) {
    learnt.means.push_back(shares[k] / (gaps_are_a_level ? present + gaps : present));
  }
  if (column.indicates_gaps) learnt.means.push_back(gaps / (present + gaps));
  return learnt;
}

}  // namespace navereg::io
