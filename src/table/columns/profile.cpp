#include "table/columns/profile.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <unordered_set>

#include "formats/limits.hpp"
#include "formats/orders.hpp"
#include "formats/plain_number.hpp"
#include "formats/units.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"

namespace navereg::table {
namespace {

Kind kind_of_text(std::size_t distinct, std::size_t cells) {
  return 10 * distinct > 9 * cells ? Kind::identifier : Kind::category;
}

/// Counts of what one column has shown so far.
class Evidence {
 public:
  void add_number(std::string_view cell, std::size_t times = 1) {
    numbers_ += times;
    whole_ = whole_ && cell.find_first_of(".,-") == cell.npos;
    if (words_) words_->numerals.insert(std::hash<std::string_view>{}(cell));
  }

  /// Returns true for the first word.
  bool add_word(std::string_view cell, std::size_t times = 1) {
    const bool first = !words_;
    if (first) words_ = std::make_unique<Words>(Words{.numbers_before = numbers_});
    words_->add(cell, times);
    return first;
  }

  /// Whether more rows would hardly change the kind.
  [[nodiscard]] bool settled() const {
    constexpr std::size_t enough_cells = 100;
    if (!words_) return numbers_ >= 2;
    const std::size_t distinct = words_->distinct.size();
    if (words_->count + numbers_ < enough_cells) return false;
    if (distinct == words_->markers) return numbers_ >= 2;
    if (kind() == Kind::number || kind() == Kind::date || mixes_codes()) return true;
    return distinct > max_levels || 2 * distinct <= words_->count;
  }

  [[nodiscard]] Kind kind() const {
    constexpr std::size_t most_doses = 12;
    if (!words_) return numbers_ > 0 ? Kind::number : Kind::empty;
    const Words& words = *words_;
    const std::size_t distinct = words.distinct.size();
    if (mixes_codes()) return Kind::identifier;
    if (numbers_ >= words.count || distinct_numbers() >= distinct) return Kind::number;
    if (numbers_ > 0 && words.markers == distinct) return Kind::number;
    if (words.booleans == distinct) return Kind::boolean;
    if (2 * words.dates > distinct) return Kind::date;
    // A few repeated doses, such as 10mg and 20mg, are levels.
    const bool varied = distinct > most_doses || 2 * distinct > words.count;
    if (2 * words.quantities > distinct && varied && words.one_unit) return Kind::number;
    if (scaled() && varied) return Kind::number;
    return kind_of_text(distinct, words.count);
  }

  /// Whether the words are amounts such as 946K and $1.2M, perhaps with a few others among them.
  [[nodiscard]] bool scaled() const {
    return words_ && words_->surely_scaled &&
           10 * (words_->scaled + words_->markers) > 9 * words_->distinct.size();
  }

 private:
  struct Words {
    std::size_t numbers_before = 0;
    std::size_t count = 0;
    // Hashes will do for counting, and keep free text out of memory.
    std::unordered_set<std::size_t> distinct = {};
    std::unordered_set<std::size_t> numerals = {};
    // These count distinct words.
    std::size_t booleans = 0, dates = 0, quantities = 0, markers = 0, codes = 0, scaled = 0;
    bool surely_scaled = false;
    std::string unit = {};
    bool one_unit = true;

    void add(std::string_view cell, std::size_t times) {
      count += times;
      if (!distinct.insert(std::hash<std::string_view>{}(cell)).second) return;
      markers += is_gap_marker(cell) || is_missing(cell) ? 1 : 0;
      booleans += parse_boolean(cell) ? 1 : 0;
      dates += is_date(cell) ? 1 : 0;
      if (const std::optional<Scaled> amount = expand_scale(cell)) {
        ++scaled;
        surely_scaled = surely_scaled || !amount->doubtful;
      }
      if (const std::string_view found = unit_after_number(cell); !found.empty()) {
        if (quantities++ == 0) unit = found;
        one_unit = one_unit && found == unit;
      } else if (is_letter(cell[0]) && std::ranges::any_of(cell, is_digit)) {
        ++codes;
      }
    }
  };

  [[nodiscard]] std::size_t distinct_numbers() const {
    return words_->numbers_before + words_->numerals.size();
  }

  /// Whole numbers and codes such as "PC 1700", most of them distinct, as on tickets and invoices.
  [[nodiscard]] bool mixes_codes() const {
    constexpr std::size_t fewest_codes = 2;
    const Words& words = *words_;
    return numbers_ > 0 && whole_ && words.codes >= fewest_codes &&
           2 * words.codes > words.distinct.size() &&
           2 * (words.distinct.size() + distinct_numbers()) > words.count + numbers_;
  }

  std::size_t numbers_ = 0;
  bool whole_ = true;
  std::unique_ptr<Words> words_;
};

using ColumnType = TableColumn::Type;

bool lists_categories(ColumnType type) {
  return type == ColumnType::categories || type == ColumnType::ordered;
}

/// Where the parts of a column differ in type, the one that says the most holds for all.
int strength_of(ColumnType type) {
  static constexpr std::array rising{ColumnType::numbers,     ColumnType::text,
                                     ColumnType::stated_text, ColumnType::unordered,
                                     ColumnType::categories,  ColumnType::ordered};
  return static_cast<int>(std::ranges::find(rising, type) - rising.begin());
}

/// A file's cells lie in a chunk, which the quick reader may run a little past.
bool is_numeral_in_file(std::string_view cell) {
  double value = 0;
  return plain::read(cell.data(), '.', value) == cell.data() + cell.size() || is_number(cell);
}

std::vector<Profile> profile_files(const Sources& sources,
                                   std::span<const std::vector<std::size_t>> columns,
                                   const ReadOptions& options) {
  const std::size_t count = columns[0].size();
  std::vector<Evidence> evidence(count);
  std::vector<Profile> profiles(count);
  std::vector<std::vector<std::string>> markers(count);
  std::vector<std::size_t> open(count);
  for (std::size_t k = 0; k < count; ++k) {
    open[k] = k;
    markers[k] = markers_of_column(options, sources[0]->names()[columns[0][k]]);
  }
  for (std::size_t s = 0; s < sources.size() && !open.empty(); ++s) {
    const TableSource& source = *sources[s];
    const std::vector<std::size_t>& positions = columns[s];
    const auto weigh = [&](std::size_t k, const RowVisit& row) {
      const std::string_view cell = row.cell(positions[k]);
      if (text_means_missing(options, cell, false) || listed(markers[k], cell)) return;
      if (is_numeral_in_file(cell)) return evidence[k].add_number(cell);
      if (!evidence[k].add_word(cell)) return;
      profiles[k].word = printable(cell);
      profiles[k].place = source.place(row.line, positions[k]);
    };
    source.visit(options, [&](RowVisit& row) {
      row.wanted = 0;
      std::erase_if(open, [&](std::size_t k) {
        weigh(k, row);
        if (row.bytes >= sample_bytes && evidence[k].settled()) return true;
        row.wanted = std::max(row.wanted, positions[k] + 1);
        return false;
      });
    });
  }
  for (std::size_t k = 0; k < count; ++k) {
    profiles[k].kind = evidence[k].kind();
    profiles[k].scaled = evidence[k].scaled();
  }
  return profiles;
}

}  // namespace

Census::Census(const TableSource& frame, std::size_t column, const ReadOptions& options) {
  const TableColumn& cells = *frame.typed(column);
  type_ = cells.type;
  if (type_ == ColumnType::numbers) {
    filled_ = std::ranges::any_of(cells.numbers, [](double x) { return !std::isnan(x); });
    numbers_ = filled_ ? cells.numbers.size() : 0;
  } else if (type_ == ColumnType::text || type_ == ColumnType::stated_text) {
    count_values(frame, column, options);
    filled_ = !counts_.empty();
  } else if (type_ == ColumnType::dates || type_ == ColumnType::other) {
    filled_ = true;
  } else {
    filled_ = std::ranges::any_of(cells.codes, [](std::int32_t code) { return code >= 0; });
  }
  if (lists_categories(type_) && !cells.values.empty()) orders_ = {cells.values};
}

void Census::count_values(const TableSource& frame, std::size_t column,
                          const ReadOptions& options) {
  const TableColumn& cells = *frame.typed(column);
  const std::vector<std::string> markers = markers_of_column(options, frame.names()[column]);
  const auto is_gap = [&](std::string_view text) {
    return text_means_missing(options, text, true) || listed(markers, text);
  };
  std::vector<std::size_t> rows(cells.values.size());
  for (std::size_t i = 0; i < cells.codes.size(); ++i) {
    if (cells.codes[i] < 0 || rows[cells.codes[i]]++ > 0 || !word_.empty()) continue;
    const std::string_view text = trim(cells.values[cells.codes[i]]);
    if (is_gap(text) || (type_ == ColumnType::text && is_number(text))) continue;
    word_ = printable(text);
    place_ = frame.place(i, column);
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const std::string_view text = trim(cells.values[k]);
    if (rows[k] > 0 && !is_gap(text)) counts_.emplace_back(text, rows[k]);
    if (counts_.size() > 4 * max_levels) keep_sample();
  }
  keep_sample();
}

void Census::keep_sample() {
  std::vector<std::pair<std::size_t, std::size_t>> hashes;  // Each with its place in `counts_`.
  hashes.reserve(counts_.size());
  for (std::size_t k = 0; k < counts_.size(); ++k)
    hashes.emplace_back(std::hash<std::string>{}(counts_[k].first), k);
  std::ranges::sort(hashes);
  decltype(counts_) kept;
  for (const auto& [hash, k] : hashes) {
    if (!kept.empty() && kept.back().first == counts_[k].first) {
      kept.back().second += counts_[k].second;
    } else if (kept.size() <= max_levels) {
      kept.push_back(std::move(counts_[k]));
    }
  }
  counts_ = std::move(kept);
}

void Census::merge(const Census& later, const std::string& name) {
  const bool comparable = (type_ == ColumnType::dates) == (later.type_ == ColumnType::dates);
  if (filled_ && later.filled_ && !comparable) {
    fail("column {} holds dates in some parts and not in others", in_quotes(name));
  }
  // A part with no values may have been given any type.
  const bool stronger =
      std::pair(later.filled_, strength_of(later.type_)) > std::pair(filled_, strength_of(type_));
  if (stronger) type_ = later.type_;
  filled_ = filled_ || later.filled_;
  numbers_ += later.numbers_;
  counts_.insert(counts_.end(), later.counts_.begin(), later.counts_.end());
  keep_sample();
  for (const std::vector<std::string>& order : later.orders_) {
    if (std::ranges::find(orders_, order) == orders_.end()) orders_.push_back(order);
  }
  if (word_.empty()) std::tie(word_, place_) = std::tie(later.word_, later.place_);
}

void Census::judge_text(Profile& profile) const {
  Evidence evidence;
  std::size_t cells = 0;
  std::vector<const std::pair<std::string, std::size_t>*> numerals;
  for (const auto& entry : counts_) {
    cells += entry.second;
    if (is_number(entry.first)) {
      numerals.push_back(&entry);
    } else {
      evidence.add_word(entry.first, entry.second);
    }
  }
  // After the words, since only then does the evidence tell numerals apart.
  for (const auto* entry : numerals) evidence.add_number(entry->first, entry->second);
  if (numbers_ > 0) evidence.add_number("0", numbers_);
  profile.kind = evidence.kind();
  profile.scaled = evidence.scaled();
  profile.numerals = profile.verbatim && profile.kind == Kind::number;
  if (profile.numerals) profile.kind = kind_of_text(counts_.size(), cells);
}

std::vector<std::string> Census::order(const std::string& name) const {
  // Parts that each sort the categories that they happen to hold state no order for the whole.
  const auto sorted = [](const auto& order) { return std::ranges::is_sorted(order); };
  const bool optional = type_ != ColumnType::ordered;
  if (optional && orders_.size() > 1 && std::ranges::all_of(orders_, sorted)) return {};
  std::optional<std::vector<std::string>> merged = merged_order(orders_);
  if (merged) return std::move(*merged);
  if (optional) return {};
  fail("the parts of column {} disagree on the order of its levels", in_quotes(name));
}

Profile Census::profile(const std::string& name) const {
  if (type_ == ColumnType::dates) return {Kind::date};
  if (type_ == ColumnType::other) return {Kind::unusable};
  if (!filled_) return {Kind::empty};
  if (type_ == ColumnType::numbers) return {Kind::number};
  Profile profile{.kind = Kind::category,
                  .word = word_,
                  .place = place_,
                  .ordered = type_ == ColumnType::ordered,
                  .verbatim = type_ != ColumnType::text};
  if (type_ == ColumnType::text || type_ == ColumnType::stated_text) judge_text(profile);
  if (lists_categories(type_)) profile.order = order(name);
  return profile;
}

std::vector<Profile> profile_columns(const Sources& sources,
                                     std::span<const std::vector<std::size_t>> columns,
                                     const ReadOptions& options) {
  const TableSource& first = *sources[0];
  if (columns[0].empty()) return {};
  if (first.typed(columns[0][0]) == nullptr) return profile_files(sources, columns, options);
  std::vector<Profile> profiles;
  for (const std::size_t column : columns[0])
    profiles.push_back(Census(first, column, options).profile(first.names()[column]));
  return profiles;
}

}  // namespace navereg::table
