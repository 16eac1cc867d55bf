#include "io/rows.hpp"

#include <numeric>
#include <unordered_map>

#include "io/error.hpp"
#include "io/limits.hpp"
#include "io/names.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

std::vector<std::string> sorted_levels(std::vector<std::string> levels) {
  sort_levels(levels);
  return levels;
}

std::string list_in_quotes(std::vector<std::string> items) {
  std::transform(items.begin(), items.end(), items.begin(), in_quotes);
  return list_some(items);
}

/// Whether sorting such labels puts them in order of time: numbers, and dates such as 2024-01-31.
bool sorts_in_time(const std::string& label) {
  const bool year_first = label.size() >= 7 && is_number(label.substr(0, 4)) && label[4] == '-';
  return is_number(label) || (year_first && is_digit(label[5]) && is_digit(label[6]));
}

}  // namespace

std::vector<std::string> RowReader::Text::used() const {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] > 0) names.push_back(levels.names()[k]);
  }
  return names;
}

std::vector<std::uint32_t> RowReader::Text::ranks_in(const std::vector<std::string>& order) const {
  std::unordered_map<std::string_view, std::uint32_t> rank;
  for (std::uint32_t k = 0; k < order.size(); ++k) rank[order[k]] = k;
  std::vector<std::uint32_t> ranks;
  for (const std::string& name : levels.names()) ranks.push_back(rank[name]);
  return ranks;
}

RowReader::RowReader(const Schema& schema, const ReadOptions& options)
    : schema_(schema),
      options_(options),
      texts_(schema.requests[0].texts.size()),
      codes_(schema.text_features()),
      means_(schema.missing == Missing::mean ? schema.numeric_features : 0),
      mean_weights_(means_.size()) {
  for (const Slot& slot : schema.features) slots_.push_back(&slot);
  slots_.push_back(&schema.target);
  for (const auto* slot : {&schema.weights, &schema.offset, &schema.groups}) {
    if (slot->has_value()) slots_.push_back(&**slot);
  }
  causes_.resize(slots_.size());
  fills_.resize(slots_.size());
}

bool RowReader::needs_pass() const {
  return first_pass_ && (!texts_.empty() || schema_.missing == Missing::mean);
}

void RowReader::pass(const std::function<void(std::span<const Record>, std::size_t)>& use) {
  taken_ = 0;
  for (std::size_t t = 0; t < schema_.tables.size(); ++t) {
    scan(schema_.tables[t], schema_.requests[t], part_of_pass(options_, schema_.tables, t),
         first_pass_, [&](std::span<const Record> records) { use(records, t); });
  }
  if (!std::exchange(first_pass_, false)) return;
  rows_ = taken_;
  report();
}

bool RowReader::take(const Record& record, std::size_t table, Row& row) {
  row.gaps = record.gaps;
  for (std::size_t k = 0; k < texts_.size(); ++k) {
    Text& text = texts_[k];
    const std::size_t known = text.levels.names().size();
    text.code = text.levels.code(record.texts[k], schema_.tables[table].dialect, options_);
    row.gaps = row.gaps || text.code == Levels::missing;
    if (k < codes_.size()) codes_[k] = static_cast<std::uint32_t>(text.code);
    if (text.code != known) continue;
    if (!first_pass_) fail("{} changed while being read", schema_.name());
    const bool folds_only = schema_.groups && schema_.groups->index == k && k >= codes_.size();
    if (known >= max_levels && !folds_only) {
      fail("{}: the column passes the limit of {} levels; if it holds identifiers, use --drop",
           schema_.place(table, record.line, {"", true, k}), max_levels);
    }
    text.weights.push_back(0.0);
  }
  if (schema_.weights) row.weight = record.numbers[schema_.weights->index];
  if (row.weight == 0.0) {
    weightless_ += first_pass_ ? 1 : 0;
    return false;
  }
  if (row.gaps && !admit_gaps(record, table)) return false;

  const Slot& target = schema_.target;
  row.numbers = record.numbers.data();
  row.y =
      target.text ? static_cast<double>(texts_[target.index].code) : record.numbers[target.index];
  if (schema_.offset) row.offset = record.numbers[schema_.offset->index];
  if (schema_.groups) row.group = texts_[schema_.groups->index].code;
  if (first_pass_) {
    if (row.weight < 0 || schema_.family != Family::gaussian) check_values(row, table, record.line);
    if (!texts_.empty() || !means_.empty()) count(row);
  }
  if (++taken_ > rows_ && !first_pass_) fail("{} changed while being read", schema_.name());
  return true;
}

bool RowReader::admit_gaps(const Record& record, std::size_t table) {
  const auto lacks = [&](const Slot* slot) {
    return slot->text ? texts_[slot->index].code == Levels::missing
                      : std::isnan(record.numbers[slot->index]);
  };
  // A mean can stand in for a feature, but not for a target, weight, offset or fold.
  const std::size_t fillable = schema_.missing == Missing::mean ? schema_.features.size() : 0;
  const auto cause =
      std::find_if(slots_.begin() + static_cast<long>(fillable), slots_.end(), lacks);
  const bool keep = cause == slots_.end();
  if (!first_pass_) return keep;
  if (schema_.missing == Missing::error) {
    fail("{}: the value is missing; --missing drop or --missing mean would go on",
         schema_.place(table, record.line, **cause));
  }
  if (!keep && dropped_ == 0) first_gap_ = schema_.place(table, record.line, **cause);
  ++(keep ? filled_ : dropped_);
  for (std::size_t k = keep ? 0 : fillable; k < slots_.size(); ++k) {
    (keep ? fills_ : causes_)[k] += lacks(slots_[k]) ? 1 : 0;
  }
  return keep;
}

void RowReader::check_values(const Row& row, std::size_t table, std::size_t line) {
  if (row.weight < 0 && schema_.weights) {
    fail("{}: the weight {} is negative", schema_.place(table, line, *schema_.weights), row.weight);
  }
  if (schema_.family == Family::poisson && row.y < 0) {
    fail("{}: {} is negative, and --family poisson needs counts",
         schema_.place(table, line, schema_.target), row.y);
  }
  if (schema_.family != Family::binomial) return;
  if (targets_.size() < 3 && std::find(targets_.begin(), targets_.end(), row.y) == targets_.end()) {
    targets_.push_back(row.y);
  }
  const Slot& target = schema_.target;
  if (target.text && targets_.size() > 2) {
    const std::vector<std::string>& names = texts_[target.index].levels.names();
    const auto name = [&](int k) {
      return in_quotes(names[static_cast<std::size_t>(targets_[k])]);
    };
    fail("{}: {} is a third class after {} and {}, and --family binomial needs two",
         schema_.place(table, line, target), name(2), name(0), name(1));
  }
  if (!target.text && beyond_unit_.empty() && (row.y < 0 || row.y > 1)) {
    beyond_unit_ = fmt::format("{}: {}", schema_.place(table, line, target), row.y);
  }
  if (!beyond_unit_.empty() && targets_.size() > 2) {
    fail("{} is not from 0 to 1; --family binomial needs proportions or just two classes",
         beyond_unit_);
  }
}

void RowReader::count(const Row& row) {
  for (Text& text : texts_) {
    if (text.code != Levels::missing) text.weights[text.code] += row.weight;
  }
  for (std::size_t j = 0; j < means_.size(); ++j) {
    if (std::isnan(row.numbers[j])) continue;
    mean_weights_[j] += row.weight;
    means_[j] += row.weight / mean_weights_[j] * (row.numbers[j] - means_[j]);
  }
}

void RowReader::report() const {
  report_gaps();
  if (weightless_ > 0) {
    options_.notice(
        fmt::format("{}: left out {} of weight 0", schema_.name(), count_of(weightless_, "row")));
  }
  if (rows_ == 0)
    fail("{} has no rows to fit{}", schema_.name(), weightless_ > 0 ? ": every weight is 0" : "");
  report_levels();
  const std::string target = in_quotes(schema_.target.name);
  const std::vector<std::string> labels = classes();
  if (labels.size() == 1 && schema_.family == Family::binomial) {
    fail("{}: {} has the single class {}, and --family binomial needs two", schema_.name(), target,
         in_quotes(labels[0]));
  }
  if (labels.size() > 2) {
    fail("{}: {} holds {}, which are not just true and false", schema_.name(), target,
         list_in_quotes(labels));
  }
  if (labels.size() == 2) {
    options_.notice(fmt::format("{} is 1 for {} and 0 for {}", target, in_quotes(labels[1]),
                                in_quotes(labels[0])));
  }
}

void RowReader::report_gaps() const {
  const auto by_column = [this](const std::vector<std::size_t>& counts) {
    std::vector<std::size_t> order(slots_.size());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](std::size_t k) { return counts[k] == 0; });
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return counts[a] > counts[b]; });
    std::vector<std::string> parts(order.size());
    std::transform(order.begin(), order.end(), parts.begin(), [&](std::size_t k) {
      return fmt::format("{} in {}", counts[k], in_quotes(slots_[k]->name));
    });
    return list_some(parts);
  };
  if (dropped_ > 0 && rows_ == 0) {
    fail("{}: every row has a missing value ({}); see --drop and --missing", schema_.name(),
         by_column(causes_));
  }
  if (dropped_ > 0) {
    // Losing most of the data is too much to pass over with --quiet.
    (dropped_ > rows_ ? options_.warning : options_.notice)(
        fmt::format("dropped {} of {} rows for missing values: {}; the first is at {} (--missing)",
                    dropped_, dropped_ + rows_, by_column(causes_), first_gap_));
  }
  if (filled_ > 0) {
    options_.notice(fmt::format("filled missing values in {} with means: {}",
                                count_of(filled_, "row"), by_column(fills_)));
  }
}

void RowReader::report_levels() const {
  std::vector<std::string> encoded, constant;
  bool legacy = false;
  for (const Slot& slot : schema_.features) {
    if (!slot.text) continue;
    const std::vector<std::string> levels = sorted_levels(texts_[slot.index].used());
    legacy = legacy || texts_[slot.index].levels.legacy_text();
    if (levels.size() < 2) {
      constant.push_back(in_quotes(slot.name));
      continue;
    }
    encoded.push_back(fmt::format("{} ({} levels, against {})", in_quotes(slot.name), levels.size(),
                                  in_quotes(levels[0])));
    if (const auto pair = lookalike_levels(levels); !pair.empty()) {
      options_.warning(fmt::format("{} and {} are two levels of {}; are they meant to be one?",
                                   in_quotes(pair[0]), in_quotes(pair[1]), in_quotes(slot.name)));
    }
  }
  const std::string file = schema_.name();
  if (legacy)
    options_.notice(file + ": text that is not UTF-8 is read as Windows-1252 (--encoding)");
  if (!encoded.empty()) options_.notice("made indicators of " + list_some(encoded));
  if (!constant.empty()) {
    options_.notice(fmt::format("{}: left out {} (a single level)", file, list_some(constant)));
  }
}

std::vector<std::string> RowReader::classes() const {
  if (schema_.target.text) return sorted_levels(texts_[schema_.target.index].used());
  std::vector<std::string> labels;
  if (beyond_unit_.empty()) return labels;
  for (const double value : targets_) labels.push_back(fmt::format("{}", value));
  return sorted_levels(labels);
}

std::vector<double> RowReader::responses() const {
  if (!schema_.target.text) return {};
  const bool binomial = schema_.family == Family::binomial;
  const std::string one = binomial ? classes().back() : "true";
  std::vector<double> values;
  for (const std::string& name : texts_[schema_.target.index].levels.names()) {
    values.push_back(name == one ? 1.0 : 0.0);
  }
  return values;
}

Expander RowReader::expander() const {
  Encoding encoding{.missing = schema_.missing, .target = schema_.target.name};
  if (schema_.family == Family::binomial) encoding.classes = classes();
  if (schema_.offset) encoding.offset = schema_.offset->name;
  const bool fill = schema_.missing == Missing::mean;
  std::vector<Expander::Origin> origins;
  for (const Slot& slot : schema_.features) {
    if (!slot.text) {
      encoding.columns.push_back({slot.name});
      origins.push_back({slot.index});
      if (fill) encoding.means.push_back(means_[slot.index]);
      continue;
    }
    const Text& text = texts_[slot.index];
    const std::vector<std::string> levels = sorted_levels(text.used());
    if (levels.size() < 2) continue;
    encoding.columns.push_back({slot.name, levels});
    origins.push_back({slot.index, text.ranks_in(levels)});
    if (!fill) continue;
    const double total = std::accumulate(text.weights.begin(), text.weights.end(), 0.0);
    std::vector<double> shares(levels.size());
    for (std::size_t code = 0; code < text.weights.size(); ++code) {
      shares[origins.back().level_of_code[code]] += text.weights[code] / total;
    }
    encoding.means.insert(encoding.means.end(), shares.begin() + 1, shares.end());
  }
  if (encoding.columns.empty()) fail("{} has no column that can be a feature", schema_.name());
  if (!codes_.empty()) {
    if (const auto twice = find_duplicate(encoding.feature_names())) {
      fail("{}: {} names both a column and a level; rename the column", schema_.name(),
           in_quotes(*twice));
    }
  }
  return {std::move(encoding), std::move(origins)};
}

std::pair<std::vector<std::uint32_t>, std::size_t> RowReader::group_ranks(bool in_time) const {
  if (!schema_.groups) return {};
  const Text& text = texts_[schema_.groups->index];
  std::vector<std::string> labels = text.used();
  if (!in_time || std::all_of(labels.begin(), labels.end(), sorts_in_time)) {
    sort_levels(labels);
  } else {
    options_.notice(
        fmt::format("the labels of {} are taken to be in order of time as they appear: {}",
                    in_quotes(schema_.groups->name), list_in_quotes(labels)));
  }
  return {text.ranks_in(labels), labels.size()};
}

}  // namespace navereg::io
