#include "table/rows.hpp"

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/advice/diagnosis.hpp"

namespace navereg::io {
namespace {

/// Whether sorting such labels puts them in order of time: numbers, and dates such as 2024-01-31.
bool sorts_in_time(const std::string& label) {
  const bool year_first = label.size() >= 7 && is_number(label.substr(0, 4)) && label[4] == '-';
  return is_number(label) || (year_first && is_digit(label[5]) && is_digit(label[6]));
}

std::vector<const Slot*> slots_of(const Schema& schema) {
  std::vector<const Slot*> slots;
  slots.reserve(schema.features.size());
  for (const Slot& slot : schema.features) slots.push_back(&slot);
  for (const auto* slot : {&schema.target, &schema.weights, &schema.offset, &schema.groups}) {
    if (slot->has_value()) slots.push_back(&**slot);
  }
  return slots;
}

/// Options for one source, whose progress is that of a pass over them all.
ReadOptions part_of_pass(const ReadOptions& options, const Sources& sources, std::size_t index) {
  double before = 0;
  double total = 0;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    if (s == index) before = total;
    total += sources[s]->heading().bytes;
  }
  ReadOptions part = options;
  part.progress = [&options, before, total, size = sources[index]->heading().bytes](double done) {
    show_progress(options, (before + done * size) / total);
  };
  return part;
}

bool has_features(const LearntColumn& learnt, const Slot& slot) {
  return !slot.text || !learnt.level_of_code.empty();
}

}  // namespace

RowReader::RowReader(const Schema& schema, const ReadOptions& options)
    : schema_(schema),
      options_(options),
      slots_(slots_of(schema)),
      texts_(schema.requests[0].texts.size(), Text{{Levels(schema.typed())}}),
      codes_(schema.text_features()),
      gaps_(schema, slots_),
      response_(schema.family, nullptr),
      inspector_(schema) {
  start_counts();
}

void RowReader::start_counts() {
  used_ = weightless_ = 0;
  left_out_.clear();
  gaps_ = GapTally(schema_, slots_);
  const std::optional<Slot>& target = schema_.target;
  const bool labelled = target && target->text && schema_.classifies();
  response_ = ResponseCheck(schema_.family,
                            labelled ? &texts_[target->index].tally.levels.names() : nullptr);
  for (Text& text : texts_) {
    std::ranges::fill(text.tally.weights, 0.0);
    text.tally.gap_weight = 0.0;
  }
  numbers_.clear();
  const auto binned = [](const Slot& slot) { return slot.bins > 0; };
  // A file's means are otherwise taken from the matrix, which is quicker.
  if (!schema_.fills() && !schema_.typed() && std::ranges::none_of(schema_.features, binned))
    return;
  for (const Slot& slot : schema_.features) {
    if (!slot.text) numbers_.emplace_back(slot.bins);
  }
}

bool RowReader::needs_pass() const { return first_pass_ && (!texts_.empty() || !numbers_.empty()); }

bool RowReader::pass(const std::function<void(std::span<const Record>, std::size_t)>& use) {
  taken_ = 0;
  for (std::size_t s = 0; s < schema_.sources.size(); ++s) {
    ReadOptions options = part_of_pass(options_, schema_.sources, s);
    if (scanned_) options.notice = nullptr;
    try {
      schema_.sources[s]->scan(schema_.requests[s], options, [&](std::span<const Record> records) {
        if (!scanned_) inspector_.add(records);
        use(records, s);
      });
    } catch (const CellError& error) {
      fail_with_diagnosis(error, schema_, s, options_);
    }
  }
  scanned_ = true;
  if (!first_pass_) return true;
  used_ = taken_;
  if (retire_idle_columns()) {
    start_counts();
    return false;
  }
  first_pass_ = false;
  report();
  return true;
}

bool RowReader::retire_idle_columns() {
  bool retired = false;
  for (std::size_t k = 0; k < schema_.features.size(); ++k) {
    if (!slots_[k]->text || !gaps_.cost_rows(k)) continue;
    Text& text = texts_[slots_[k]->index];
    const std::size_t levels =
        used_ > 0 ? text.tally.used().size() : text.tally.levels.names().size();
    text.idle = levels < 2;
    retired = retired || text.idle;
  }
  return retired;
}

/// Returns whether a level is missing.
bool RowReader::read_levels(const Record& record, std::size_t source) {
  bool gaps = false;
  for (std::size_t k = 0; k < texts_.size(); ++k) {
    Text& text = texts_[k];
    const std::size_t known = text.tally.weights.size();
    text.code = text.tally.levels.code(record.texts[k], options_);
    gaps = gaps || text.code == Levels::missing;
    if (k < codes_.size()) codes_[k] = text.code;
    if (text.code != known) continue;
    if (!first_pass_) fail("{} changed while being read", schema_.name());
    if (known >= max_levels && k < codes_.size()) {
      const std::size_t column = schema_.requests[source].texts[k];
      fail("{}: the column passes the limit of {} levels; if it holds identifiers, use {}",
           schema_.sources[source]->place(record.line, column), max_levels,
           mention("drop", {schema_.sources[source]->names()[column]}));
    }
    text.tally.weights.push_back(0.0);
  }
  return gaps;
}

bool RowReader::leave_out(const Record& record) {
  if (first_pass_ && schema_.typed()) left_out_.push_back(record.line);
  return false;
}

double RowReader::text_target(const Slot& target, std::size_t source, std::size_t line) const {
  const Text& text = texts_[target.index];
  if (schema_.classifies()) return text.code;
  const std::string& name = text.tally.levels.names()[text.code];
  const std::optional<bool> truth = parse_boolean(name);
  if (!truth) {
    fail("{}: {} is not true or false, as the values above it are",
         schema_.place(source, line, target), in_quotes(name));
  }
  return *truth ? 1.0 : 0.0;
}

bool RowReader::take(const Record& record, std::size_t source, Row& row) {
  row.gaps = (!texts_.empty() && read_levels(record, source)) || record.gaps;
  if (schema_.weights) row.weight = record.numbers[schema_.weights->index];
  if (row.weight == 0.0) {
    weightless_ += first_pass_ ? 1 : 0;
    return leave_out(record);
  }
  if (row.gaps && !admit_gaps(record, source)) return leave_out(record);

  row.numbers = record.numbers.data();
  if (const std::optional<Slot>& target = schema_.target) {
    row.y =
        target->text ? text_target(*target, source, record.line) : record.numbers[target->index];
  }
  if (schema_.offset) row.offset = record.numbers[schema_.offset->index];
  if (schema_.groups) row.group = texts_[schema_.groups->index].code;
  if (first_pass_) count(row, source, record.line);
  if (++taken_ > used_ && !first_pass_) fail("{} changed while being read", schema_.name());
  return true;
}

bool RowReader::admit_gaps(const Record& record, std::size_t source) {
  const std::size_t features = schema_.features.size();
  lacking_.clear();
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    const Slot& slot = *slots_[k];
    if (slot.text && k < features && texts_[slot.index].idle) continue;
    if (slot.text ? texts_[slot.index].code == Levels::missing
                  : std::isnan(record.numbers[slot.index])) {
      lacking_.push_back(k);
    }
  }
  if (lacking_.empty()) return true;
  // A feature can be filled, but not a target, weight, offset or fold.
  const bool only_features = lacking_.back() < features;
  const bool keep = schema_.fills() && only_features;
  if (!first_pass_) return keep;
  if (schema_.missing == Missing::error) {
    fail("{}: the value is missing (NaN); {} would keep such rows, and {} leave them out",
         schema_.place(source, record.line, *slots_[lacking_[0]]), mention("missing", {"indicate"}),
         mention("missing", {"drop"}));
  }
  if (keep) {
    gaps_.add_filled(lacking_);
  } else {
    gaps_.add_dropped(lacking_, source, record.line);
  }
  return keep;
}

inline void RowReader::count(const Row& row, std::size_t source, std::size_t line) {
  if (row.weight < 0 && schema_.weights) {
    fail("{}: the weight {} is negative", schema_.place(source, line, *schema_.weights),
         row.weight);
  }
  if (const std::optional<Slot>& target = schema_.target) {
    response_.add(row.y, [&, &slot = *target] { return schema_.place(source, line, slot); });
  }
  if (!scanned_) inspector_.add_target(row.y, line);
  for (Text& text : texts_) text.tally.add(text.code, row.weight);
  for (std::size_t j = 0; j < numbers_.size(); ++j) numbers_[j].add(row.numbers[j], row.weight);
}

void RowReader::report() const {
  std::vector<std::string> markers;
  for (std::size_t k = 0; k < schema_.features.size(); ++k) {
    if (!slots_[k]->text || !gaps_.cost_rows(k)) continue;
    for (const std::string& marker : texts_[slots_[k]->index].tally.levels.markers()) {
      if (!listed(markers, marker)) markers.push_back(marker);
    }
  }
  gaps_.report(used_, markers, options_);
  if (weightless_ > 0) {
    notify(
        options_, "weightless_rows",
        fmt::format("{}: left out {} of weight 0", schema_.name(), count_of(weightless_, "row")));
  }
  if (used_ == 0) {
    fail("{} has no rows to fit{}", schema_.name(), weightless_ > 0 ? ": every weight is 0" : "");
  }
  inspector_.report(options_);
  report_levels();
  if (schema_.target) response_.report(schema_.name(), in_quotes(schema_.target->name), options_);
}

LearntColumn RowReader::learn(const Slot& slot) const {
  const bool indicate = schema_.missing == Missing::indicate;
  if (slot.text && !texts_[slot.index].idle) return texts_[slot.index].tally.learn(slot, indicate);
  if (!slot.text && !numbers_.empty()) return numbers_[slot.index].learn(slot.name, indicate);
  return {{slot.name}};
}

void RowReader::report_levels() const {
  std::vector<std::string> encoded, descriptions, constant;
  bool legacy = false;
  for (const Slot& slot : schema_.features) {
    if (!slot.text) continue;
    const LearntColumn learnt = learn(slot);
    const std::vector<std::string>& levels = learnt.column.levels;
    legacy = legacy || texts_[slot.index].tally.levels.legacy_text();
    if (!has_features(learnt, slot)) {
      constant.push_back(slot.name);
      continue;
    }
    encoded.push_back(slot.name);
    descriptions.push_back(
        fmt::format("{} ({} levels, {} {})", in_quotes(slot.name), learnt.column.features() + 1,
                    learnt.column.ordered ? "in steps from" : "against", in_quotes(levels[0])));
    if (const auto pair = lookalike_levels(levels); !pair.empty()) {
      warn(options_, "lookalike_levels",
           fmt::format("{} and {} are two levels of {}; are they meant to be one?",
                       in_quotes(pair[0]), in_quotes(pair[1]), in_quotes(slot.name)),
           {slot.name});
    }
  }
  const std::string file = schema_.name();
  if (legacy) {
    notify(options_, "charset",
           fmt::format("{}: text that is not UTF-8 is read as Windows-1252 ({})", file,
                       mention("charset")));
  }
  if (!encoded.empty()) {
    notify(options_, "indicators", "made indicators of " + list_some(descriptions), encoded);
  }
  if (!constant.empty()) {
    notify(options_, "constant_columns",
           fmt::format("{}: left out {} (a single level)", file, list_in_quotes(constant)),
           constant);
  }
}

std::vector<double> RowReader::responses() const {
  std::vector<double> values;
  if (!schema_.target || !schema_.target->text || !schema_.classifies()) return values;
  const std::string one = response_.classes().back();
  for (const std::string& name : texts_[schema_.target->index].tally.levels.names()) {
    values.push_back(name == one ? 1.0 : 0.0);
  }
  return values;
}

Expander RowReader::expander() const {
  Encoder encoder{.missing = schema_.missing, .classes = response_.classes(), .reading = options_};
  encoder.reading.notice = nullptr;
  encoder.reading.progress = nullptr;
  if (schema_.target) encoder.target = schema_.target->name;
  if (schema_.offset) encoder.offset = schema_.offset->name;
  std::vector<Expander::Origin> origins;
  encoder.columns.reserve(schema_.features.size());
  origins.reserve(schema_.features.size());
  for (const Slot& slot : schema_.features) {
    LearntColumn learnt = learn(slot);
    if (!has_features(learnt, slot)) continue;
    encoder.columns.push_back(std::move(learnt.column));
    encoder.means.insert(encoder.means.end(), learnt.means.begin(), learnt.means.end());
    origins.push_back({slot.index, std::move(learnt.level_of_code)});
  }
  if (encoder.columns.empty()) fail("{} has no column that can be a feature", schema_.name());
  if (encoder.means.size() != encoder.features()) encoder.means.clear();
  Expander result(std::move(encoder), std::move(origins));
  if (const auto twice =
          result.numeric() ? std::nullopt : find_duplicate(result.encoder().feature_names())) {
    fail("{}: {} names both a column and a level; rename the column", schema_.name(),
         in_quotes(*twice));
  }
  return result;
}

std::pair<std::vector<std::uint32_t>, std::size_t> RowReader::group_ranks(bool in_time) const {
  if (!schema_.groups) return {};
  const LevelTally& tally = texts_[schema_.groups->index].tally;
  std::vector<std::string> labels = tally.used();
  if (!in_time || std::all_of(labels.begin(), labels.end(), sorts_in_time)) {
    sort_levels(labels);
  } else {
    notify(options_, "time_order",
           fmt::format("the labels of {} are taken to be in order of time as they appear: {}",
                       in_quotes(schema_.groups->name), list_in_quotes(labels)),
           {schema_.groups->name});
  }
  std::vector<std::uint32_t> ranks = tally.ranks_in(labels);
  std::ranges::replace(ranks, Levels::missing, 0U);  // No row that is used has such a code.
  return {std::move(ranks), labels.size()};
}

}  // namespace navereg::io
