// Finds the factors among indicator columns, and the levels that are nested in others.
#include <map>
#include <numeric>

#include "design/lanes/lane_columns.hpp"

namespace navereg::regression {
namespace {

/// A combination is nearly constant if it differs on at most one in this many of the rows it
/// covers.
constexpr std::size_t kRowsPerException = 10;
/// Only a factor with this many levels is searched for those that are nested in another column.
constexpr std::size_t kManyLevels = 30;
constexpr std::uint32_t kNoLevel = std::numeric_limits<std::uint32_t>::max();

/// Neighbouring indicator columns that share no row.
struct Factor {
  std::vector<std::uint32_t> levels;
  std::size_t rows = 0;  ///< That have one of them.
};

std::span<const std::uint32_t> rows_of(const linalg::Compressed& x, std::size_t column) {
  return std::span(x.places).subspan(x.starts[column], x.length(column));
}

/// Those that cover at least half of the rows in use.
std::vector<Factor> find_factors(const linalg::Compressed& x, const arma::vec& units,
                                 std::size_t rows, std::size_t rows_in_use) {
  std::vector<Factor> factors(1);
  std::vector<std::size_t> last_factor(rows, 0);  // To have met each row, counting from 1.
  for (std::uint32_t k = 0; k < x.lines(); ++k) {
    if (units[k] == 0.0) continue;
    const auto taken = [&](std::uint32_t row) { return last_factor[row] == factors.size(); };
    if (std::ranges::any_of(rows_of(x, k), taken)) factors.emplace_back();
    for (const std::uint32_t row : rows_of(x, k)) last_factor[row] = factors.size();
    factors.back().levels.push_back(k);
    factors.back().rows += x.length(k);
  }
  std::erase_if(factors, [&](const Factor& factor) { return 2 * factor.rows < rows_in_use; });
  return factors;
}

/// `column` less the levels that lie mostly within it, if that is nearly constant. `level_of` gives
/// each row's level. `shared` is room to count in, and is left as zeros.
std::optional<Dependence> nesting(const linalg::Compressed& x, const arma::vec& units,
                                  std::uint32_t column, const std::vector<std::uint32_t>& level_of,
                                  std::vector<std::uint32_t>& shared) {
  std::vector<std::uint32_t> met;
  for (const std::uint32_t row : rows_of(x, column)) {
    if (level_of[row] != kNoLevel && shared[level_of[row]]++ == 0) met.push_back(level_of[row]);
  }
  Dependence dependence{{column}, {static_cast<float>(1.0 / units[column])}, {}};
  std::size_t exceptions = x.length(column);
  std::ranges::sort(met);
  for (const std::uint32_t level : met) {
    const std::size_t within = std::exchange(shared[level], 0);
    if (2 * within <= x.length(level)) continue;
    exceptions = exceptions + x.length(level) - 2 * within;
    dependence.columns.push_back(level);
    dependence.shares.push_back(static_cast<float>(-1.0 / units[level]));
  }
  if (kRowsPerException * exceptions > x.length(column)) return std::nullopt;
  if (exceptions == 0) return dependence;

  std::vector<std::uint32_t> covered;
  for (const std::uint32_t level : std::span(dependence.columns).subspan(1))
    std::ranges::copy(rows_of(x, level), std::back_inserter(covered));
  std::ranges::sort(covered);
  std::ranges::set_symmetric_difference(covered, rows_of(x, column),
                                        std::back_inserter(dependence.exceptions));
  return dependence;
}

/// Rows link the levels of two factors into groups. Within each, the levels of one factor add up to
/// those of the other. A group with just one level of `other` is a nesting, and is left out.
std::vector<Dependence> linked_groups(const linalg::Compressed& x, const arma::vec& units,
                                      const Factor& factor,
                                      const std::vector<std::uint32_t>& level_of,
                                      const Factor& other) {
  std::vector<std::uint32_t> parent(x.lines());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::uint32_t level) {
    while (parent[level] != level) level = parent[level] = parent[parent[level]];
    return level;
  };
  for (const std::uint32_t level : other.levels) {
    for (const std::uint32_t row : rows_of(x, level)) {
      if (level_of[row] != kNoLevel) parent[root(level_of[row])] = root(level);
    }
  }
  struct Group {
    Dependence dependence;
    std::ptrdiff_t unmatched_rows = 0;
    std::size_t other_levels = 0;
    bool covered = true;  ///< Every row of its levels of `other` has a level of `factor`.
  };
  std::map<std::uint32_t, Group> groups;
  const auto join = [&](std::uint32_t level, int sign) -> Group& {
    Group& group = groups[root(level)];
    group.dependence.columns.push_back(level);
    group.dependence.shares.push_back(static_cast<float>(sign / units[level]));
    group.unmatched_rows += sign * std::ssize(rows_of(x, level));
    return group;
  };
  for (const std::uint32_t level : factor.levels) join(level, 1);
  for (const std::uint32_t level : other.levels) {
    Group& group = join(level, -1);
    ++group.other_levels;
    for (const std::uint32_t row : rows_of(x, level))
      group.covered = group.covered && level_of[row] != kNoLevel;
  }
  std::vector<Dependence> dependences;
  for (auto& [first, group] : groups) {
    if (group.covered && group.unmatched_rows == 0 && group.other_levels > 1)
      dependences.push_back(std::move(group.dependence));
  }
  return dependences;
}

/// The sum of a factor's levels, in which those that are exactly nested may stand in for each.
Dependence with_substitutes(Dependence sum, std::span<const Dependence> nestings) {
  const std::vector<std::uint32_t> levels = sum.columns;
  for (const Dependence& nested : nestings) {
    const auto level = std::ranges::lower_bound(levels, nested.columns[0]);
    if (!nested.exceptions.empty() || level == levels.end() || *level != nested.columns[0])
      continue;
    for (std::size_t m = 1; m < nested.columns.size(); ++m) {
      sum.substitutes.emplace_back(sum.columns.size(), level - levels.begin());
      sum.columns.push_back(nested.columns[m]);
      sum.shares.push_back(-nested.shares[m]);
    }
  }
  return sum;
}

}  // namespace

std::vector<Dependence> find_dependences(const linalg::Compressed& x, const arma::vec& units,
                                         std::size_t rows, bool intercept) {
  std::vector<char> in_use(rows, 0);
  for (const std::uint32_t row : x.places) in_use[row] = 1;
  const auto rows_in_use = static_cast<std::size_t>(std::ranges::count(in_use, 1));
  const std::vector<Factor> factors = find_factors(x, units, rows, rows_in_use);

  std::vector<Dependence> dependences;
  std::vector<Dependence> sums;
  std::vector<Dependence> groups;
  std::vector<std::uint32_t> level_of;
  std::vector<std::uint32_t> shared(x.lines(), 0);
  for (const Factor& factor : factors) {
    level_of.assign(rows, kNoLevel);
    Dependence sum{factor.levels, {}, {}};
    for (const std::uint32_t level : factor.levels) {
      for (const std::uint32_t row : rows_of(x, level)) level_of[row] = level;
      sum.shares.push_back(static_cast<float>(1.0 / units[level]));
    }
    if (intercept && factor.levels.size() > 1 &&
        kRowsPerException * (rows_in_use - factor.rows) <= rows_in_use) {
      for (std::uint32_t row = 0; row < rows; ++row) {
        if (in_use[row] != 0 && level_of[row] == kNoLevel) sum.exceptions.push_back(row);
      }
      sums.push_back(std::move(sum));
    }
    for (const Factor& coarser : factors) {
      // Of two factors with as many levels, the earlier counts as the coarser.
      const auto rank = [](const Factor& some) { return std::pair(some.levels.size(), &some); };
      if (factor.levels.size() < kManyLevels || rank(coarser) >= rank(factor)) continue;
      if (coarser.levels.size() >= kManyLevels)
        std::ranges::move(linked_groups(x, units, factor, level_of, coarser),
                          std::back_inserter(groups));
      for (const std::uint32_t column : coarser.levels) {
        if (auto nested = nesting(x, units, column, level_of, shared))
          dependences.push_back(std::move(*nested));
      }
    }
  }
  const std::size_t nestings = dependences.size();
  for (const Dependence& sum : sums) {
    Dependence substituted = with_substitutes(sum, std::span(dependences).first(nestings));
    dependences.push_back(sum);
    if (!substituted.substitutes.empty()) dependences.push_back(std::move(substituted));
  }
  std::ranges::move(groups, std::back_inserter(dependences));
  return dependences;
}

}  // namespace navereg::regression
