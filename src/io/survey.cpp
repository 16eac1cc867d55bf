#include "io/survey.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <unordered_set>

#include "io/error.hpp"
#include "io/limits.hpp"
#include "io/plain_number.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

constexpr std::uint64_t sample_bytes = std::uint64_t{1} << 17;

std::optional<double> plain_value(std::string_view cell) {
  double value = 0;
  if (cell.empty() || plain::read(cell.data(), '.', value) != cell.data() + cell.size()) return {};
  return value;
}

/// Counts of what one column has shown so far.
class Evidence {
 public:
  /// Returns true for the first word.
  bool add(std::string_view cell) {
    if (plain_value(cell) || is_number(cell)) {
      ++numbers_;
      if (words_) words_->numerals.insert(std::hash<std::string_view>{}(cell));
      return false;
    }
    const bool first = !words_;
    if (first) words_ = std::make_unique<Words>(Words{.numbers_before = numbers_});
    words_->add(cell);
    return first;
  }

  /// Whether more rows would hardly change the kind.
  [[nodiscard]] bool settled() const {
    if (!words_) return numbers_ >= 2;
    const std::size_t distinct = words_->distinct.size();
    if (words_->count + numbers_ < 100) return false;
    if (kind() == Kind::number || kind() == Kind::date) return true;
    return distinct > max_levels || 2 * distinct <= words_->count;
  }

  [[nodiscard]] Kind kind() const {
    if (!words_) return numbers_ > 0 ? Kind::number : Kind::empty;
    const Words& words = *words_;
    const std::size_t distinct = words.distinct.size();
    if (numbers_ >= words.count || words.numbers_before + words.numerals.size() >= distinct) {
      return Kind::number;
    }
    if (words.booleans == distinct) return Kind::boolean;
    if (2 * words.dates > distinct) return Kind::date;
    // A few repeated doses, such as 10mg and 20mg, are levels.
    const bool varied = distinct > 12 || 2 * distinct > words.count;
    if (2 * words.quantities > distinct && varied && words.one_unit) return Kind::quantity;
    return 10 * distinct > 9 * words.count ? Kind::identifier : Kind::category;
  }

 private:
  struct Words {
    std::size_t numbers_before = 0;
    std::size_t count = 0;
    // Hashes will do for counting, and keep free text out of memory.
    std::unordered_set<std::size_t> distinct = {};
    std::unordered_set<std::size_t> numerals = {};
    std::size_t booleans = 0;  ///< Among the distinct words, as are the next two.
    std::size_t dates = 0;
    std::size_t quantities = 0;
    std::string unit = {};
    bool one_unit = true;

    void add(std::string_view cell) {
      ++count;
      if (!distinct.insert(std::hash<std::string_view>{}(cell)).second) return;
      booleans += parse_boolean(cell) ? 1 : 0;
      dates += is_date(cell) ? 1 : 0;
      if (const std::string_view found = unit_after_number(cell); !found.empty()) {
        if (quantities++ == 0) unit = found;
        one_unit = one_unit && found == unit;
      }
    }
  };

  std::size_t numbers_ = 0;
  std::unique_ptr<Words> words_;
};

/// Which marks the cells of one column, or of a whole file, have needed.
struct Votes {
  std::size_t point = 0;
  std::size_t comma = 0;

  [[nodiscard]] Mark majority() const {
    return point + comma == 0 ? Mark::unknown : point >= comma ? Mark::point : Mark::comma;
  }
};

/// Returns true if the cell is a different number with each mark.
bool cast_vote(std::string_view cell, Votes& votes, char32_t& symbol) {
  if (plain_value(cell)) {
    const std::size_t point = cell.find('.');
    if (point == cell.npos) return false;
    if (cell.size() - point != 4) return ++votes.point, false;
  }
  const auto with_point = parse_number(cell, Mark::point);
  const auto with_comma = parse_number(cell, Mark::comma);
  if (!with_point && !with_comma) return false;
  if (symbol == 0) symbol = (with_point ? with_point : with_comma)->symbol;
  if (with_point && with_comma) return with_point->value != with_comma->value;
  ++(with_point ? votes.point : votes.comma);
  return false;
}

}  // namespace

std::vector<Profile> survey(std::span<const Table> tables,
                            std::span<const std::vector<std::size_t>> columns,
                            const ReadOptions& options) {
  const std::size_t count = columns[0].size();
  std::vector<Evidence> evidence(count);
  std::vector<Profile> profiles(count);
  std::vector<std::size_t> open(count);
  std::iota(open.begin(), open.end(), 0);
  for (std::size_t t = 0; t < tables.size() && !open.empty(); ++t) {
    const std::vector<std::size_t>& positions = columns[t];
    visit_rows(tables[t], options, [&](RowVisit& row) {
      row.wanted = 0;
      std::erase_if(open, [&](std::size_t k) {
        const std::string_view cell =
            positions[k] < row.fields.size() ? row.fields[positions[k]].text : "";
        if (!options.means_missing(cell) && evidence[k].add(cell)) {
          profiles[k].word = cell.substr(0, 1000);
          profiles[k].place = tables[t].place(row.line, positions[k]);
        }
        if (row.bytes >= sample_bytes && evidence[k].settled()) return true;
        row.wanted = std::max(row.wanted, positions[k] + 1);
        return false;
      });
    });
  }
  for (std::size_t k = 0; k < count; ++k) {
    profiles[k].kind = evidence[k].kind();
  }
  return profiles;
}

std::vector<NumberStyle> find_styles(const Table& table, std::span<const std::size_t> columns,
                                     const ReadOptions& options) {
  std::vector<NumberStyle> styles(columns.size());
  std::vector<Votes> votes(columns.size());
  Votes total;
  std::string doubt;  // The first cell that depends on the mark, and where it is.
  const bool commas = table.dialect.separator == ',';
  visit_rows(table, options, [&](RowVisit& row) {
    total = {};
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const std::string_view cell =
          columns[k] < row.fields.size() ? row.fields[columns[k]].text : "";
      const bool either =
          !options.means_missing(cell) && cast_vote(cell, votes[k], styles[k].symbol);
      if (either && doubt.empty() && (!commas || cell.find(',') != cell.npos)) {
        doubt = fmt::format("{}: {}", table.place(row.line, columns[k]), in_quotes(cell));
      }
      total.point += votes[k].point;
      total.comma += votes[k].comma;
    }
    const bool known = options.decimal != Mark::unknown || total.majority() != Mark::unknown;
    if (row.bytes >= sample_bytes && (known || doubt.empty())) row.wanted = 0;
  });

  Mark shared = total.point > 0 && total.comma > 0 ? Mark::unknown : total.majority();
  if (total.majority() == Mark::unknown && options.decimal == Mark::unknown) {
    // Semicolons suggest a decimal comma, so there a doubt is left for the parser to report.
    const bool point = doubt.find(',', doubt.rfind(": '")) == std::string::npos;
    if (commas || (!doubt.empty() && point && table.dialect.separator != ';')) shared = Mark::point;
    if (shared == Mark::point && !doubt.empty()) {
      options.notice(doubt + " is read with a point as the decimal mark (--decimal)");
    }
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const Mark own = votes[k].majority();
    styles[k].mark = options.decimal != Mark::unknown ? options.decimal
                     : own != Mark::unknown           ? own
                                                      : shared;
  }
  return styles;
}

}  // namespace navereg::io
