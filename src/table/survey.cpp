#include "table/survey.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <unordered_set>

#include "formats/limits.hpp"
#include "formats/plain_number.hpp"
#include "message/text.hpp"

namespace navereg::io {
namespace {

/// Counts of what one column has shown so far.
class Evidence {
 public:
  void add_number(std::string_view cell) {
    ++numbers_;
    whole_ = whole_ && cell.find_first_of(".,-") == cell.npos;
    if (words_) words_->numerals.insert(std::hash<std::string_view>{}(cell));
  }

  /// `marker` says that among numbers this word would be a gap. Returns true for the first word.
  bool add_word(std::string_view cell, bool marker) {
    const bool first = !words_;
    if (first) words_ = std::make_unique<Words>(Words{.numbers_before = numbers_});
    words_->add(cell, marker);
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
    return 10 * distinct > 9 * words.count ? Kind::identifier : Kind::category;
  }

 private:
  struct Words {
    std::size_t numbers_before = 0;
    std::size_t count = 0;
    // Hashes will do for counting, and keep free text out of memory.
    std::unordered_set<std::size_t> distinct = {};
    std::unordered_set<std::size_t> numerals = {};
    // These count distinct words.
    std::size_t booleans = 0, dates = 0, quantities = 0, markers = 0, codes = 0;
    std::string unit = {};
    bool one_unit = true;

    void add(std::string_view cell, bool marker) {
      ++count;
      if (!distinct.insert(std::hash<std::string_view>{}(cell)).second) return;
      markers += marker ? 1 : 0;
      booleans += parse_boolean(cell) ? 1 : 0;
      dates += is_date(cell) ? 1 : 0;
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

/// The kind that a data frame's type settles.
std::optional<Kind> declared_kind(const TableColumn* column) {
  using Type = TableColumn::Type;
  if (column == nullptr || column->type == Type::text) return std::nullopt;
  if (column->type == Type::dates) return Kind::date;
  if (column->type == Type::other) return Kind::unusable;
  const bool filled =
      std::ranges::any_of(column->numbers, [](double x) { return !std::isnan(x); }) ||
      std::ranges::any_of(column->codes, [](std::int32_t k) { return k >= 0; });
  if (!filled) return Kind::empty;
  return column->type == Type::numbers ? Kind::number : Kind::category;
}

/// A file's cells lie in a chunk, which the quick reader may run a little past.
bool is_numeral(std::string_view cell, bool typed) {
  double value = 0;
  return (!typed && plain::read(cell.data(), '.', value) == cell.data() + cell.size()) ||
         is_number(cell);
}

}  // namespace

std::vector<Profile> survey(const Sources& sources,
                            std::span<const std::vector<std::size_t>> columns,
                            const ReadOptions& options) {
  const std::size_t count = columns[0].size();
  std::vector<Evidence> evidence(count);
  std::vector<Profile> profiles(count);
  std::vector<std::size_t> open;
  for (std::size_t k = 0; k < count; ++k) {
    if (!declared_kind(sources[0]->typed(columns[0][k]))) open.push_back(k);
  }
  for (std::size_t s = 0; s < sources.size() && !open.empty(); ++s) {
    const TableSource& source = *sources[s];
    const std::vector<std::size_t>& positions = columns[s];
    const bool typed = source.typed(positions[0]) != nullptr;
    const auto weigh = [&](std::size_t k, const RowVisit& row) {
      const std::string_view cell = row.cell(positions[k]);
      if (text_means_missing(options, cell, typed)) return;
      if (is_numeral(cell, typed)) return evidence[k].add_number(cell);
      if (!evidence[k].add_word(cell, is_gap_marker(cell) || is_missing(cell))) return;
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
    profiles[k].kind = declared_kind(sources[0]->typed(columns[0][k])).value_or(evidence[k].kind());
  }
  return profiles;
}

}  // namespace navereg::io
