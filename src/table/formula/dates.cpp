#include "table/formula/dates.hpp"

#include <array>
#include <charconv>
#include <set>

#include "message/text.hpp"
#include "table/formula/expressions.hpp"

namespace navereg::table {
namespace {

namespace chrono = std::chrono;

/// The numbers and words of a date, in order.
struct DateParts {
  /// A letter for each: Y for a year, n for another number, M for the name of a month, and q or w
  /// for the mark of a quarter or week.
  std::string outline;
  std::array<unsigned, 3> values = {};

  [[nodiscard]] bool needs_order() const { return outline == "nnY" || outline == "nnn"; }
};

unsigned value_of_digits(std::string_view digits) {
  unsigned value = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

/// From 1 to 12, or 0 for any other word.
unsigned month_named(const std::string& word) {
  const std::vector<std::string>& names = level_names_of(Expression::Kind::month);
  for (unsigned k = 0; k < names.size(); ++k) {
    if (word.starts_with(fold_case(names[k]))) return k + 1;
  }
  return 0;
}

DateParts split_date(std::string_view cell) {
  constexpr std::size_t compact_length = 8;  // As in 20240131.
  if (cell.size() == compact_length && std::ranges::all_of(cell, is_digit)) {
    return {"Ynn",
            {value_of_digits(cell.substr(0, 4)), value_of_digits(cell.substr(4, 2)),
             value_of_digits(cell.substr(6))}};
  }
  DateParts parts;
  const bool usual = is_date(cell);
  while (!cell.empty() && parts.outline.size() < parts.values.size()) {
    const bool digits = is_digit(cell[0]);
    const auto end = std::ranges::find_if_not(cell, digits ? is_digit : is_letter);
    const std::string_view word = cell.substr(0, end - cell.begin());
    cell.remove_prefix(std::max<std::size_t>(word.size(), 1));
    if (cell.starts_with(':')) break;  // That was the hour.
    if (word.empty()) continue;
    unsigned& value = parts.values[parts.outline.size()];
    if (digits) {
      value = value_of_digits(word);
      parts.outline += word.size() == 4 ? 'Y' : 'n';
    } else {
      const std::string folded = fold_case(word);
      value = month_named(folded);
      parts.outline += value > 0 ? 'M' : folded[0];
    }
  }
  // R's tsibble writes 2024 Jan, 2024 Q1 and 2024 W05. Outside a formula these are levels.
  const bool period = parts.outline == "YM" || parts.outline == "Yqn" || parts.outline == "Ywn";
  return usual || (period && cell.empty()) ? parts : DateParts();
}

/// As POSIX reads a year of two digits.
unsigned with_century(unsigned year) {
  if (year >= 100) return year;
  return year + (year < 69 ? 2000 : 1900);
}

std::optional<chrono::sys_days> day_at(unsigned year, unsigned month, unsigned day) {
  if (month > 12) return std::nullopt;
  const chrono::year_month_day date{chrono::year(static_cast<int>(with_century(year))),
                                    chrono::month(month), chrono::day(day)};
  if (!date.ok()) return std::nullopt;
  return date;
}

/// By ISO 8601, week 1 is the one with 4 January.
std::optional<chrono::sys_days> monday_of_week(unsigned year, unsigned week) {
  const std::optional<chrono::sys_days> fourth = day_at(year, 1, 4);
  if (!fourth || week < 1 || week > 53) return std::nullopt;
  return *fourth - (chrono::weekday(*fourth) - chrono::Monday) + chrono::weeks(week - 1);
}

/// What dates such as 01/02/2024 have shown of the order of their parts.
class OrderEvidence {
 public:
  void add(std::string_view cell, const DateParts& parts) {
    if (example_.empty()) example_ = cell;
    for (std::size_t k = 0; k < seen_.size(); ++k) seen_[k].insert(parts.values[k]);
    // No country writes the month first between points.
    const bool points = cell.find('.') < cell.find_first_of("/-");
    if (parts.values[0] > 12 || parts.values[1] > 12) {
      certain_ = parts.values[0] > 12;
    } else if (points) {
      certain_ = true;
    }
  }

  [[nodiscard]] bool settled() const { return certain_.has_value(); }
  [[nodiscard]] const std::string& example() const { return example_; }

  [[nodiscard]] std::optional<bool> day_first() const {
    if (certain_) return certain_;
    // A monthly series has the same day of many months, in several years.
    const bool one_first = seen_[0].size() == 1;
    const bool one_second = seen_[1].size() == 1;
    if (seen_[2].size() > 1 && one_first != one_second) return one_first;
    return std::nullopt;
  }

 private:
  std::optional<bool> certain_;
  std::array<std::set<unsigned>, 3> seen_;
  std::string example_;
};

}  // namespace

std::optional<chrono::sys_days> parse_date(std::string_view cell, std::optional<bool> day_first) {
  const DateParts parts = split_date(cell);
  const std::string& outline = parts.outline;
  const auto [first, second, third] = parts.values;
  if (outline == "Ynn" || outline == "YMn") return day_at(first, second, third);
  if (outline == "nMY" || outline == "nMn") return day_at(third, second, first);
  if (outline == "MnY") return day_at(third, first, second);
  if (outline == "Yn" || outline == "YM") return day_at(first, second, 1);
  if (outline == "nY" || outline == "MY") return day_at(second, first, 1);
  if (outline == "Yqn") return day_at(first, 3 * third - 2, 1);
  if (outline == "Ywn") return monday_of_week(first, third);
  if (!parts.needs_order() || !day_first) return std::nullopt;
  return *day_first ? day_at(third, second, first) : day_at(third, first, second);
}

std::optional<bool> find_day_order(const std::vector<DateColumns>& dates,
                                   const ReadOptions& options) {
  OrderEvidence evidence;
  for (const DateColumns& columns : dates) {
    std::vector<std::size_t> doubtful = columns.positions;
    if (doubtful.empty() || evidence.settled()) continue;
    columns.source->visit(options, [&](RowVisit& row) {
      // A column is no longer watched once it shows dates of another form.
      std::erase_if(doubtful, [&](std::size_t column) {
        const DateParts parts = split_date(row.cell(column));
        if (parts.needs_order()) evidence.add(row.cell(column), parts);
        return !parts.outline.empty() && !parts.needs_order();
      });
      if (doubtful.empty() || evidence.settled()) row.wanted = 0;
    });
  }
  const std::optional<bool> day_first = evidence.day_first();
  if (const auto day = parse_date(evidence.example(), day_first)) {
    const chrono::year_month_day date(*day);
    notify(options, "date_order",
           fmt::format("{}: dates such as {} are read as {}-{:02}-{:02}", dates[0].source->name(),
                       in_quotes(evidence.example()), static_cast<int>(date.year()),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day())));
  }
  return day_first;
}

}  // namespace navereg::table
