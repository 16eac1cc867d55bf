#include "table/advice/inspector.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "message/text.hpp"

namespace navereg::io {
namespace {

constexpr std::size_t sample_cells = std::size_t{1} << 15;  // Takes about two milliseconds to sort.
constexpr std::size_t fewest_rows = 5;                      // With fewer, any pattern is chance.

/// The words of a name such as order_date, OrderDate or "Order date", in lower case.
std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool capital = i > 0 && name[i] >= 'A' && name[i] <= 'Z' && name[i - 1] >= 'a';
    if (capital || !is_letter(name[i])) words.emplace_back();
    if (is_letter(name[i])) words.back() += static_cast<char>(name[i] | 0x20);
  }
  return words;
}

bool named_like_a_date(const std::vector<std::string>& words) {
  static constexpr std::array known{"date", "day",   "dob",   "datetime", "timestamp", "birthday",
                                    "week", "month", "datum", "fecha",    "created",   "birthdate"};
  return std::ranges::find_first_of(words, known) != words.end();
}

/// Spreadsheets count days from 1900, so these are the years from 1927 to 2064.
bool could_be_serial_dates(const std::vector<double>& sorted) {
  return !sorted.empty() && sorted.front() >= 10'000 && sorted.back() <= 60'000;
}

/// Whether `value`, which `repeats` cells hold, lies too far from the `rest` to be one of them.
bool is_sentinel(double value, std::size_t repeats, std::span<const double> rest) {
  constexpr std::size_t fewest_repeats = 3;
  constexpr std::size_t rarest = 200;  // One cell in so many.
  // How many times the range of the rest it must lie away: less for the likes of -200 and 9998.
  const std::string digits = fmt::format("{:.0f}", value);
  const double far = value < 0 || digits.starts_with("88") || digits.starts_with('9') ? 3.0 : 100.0;
  if (repeats < fewest_repeats || rarest * repeats < rest.size() || rest.size() < fewest_rows)
    return false;
  if (value != std::floor(value) || value == 0.0) return false;
  const double gap = std::max(rest.front() - value, value - rest.back());
  const double range = rest.back() - rest.front();
  const bool lone_negative = value <= -9 && rest.front() >= 0;
  return range > 0 && (gap > far * range || lone_negative);
}

std::optional<double> find_sentinel(const std::vector<double>& sorted) {
  if (sorted.empty()) return std::nullopt;
  const std::span all(sorted);
  const std::size_t lowest = std::ranges::count(sorted, sorted.front());
  if (is_sentinel(sorted.front(), lowest, all.subspan(lowest))) return sorted.front();
  const std::size_t highest = std::ranges::count(sorted, sorted.back());
  if (is_sentinel(sorted.back(), highest, all.first(all.size() - highest))) return sorted.back();
  return std::nullopt;
}

}  // namespace

Inspector::Inspector(const Schema& schema)
    : schema_(&schema),
      width_(schema.requests[0].numbers.size()),
      sample_rows_(sample_cells / std::max<std::size_t>(width_, 1)) {}

void Inspector::add(std::span<const Record> records) {
  if (records.empty()) return;
  if (rows_ == 0) {
    starts_.assign(records[0].numbers.begin(), records[0].numbers.end());
    for (std::size_t j = 0; j < schema_->numeric_features; ++j) {
      if (starts_[j] == 0.0 || starts_[j] == 1.0) counting_.push_back(j);
    }
  }
  for (std::size_t i = 0; i < records.size() && rows_ + i < sample_rows_; ++i) {
    sample_.insert(sample_.end(), records[i].numbers.begin(), records[i].numbers.end());
  }
  for (std::size_t i = 0; i < records.size() && !counting_.empty(); ++i) {
    const auto row = static_cast<double>(rows_ + i);
    std::erase_if(counting_,
                  [&](std::size_t j) { return records[i].numbers[j] != starts_[j] + row; });
  }
  rows_ += records.size();
}

std::vector<double> Inspector::sampled(std::size_t index) const {
  std::vector<double> values;
  for (std::size_t at = index; at < sample_.size(); at += width_) {
    if (!std::isnan(sample_[at])) values.push_back(sample_[at]);
  }
  std::ranges::sort(values);
  return values;
}

void Inspector::report(const ReadOptions& options) const {
  if (!schema_->chosen_features) report_labels(options);
  if (std::min(rows_, sample_rows_) < fewest_rows) return;
  report_sentinels(options);
  report_total(options);
}

void Inspector::report_labels(const ReadOptions& options) const {
  std::vector<std::string> counters, dates, labels;
  for (const Slot& slot : schema_->features) {
    if (slot.text || slot.bins > 0) continue;
    if (rows_ >= fewest_rows && std::ranges::binary_search(counting_, slot.index)) {
      counters.push_back(slot.name);
    } else if (std::ranges::count_if(slot.name, is_letter) > 1) {
      const std::vector<std::string> words = words_of(slot.name);
      if (named_like_a_date(words) && could_be_serial_dates(sampled(slot.index))) {
        dates.push_back(slot.name);
      } else if (words.back() == "id" || words.back() == "date") {
        labels.push_back(slot.name);
      }
    }
  }
  const auto doubt = [&](const char* topic, const std::vector<std::string>& names,
                         const char* why) {
    if (names.empty()) return;
    notify(options, topic,
           fmt::format("{}: {} is used as a number, but {}; {} leaves it out", schema_->name(),
                       list_in_quotes(names), why, mention("drop", names)),
           names);
  };
  doubt("row_counter", counters, "only counts the rows");
  doubt("serial_dates", dates, "looks like dates saved as a spreadsheet's serial numbers");
  doubt("named_as_label", labels, "is named like an identifier or a date");
}

void Inspector::report_sentinels(const ReadOptions& options) const {
  std::vector<std::string> columns, values, findings;
  const auto inspect = [&](const Slot& slot) {
    if (slot.text) return;
    const std::vector<double> sorted = sampled(slot.index);
    const std::optional<double> sentinel = find_sentinel(sorted);
    if (!sentinel) return;
    const std::string value = fmt::format("{}", *sentinel);
    if (!listed(values, value)) values.push_back(value);
    columns.push_back(slot.name);
    findings.push_back(fmt::format("{} in {} ({} of {} values{})", value, in_quotes(slot.name),
                                   std::ranges::count(sorted, *sentinel), sorted.size(),
                                   rows_ > sample_rows_ ? " examined" : ""));
  };
  std::ranges::for_each(schema_->features, inspect);
  if (schema_->target) inspect(*schema_->target);
  if (columns.empty()) return;
  notify(options, "sentinel",
         fmt::format("{}: a much-repeated value lies far from the rest: {}; if it marks a missing "
                     "value, use {}",
                     schema_->name(), list_some(findings), mention("missing_values", values)),
         columns);
}

void Inspector::report_total(const ReadOptions& options) const {
  constexpr double rounding = 1e-6;  // Of a total that a spreadsheet has shown to a few decimals.
  const std::optional<Slot>& target = schema_->target;
  if (!target || target->text || std::abs(last_) < static_cast<double>(fewest_rows)) return;
  if (!(std::abs(last_ - sum_above_) <= rounding * std::abs(last_))) return;
  warn(options, "unlabelled_total",
       fmt::format("{}: {} is the sum of the rows above it; if that row is a total, remove it or "
                   "label it Total",
                   schema_->place(schema_->sources.size() - 1, last_line_, *target), last_),
       {target->name});
}

}  // namespace navereg::io
