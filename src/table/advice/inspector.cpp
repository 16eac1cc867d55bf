#include "table/advice/inspector.hpp"

#include <array>
#include <cmath>
#include <optional>

#include "message/text.hpp"

namespace navereg::table {
namespace {

constexpr std::size_t fewest_rows = 5;  // With fewer, any pattern is chance.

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

/// The filled values of a column of numbers in the sample, sorted.
std::vector<double> sampled(const Sightings& seen, const Slot& slot) {
  std::vector<double> values = seen.sample.column(slot.index);
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  return values;
}

bool counts_rows(const Sightings& seen, const Slot& slot) {
  const auto found = std::ranges::lower_bound(seen.counters, std::pair(slot.index, 0.0));
  if (found == seen.counters.end() || found->first != slot.index) return false;
  return seen.records >= fewest_rows && (found->second == 0.0 || found->second == 1.0);
}

void report_labels(const Schema& schema, const Sightings& seen, const ReadOptions& options) {
  std::vector<std::string> counters, dates, labels;
  for (const Slot& slot : schema.features) {
    if (slot.text || slot.binned() || slot.value) continue;
    if (counts_rows(seen, slot)) {
      counters.push_back(slot.name);
    } else if (std::ranges::count_if(slot.name, is_letter) > 1) {
      const std::vector<std::string> words = words_of(slot.name);
      if (named_like_a_date(words) && could_be_serial_dates(sampled(seen, slot))) {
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
           fmt::format("{}: {} is used as a number, but {}; {} leaves it out", schema.name(),
                       list_in_quotes(names), why, mention("drop", names)),
           names);
  };
  doubt("row_counter", counters, "only counts the rows");
  doubt("serial_dates", dates, "looks like dates saved as a spreadsheet's serial numbers");
  doubt("named_as_label", labels, "is named like an identifier or a date");
}

/// Whether a marker for all columns would take this value from none but those that are `flagged`.
bool harms_no_other(const Schema& schema, const Sightings& seen,
                    const std::vector<LevelTally>& texts,
                    const std::vector<std::pair<const Slot*, double>>& flagged, double value) {
  const auto has_level = [&](const LevelTally& text) {
    return listed(text.names, fmt::format("{}", value));
  };
  if (!seen.sample.whole() || std::ranges::any_of(texts, has_level)) return false;
  return std::ranges::all_of(schema.slots(), [&](const Slot* slot) {
    if (slot->text || std::ranges::count(flagged, std::pair(slot, value)) > 0) return true;
    return std::ranges::count(seen.sample.column(slot->index), value) == 0;
  });
}

void report_sentinels(const Schema& schema, const Sightings& seen,
                      const std::vector<LevelTally>& texts, const ReadOptions& options) {
  std::vector<std::string> columns, findings;
  std::vector<std::pair<const Slot*, double>> flagged;
  const auto inspect = [&](const Slot& slot) {
    if (slot.text || (slot.value && slot.value->kind != Expression::Kind::column)) return;
    const std::vector<double> sorted = sampled(seen, slot);
    const std::optional<double> sentinel = find_sentinel(sorted);
    if (!sentinel) return;
    const std::string value = fmt::format("{}", *sentinel);
    flagged.emplace_back(&slot, *sentinel);
    columns.push_back(slot.value ? slot.value->column : slot.name);
    findings.push_back(fmt::format("{} in {} ({} of {} values{})", value, in_quotes(columns.back()),
                                   std::ranges::count(sorted, *sentinel), sorted.size(),
                                   seen.sample.whole() ? "" : " examined"));
  };
  std::ranges::for_each(schema.features, inspect);
  if (schema.target) inspect(*schema.target);
  if (columns.empty()) return;
  std::vector<std::string> values;
  for (std::size_t k = 0; k < flagged.size(); ++k) {
    const double value = flagged[k].second;
    if (listed(values, fmt::format("{}", value))) continue;
    const bool for_all = harms_no_other(schema, seen, texts, flagged, value);
    values.push_back(fmt::format("{}{}", for_all ? "" : columns[k] + "=", value));
  }
  notify(options, "sentinel",
         fmt::format("{}: a much-repeated value lies far from the rest: {}; if it marks a missing "
                     "value, use {}",
                     schema.name(), list_some(findings), mention("missing_values", values)),
         columns);
}

void report_total(const Schema& schema, const Sightings& seen, const ReadOptions& options) {
  constexpr double rounding = 1e-6;  // Of a total that a spreadsheet has shown to a few decimals.
  const std::optional<Slot>& target = schema.target;
  const double last = seen.last_target;
  if (!target || target->text || std::abs(last) < static_cast<double>(fewest_rows)) return;
  if (!(std::abs(last - seen.target_sum) <= rounding * std::abs(last))) return;
  warn(options, "unlabelled_total",
       fmt::format("{}: {} is the sum of the rows above it; if that row is a total, remove it or "
                   "label it Total",
                   schema.place(schema.sources.size() - 1, seen.last_line, *target), last),
       {target->name});
}

}  // namespace

std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  for (std::size_t i = 0; i < name.size(); ++i) {
    const bool capital = i > 0 && name[i] >= 'A' && name[i] <= 'Z' && name[i - 1] >= 'a';
    if (capital || !is_letter(name[i])) words.emplace_back();
    if (is_letter(name[i])) words.back() += static_cast<char>(name[i] | 0x20);
  }
  return words;
}

void Sightings::add(std::span<const Record> batch, std::size_t features) {
  if (batch.empty()) return;
  for (std::size_t j = 0; records == 0 && j < features; ++j) {
    const double start = batch[0].numbers[j];
    if (start == std::floor(start)) counters.emplace_back(j, start);
  }
  for (std::size_t i = 0; i < batch.size() && !counters.empty(); ++i) {
    const auto row = static_cast<double>(records + i);
    std::erase_if(counters, [&](const auto& counter) {
      return batch[i].numbers[counter.first] != counter.second + row;
    });
  }
  records += batch.size();
}

void Sightings::merge(const Sightings& later) {
  if (later.records == 0) return;
  const auto breaks_off = [&](const auto& counter) {
    const std::pair next(counter.first, counter.second + static_cast<double>(records));
    return !std::ranges::binary_search(later.counters, next);
  };
  if (records == 0) counters = later.counters;
  std::erase_if(counters, breaks_off);
  records += later.records;
  sample.merge(later.sample);
  add_target(later.last_target, later.last_line);
  target_sum += later.target_sum;
}

void inspect_numbers(const Schema& schema, const Sightings& seen,
                     const std::vector<LevelTally>& texts, const ReadOptions& options) {
  if (!schema.chosen_features) report_labels(schema, seen, options);
  if (seen.sample.rows() < fewest_rows) return;
  report_sentinels(schema, seen, texts, options);
  report_total(schema, seen, options);
}

}  // namespace navereg::table
