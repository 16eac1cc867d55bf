#include "table/tallies.hpp"

#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "message/names.hpp"
#include "message/text.hpp"
#include "table/columns/cuts.hpp"

namespace navereg::table {
namespace {

/// The edges that the slot asks for. There are none if that would make no feature.
std::vector<double> edges_for(const Slot& slot, const Distribution& distribution) {
  const std::vector<double>& values = distribution.values;
  if (values.size() < 2) return {};
  std::vector<double> edges{values.front()};
  if (slot.cuts.empty()) {
    edges = slot.flat ? band_edges(distribution, slot.bins) : bin_edges(distribution, slot.bins);
  } else {
    const auto inside = [&](double cut) { return cut > values.front() && cut <= values.back(); };
    std::ranges::copy_if(slot.cuts, std::back_inserter(edges), inside);
    if (!slot.flat && edges.back() < values.back()) edges.push_back(values.back());
  }
  if (edges.size() >= 2) return edges;
  fail("the values of {} lie from {} to {}, which makes a single band", in_quotes(slot.name),
       values.front(), values.back());
}

/// Sets the means and rows of a column with cuts, in time proportional to the values and cuts.
void count_intervals(const std::vector<std::pair<double, Amount>>& values, double total,
                     LearntColumn& learnt) {
  EncodedColumn& column = learnt.column;
  const std::vector<double>& cuts = column.cuts;
  const std::size_t count = column.flat ? cuts.size() : cuts.size() - 1;
  std::vector<Amount> within(count);
  std::vector<double> depths(count);  // Weighted sums of how far values lie past the lower edge.
  std::size_t k = 0;
  for (const auto& [value, amount] : values) {
    while (k + 1 < count && value >= cuts[k + 1]) ++k;
    within[k] += amount;
    depths[k] += amount.weight * (value - cuts[k]);
  }
  column.rows.resize(count);
  learnt.means.resize(count);
  double above = 0.0;
  for (k = count; k-- > 0;) {
    const double sum =
        column.flat ? above + within[k].weight : depths[k] + above * (cuts[k + 1] - cuts[k]);
    learnt.means[k] = sum / total;
    column.rows[k] = within[k].rows;
    above += within[k].weight;
  }
  if (column.flat && column.base) learnt.means.erase(learnt.means.begin());
}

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

/// The level with the most weight. Of several, the first to appear is taken, so that the choice
/// does not depend on how the levels are spelled.
std::size_t most_common_level(const std::vector<Amount>& amounts,
                              const std::vector<std::uint32_t>& level_of_code) {
  constexpr double round_off = 1e-9;  // Sums of weights depend on how the rows were divided.
  std::size_t best = 0;
  double most = 0.0;
  for (std::size_t code = 0; code < amounts.size(); ++code) {
    if (level_of_code[code] == Levels::missing) continue;
    if (amounts[code].weight <= most * (1 + round_off)) continue;
    best = level_of_code[code];
    most = amounts[code].weight;
  }
  return best;
}

std::optional<std::size_t> choose_base(const Slot& slot, const LearntColumn& learnt,
                                       const std::vector<Amount>& amounts) {
  if (slot.ordered) return 0;
  if (slot.base_level) {
    const NameIndex index(learnt.column.levels, in_quotes(slot.name), "level");
    const bool as_typed = !index.matches(*slot.base_level).empty();
    return index.at(as_typed ? *slot.base_level : level_name(*slot.base_level), mention("base"));
  }
  if (slot.base == BaseLevel::none) return std::nullopt;
  return slot.base == BaseLevel::most_common ? most_common_level(amounts, learnt.level_of_code) : 0;
}

}  // namespace

void NumberTally::add(double value, double weight) {
  if (std::isnan(value)) {
    gaps_ += {weight, 1};
    return;
  }
  filled_ += {weight, 1};
  mean_ += weight / filled_.weight * (value - mean_);
  if (!keeps_values_) return;
  if (values_.size() == values_.capacity()) merge_repeats();
  values_.push_back({value, {weight, 1}});
}

void NumberTally::merge(const NumberTally& other) {
  gaps_ += other.gaps_;
  if (other.filled_.rows == 0) return;
  filled_ += other.filled_;
  mean_ += other.filled_.weight / filled_.weight * (other.mean_ - mean_);
  if (values_.size() + other.values_.size() > values_.capacity()) merge_repeats();
  values_.insert(values_.end(), other.values_.begin(), other.values_.end());
}

/// So that memory follows the number of distinct values, not of rows.
void NumberTally::merge_repeats() {
  constexpr std::size_t least_room = 1024;
  std::ranges::sort(values_, {}, &std::pair<double, Amount>::first);
  std::size_t kept = 0;
  for (const auto& [value, amount] : values_) {
    if (kept > 0 && values_[kept - 1].first == value) {
      values_[kept - 1].second += amount;
    } else {
      values_[kept++] = {value, amount};
    }
  }
  values_.resize(kept);
  values_.reserve(2 * kept + least_room);
}

LearntColumn NumberTally::learn(const Slot& slot, Coding coding) const {
  LearntColumn learnt{{.name = slot.name,
                       .indicates_gaps = coding.indicate && gaps_.rows > 0,
                       .value = slot.value,
                       .rows = {filled_.rows}},
                      {mean_}};
  EncodedColumn& column = learnt.column;
  if (keeps_values_) {
    NumberTally sorted = *this;
    sorted.merge_repeats();
    Distribution distribution;
    for (const auto& [value, amount] : sorted.values_) {
      distribution.values.push_back(value);
      distribution.weights.push_back(amount.weight);
    }
    column.cuts = edges_for(slot, distribution);
    column.flat = slot.flat && !column.cuts.empty();
    if (column.flat && coding.complete) column.base.reset();
    if (!column.cuts.empty()) count_intervals(sorted.values_, filled_.weight, learnt);
  }
  if (column.indicates_gaps) {
    learnt.means.push_back(gaps_.weight / (filled_.weight + gaps_.weight));
    column.rows.push_back(gaps_.rows);
  }
  return learnt;
}

void LevelTally::merge(const LevelTally& later) {
  std::vector<std::uint32_t> codes = later.ranks_in(names);
  for (std::size_t k = 0; k < codes.size(); ++k) {
    if (codes[k] == Levels::missing) {
      codes[k] = static_cast<std::uint32_t>(names.size());
      names.push_back(later.names[k]);
      amounts.emplace_back();
    }
    amounts[codes[k]] += later.amounts[k];
  }
  gaps += later.gaps;
}

std::vector<std::string> LevelTally::used() const {
  std::vector<std::string> found;
  for (std::size_t k = 0; k < amounts.size(); ++k) {
    if (amounts[k].rows > 0) found.push_back(names[k]);
  }
  return found;
}

std::vector<std::uint32_t> LevelTally::ranks_in(const std::vector<std::string>& order) const {
  std::unordered_map<std::string_view, std::uint32_t> rank;
  for (std::uint32_t k = 0; k < order.size(); ++k) rank[order[k]] = k;
  std::vector<std::uint32_t> ranks;
  for (const std::string& name : names) {
    const auto found = rank.find(name);
    ranks.push_back(found == rank.end() ? Levels::missing : found->second);
  }
  return ranks;
}

LearntColumn LevelTally::learn(const Slot& slot, Coding coding) const {
  LearntColumn learnt{{.name = slot.name,
                       .levels = used(),
                       .ordered = slot.ordered,
                       .indicates_gaps = coding.indicate && gaps.rows > 0,
                       .value = slot.value}};
  EncodedColumn& column = learnt.column;
  // A level that is called "missing" would share the indicator's name, and means the same.
  if (column.indicates_gaps) std::erase(column.levels, gap_level_name);
  if (slot.order.empty()) {
    sort_levels(column.levels);
  } else {
    column.levels = in_stated_order(column.levels, slot);
  }
  if (column.levels.empty() || column.features() == 0) return learnt;

  learnt.level_of_code = ranks_in(column.levels);
  column.base = choose_base(slot, learnt, amounts);
  if (coding.complete) column.base.reset();
  std::vector<double> shares(column.levels.size());
  column.rows.resize(shares.size());
  Amount absent = gaps;
  for (std::size_t code = 0; code < amounts.size(); ++code) {
    const std::uint32_t level = learnt.level_of_code[code];
    if (level == Levels::missing) {
      absent += amounts[code];
    } else {
      shares[level] = amounts[code].weight;
      column.rows[level] = amounts[code].rows;
    }
  }
  const double present = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (column.ordered) std::partial_sum(shares.rbegin(), shares.rend(), shares.rbegin());
  const bool gaps_are_a_level = column.indicates_gaps && !column.ordered;
  const double whole = gaps_are_a_level ? present + absent.weight : present;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    if (k != column.base) learnt.means.push_back(shares[k] / whole);
  }
  if (column.indicates_gaps) {
    learnt.means.push_back(absent.weight / (present + absent.weight));
    column.rows.push_back(absent.rows);
  }
  return learnt;
}

}  // namespace navereg::table
