#include "table/advice/target.hpp"

#include <map>
#include <numeric>
#include <unordered_map>

#include "design/matrix.hpp"
#include "family/family.hpp"
#include "fit/access.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "table/advice/inspector.hpp"
#include "table/encoder.hpp"

namespace navereg::table {
namespace {

constexpr std::size_t fewest_examined_rows = 20;
/// A pattern is no accident if its probability by chance is below e to this power.
constexpr double log_of_no_accident = -14.0;

/// Some rows of positive weight, from the lowest target to the highest.
class RowsByTarget {
 public:
  explicit RowsByTarget(const Data& data) : x_(detail::Access::x(data)) {
    constexpr std::size_t most_rows = 4000;
    constexpr std::size_t most_cells = std::size_t{1} << 19;
    const arma::vec& weights = detail::Access::weights(data);
    const std::size_t affordable = x_.sparse() ? most_rows : most_cells / (x_.cols() + 1);
    const std::size_t count = std::min({x_.rows(), most_rows, affordable});
    std::vector<arma::uword> kept;
    for (std::size_t k = 0; k < count; ++k) {
      // One row from each stretch, at a varying place, so that no period of the data is missed.
      const std::size_t start = k * x_.rows() / count;
      const std::size_t length = (k + 1) * x_.rows() / count - start;
      const std::size_t row = start + (k * 2654435761U >> 8) % length;
      if (weights.empty() || weights[row] > 0) kept.push_back(row);
    }
    rows_ = kept;
    y = detail::Access::y(data)(rows_);
    if (rows_.n_elem < fewest_examined_rows || !y.is_finite()) {
      y.reset();
      return;
    }
    in_order = y.is_sorted() || y.is_sorted("descend");
    rows_ = arma::uvec(rows_(arma::stable_sort_index(y)));
    y = detail::Access::y(data)(rows_);
    if (!detail::Access::offset(data).empty()) offset = detail::Access::offset(data)(rows_);
    gather();
  }

  /// A number that tells the rows apart as features first, …, first + count − 1 do. For one
  /// feature it is that feature.
  [[nodiscard]] arma::vec key(std::size_t first, std::size_t count) const {
    arma::vec values(rows_.n_elem);
    arma::vec buffer;
    for (std::size_t k = 0; k < count; ++k) {
      const auto multiple = static_cast<double>(k + 1);
      if (!x_.sparse()) {
        values += multiple * dense_.col(first + k);
        continue;
      }
      const regression::Matrix::Entries entries = x_.entries(first + k, buffer);
      for (std::size_t e = 0; e < entries.values.size(); ++e) {
        const std::size_t place = places_[entries.row(e)];
        if (place < values.n_elem) values[place] += multiple * entries.values[e];
      }
    }
    return values;
  }

  arma::vec y;  ///< Empty if there are too few rows to judge.
  arma::vec offset;
  bool in_order = false;  ///< The target only rises or only falls down the table.

 private:
  void gather() {
    if (x_.sparse()) {
      places_.assign(x_.rows(), UINT16_MAX);
      for (std::size_t i = 0; i < rows_.n_elem; ++i)
        places_[rows_[i]] = static_cast<std::uint16_t>(i);
      return;
    }
    linalg::Panels panels(rows_.n_elem, x_.cols());
    x_.copy_rows(regression::indices(rows_), panels);
    dense_.set_size(rows_.n_elem, x_.cols());
    for (std::size_t j = 0; j < x_.cols(); ++j) {
      for (std::size_t i = 0; i < rows_.n_elem; ++i) dense_.at(i, j) = panels(i, j);
    }
  }

  const regression::Matrix& x_;
  arma::uvec rows_;
  arma::mat dense_;
  std::vector<std::uint16_t> places_;  ///< For sparse data, where each row is among `rows_`.
};

/// Whether x rises with the sorted y, with no exception, and tells nearly all its values apart.
bool rises_with(const arma::vec& x, const arma::vec& y) {
  double log_chance = 0.0;  // Of the rows falling into their groups of equal y in just this order.
  double highest_below = -arma::datum::inf;
  double highest = highest_below;
  std::size_t group = 0, steps = 0, ties = 0;
  for (std::size_t i = 0; i < y.n_elem; ++i) {
    if (y[i] != y[group]) {
      group = i;
      highest_below = highest;
      ++steps;
    }
    if (!(x[i] >= highest_below)) return false;
    ties += x[i] == highest_below ? 1 : 0;
    highest = std::max(highest, x[i]);
    log_chance += std::log(static_cast<double>(i - group + 1) / static_cast<double>(i + 1));
  }
  return 10 * ties < steps && log_chance < log_of_no_accident;
}

/// Whether all rows at each level have the same y, and most rows share their level.
bool levels_fix_target(const arma::vec& level, const arma::vec& y) {
  std::unordered_map<double, double> target_of;
  double log_chance = 0.0;
  for (std::size_t i = 0; i < y.n_elem; ++i) {
    const auto [entry, fresh] = target_of.try_emplace(level[i], y[i]);
    if (entry->second != y[i]) return false;
    const auto [from, to] = std::equal_range(y.begin(), y.end(), y[i]);
    const auto alike = static_cast<double>(to - from);
    if (!fresh) log_chance += std::log(alike / static_cast<double>(y.n_elem));
  }
  return 3 * target_of.size() <= y.n_elem && log_chance < log_of_no_accident;
}

bool gives_target_away(const EncodedColumn& column, const arma::vec& key, const RowsByTarget& rows,
                       Family family) {
  if (!column.levels.empty()) return levels_fix_target(key, rows.y);
  // In a series or a designed experiment, a steady trend does this too.
  if (rows.in_order && !traits(family).classifies) return false;
  return rises_with(key, rows.y) || rises_with(-key, rows.y);
}

bool named_like_codes(const std::string& name) {
  static constexpr std::array last_words{
      "code",     "zip",       "zipcode",    "postcode", "postal",     "fips",      "weekday",
      "dow",      "dayofweek", "wday",       "month",    "season",     "region",    "state",
      "county",   "district",  "province",   "country",  "city",       "zone",      "site",
      "store",    "branch",    "type",       "category", "race",       "ethnicity", "religion",
      "industry", "sector",    "occupation", "brand",    "department", "marital",   "species"};
  std::vector<std::string> words = words_of(name);
  std::erase(words, "");
  if (words.empty()) return false;
  // These make a count or a rate of it, as in visits_per_month.
  static constexpr std::array amounts{"per", "n", "num", "number", "in", "last", "pct", "age"};
  if (std::ranges::find_first_of(words, amounts) != words.end()) return false;
  const bool day_of_week = words.back() == "week" && words.front() == "day";
  return day_of_week || std::ranges::find(last_words, words.back()) != last_words.end();
}

/// Whether x takes a few whole values, whose means of y stray from a line by more than chance. That
/// is the F test of lack of fit, where F has a mean near 1 and a variance near 2 / (levels − 2).
bool levels_beat_a_line(const arma::vec& x, const arma::vec& y) {
  if (!x.is_finite() || arma::any(x != arma::floor(x))) return false;
  const arma::vec centred = y - arma::mean(y);
  std::map<double, std::pair<double, double>> groups;  // The sum and the count at each value.
  for (std::size_t i = 0; i < y.n_elem; ++i) {
    groups[x[i]].first += centred[i];
    groups[x[i]].second += 1;
  }
  if (groups.size() < 3 || 4 * groups.size() > y.n_elem) return false;
  double by_levels = 0.0;
  for (const auto& [value, group] : groups) by_levels += group.first * group.first / group.second;
  const arma::vec across = x - arma::mean(x);
  const double by_line = std::pow(arma::dot(across, centred), 2) / arma::dot(across, across);
  const auto freedom = static_cast<double>(groups.size() - 2);
  const double noise =
      (arma::dot(centred, centred) - by_levels) / static_cast<double>(y.n_elem - groups.size());
  constexpr double deviations = 4.0;
  return (by_levels - by_line) / freedom > noise * (1 + deviations * std::sqrt(2 / freedom));
}

void inspect_columns(const Encoder& encoder, const RowsByTarget& rows, Family family,
                     std::vector<Notice>& notices) {
  constexpr std::size_t most_columns = 2000;
  if (encoder.columns.size() > most_columns) return;
  std::vector<std::string> leaks, codes;
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    if (column.cuts.empty() && column.factors.empty()) {
      const bool numbers = column.levels.empty();
      const arma::vec key = rows.key(first, numbers ? 1 : column.features());
      if (gives_target_away(column, key, rows, family)) {
        std::ranges::move(inputs_of(column), std::back_inserter(leaks));
      } else if (numbers && !column.value && named_like_codes(column.name) &&
                 levels_beat_a_line(key, rows.y)) {
        codes.push_back(column.name);
      }
    }
    first += column.features();
  }
  if (!leaks.empty()) {
    notices.push_back(make_warning(
        "gives_away_target",
        fmt::format("the target can be read off {} alone; if that is not known before the target "
                    "is, use {}",
                    list_in_quotes(leaks), mention("drop", leaks)),
        leaks));
  }
  if (!codes.empty()) {
    notices.push_back(make_notice(
        "codes_as_numbers",
        fmt::format(
            "the numbers in {} look like codes, but get a slope; {} gives each its own effect",
            list_in_quotes(codes), mention("categorical", codes)),
        codes));
  }
}

/// The Poisson log-likelihood, up to a constant, of means in proportion to e to the `offset`.
double likelihood_of_offset(const arma::vec& offset, const arma::vec& y) {
  const arma::vec lowered = offset - offset.max();
  return arma::dot(y, lowered) - arma::accu(y) * std::log(arma::accu(arma::exp(lowered)));
}

bool offset_is_exposure(const std::string& name, const RowsByTarget& rows) {
  constexpr double clearly_better = 2.0;  // In the log-likelihood.
  if (rows.offset.empty() || !(rows.offset.min() >= 0)) return false;
  const std::string folded = fold_case(name);
  if (folded.find("log") != folded.npos || folded.starts_with("ln")) return false;
  if (folded.starts_with("expo")) return true;
  const arma::uvec exposed = arma::find(rows.offset > 0);
  if (exposed.empty()) return false;
  const arma::vec offset = rows.offset(exposed);
  const arma::vec y = rows.y(exposed);
  return likelihood_of_offset(arma::log(offset), y) >
         likelihood_of_offset(offset, y) + clearly_better;
}

double skewness_of(const arma::vec& values) {
  const arma::vec standard = (values - arma::mean(values)) / arma::stddev(values, 1);
  return arma::mean(arma::vec(arma::pow(standard, 3)));
}

/// Positive amounts with a long right tail, which their logarithms lack. Counts suit other
/// families, and one outlier is no tail.
bool suits_gamma(const arma::vec& sorted) {
  constexpr std::size_t fewest = 50;
  constexpr double long_tail = 2.0;
  constexpr double small_count = 5.0;
  if (sorted.n_elem < fewest || !(sorted.front() > 0)) return false;
  if (sorted.front() <= small_count && arma::all(sorted == arma::floor(sorted))) return false;
  return skewness_of(sorted.head(sorted.n_elem - 1)) > long_tail &&
         std::abs(skewness_of(arma::log(sorted))) < long_tail / 2;
}

}  // namespace

std::vector<Notice> inspect_target(const Encoder& encoder, const Data& data, Family family) {
  std::vector<Notice> notices;
  const arma::vec& weights = detail::Access::weights(data);
  const arma::vec& offset = detail::Access::offset(data);
  const auto suits = [&](const arma::vec& values) {
    return values.empty() || values.n_elem == data.rows();
  };
  // The fit refuses such data, and says why.
  if (!suits(weights) || !suits(offset) || detail::Access::y(data).n_elem != data.rows() ||
      encoder.features() != data.features()) {
    return notices;
  }
  const RowsByTarget rows(data);
  if (rows.y.empty()) return notices;
  inspect_columns(encoder, rows, family, notices);
  const bool log_link = regression::definition(family).link == regression::Link::log;
  if (log_link && encoder.offset && !encoder.exposure &&
      offset_is_exposure(*encoder.offset, rows)) {
    notices.push_back(make_warning(
        "exposure_as_offset",
        fmt::format("{} looks like an exposure, but {} needs its logarithm; {} takes that for you",
                    in_quotes(*encoder.offset), mention("offset"),
                    mention("exposure", {*encoder.offset})),
        {*encoder.offset}));
  }
  if (family == Family::gaussian && offset.empty() && suits_gamma(rows.y)) {
    notices.push_back(make_notice(
        "skewed_target",
        fmt::format("the target is positive with a long tail, so a few rows rule the fit; {} suits "
                    "such amounts",
                    mention("family", {std::string(to_string(Family::gamma))}))));
  }
  return notices;
}

}  // namespace navereg::table
