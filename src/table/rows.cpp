#include "table/rows.hpp"

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/advice/diagnosis.hpp"
#include "table/advice/levels.hpp"
#include "table/formula/assembly.hpp"

namespace navereg::io {
namespace {

/// Whether sorting such labels puts them in order of time: numbers, and dates such as 2024-01-31.
bool sorts_in_time(const std::string& label) {
  const bool year_first = label.size() >= 7 && is_number(label.substr(0, 4)) && label[4] == '-';
  return is_number(label) || (year_first && is_digit(label[5]) && is_digit(label[6]));
}

std::vector<Levels> open_levels(const Schema& schema, const ReadOptions& options) {
  std::vector<Levels::Style> styles;
  for (const std::size_t column : schema.requests[0].texts) {
    styles.push_back({.typed = schema.typed(),
                      .markers = markers_of_column(options, schema.sources[0]->names()[column])});
  }
  for (const Slot& slot : schema.features) {
    if (!slot.text) continue;
    styles[slot.index].verbatim = slot.verbatim;
    if (slot.value && slot.value->kind != Expression::Kind::column)
      styles[slot.index].markers.clear();
  }
  return {styles.begin(), styles.end()};
}

[[noreturn]] void fail_too_many_levels(const std::string& place, const std::string& column) {
  fail("{}: the column passes the limit of {} levels; if it holds identifiers, use {}", place,
       max_levels, mention("drop", {column}));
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

void Tallies::merge(const Tallies& later) {
  used += later.used;
  weightless += later.weightless;
  unexposed += later.unexposed;
  gaps.merge(later.gaps);
  for (std::size_t j = 0; j < numbers.size(); ++j) numbers[j].merge(later.numbers[j]);
  for (std::size_t k = 0; k < texts.size(); ++k) texts[k].merge(later.texts[k]);
  sightings.merge(later.sightings);
}

RowReader::RowReader(const Schema& schema, const ReadOptions& options)
    : schema_(schema),
      options_(options),
      slots_(schema.slots()),
      levels_(open_levels(schema, options)),
      codes_(levels_.size()),
      tallies_{.texts = std::vector<LevelTally>(levels_.size())},
      response_(schema.family, nullptr) {
  start_counts();
}

void RowReader::start_counts() {
  tallies_ = {.texts = std::move(tallies_.texts),
              .gaps = GapTally(slots_.size()),
              .sightings = {.sample = RowSample(schema_.requests[0].numbers.size())}};
  for (LevelTally& text : tallies_.texts) {
    std::ranges::fill(text.amounts, Amount());
    text.gaps = {};
  }
  left_out_.clear();
  const std::optional<Slot>& target = schema_.target;
  const bool labelled = target && target->text && schema_.classifies();
  response_ = ResponseCheck(schema_.family, labelled ? &levels_[target->index].names() : nullptr);
  // A file's means are otherwise taken from the matrix, which is quicker.
  const bool binned = std::ranges::any_of(schema_.features, &Slot::binned);
  if (!schema_.fills() && !schema_.typed() && !schema_.recipe && !binned) return;
  for (const Slot& slot : schema_.features) {
    if (!slot.text) tallies_.numbers.emplace_back(slot.binned());
  }
}

bool RowReader::needs_pass() const {
  return first_pass_ && (!tallies_.texts.empty() || !tallies_.numbers.empty());
}

void RowReader::scan(const BatchUse& use) {
  taken_ = 0;
  std::optional<Calculator> calculator;
  if (schema_.recipe) calculator.emplace(*schema_.recipe);
  for (std::size_t s = 0; s < schema_.sources.size(); ++s) {
    ReadOptions options = part_of_pass(options_, schema_.sources, s);
    if (scanned_) options.notice = nullptr;
    const auto use_batch = [&](std::span<const Record> records) {
      if (first_pass_) tallies_.sightings.add(records, schema_.numeric_features);
      use(records, s);
    };
    try {
      if (calculator) {
        calculator->scan(*schema_.sources[s], schema_.inputs[s], options, use_batch);
      } else {
        schema_.sources[s]->scan(schema_.requests[s], options, use_batch);
      }
    } catch (const CellError& error) {
      fail_with_diagnosis(error, schema_, s, options_);
    }
  }
  scanned_ = true;
  if (first_pass_) tallies_.used = taken_;
}

bool RowReader::pass(const BatchUse& use) {
  scan(use);
  return !first_pass_ || end_first_pass();
}

bool RowReader::end_first_pass() {
  if (retire_idle_columns()) {
    start_counts();
    return false;
  }
  first_pass_ = false;
  report();
  return true;
}

Tallies RowReader::tally_part(const Tallies& earlier) {
  for (std::size_t k = 0; k < earlier.texts.size(); ++k)
    tallies_.texts[k].idle = earlier.texts[k].idle;
  Row row{.codes = codes_.data()};
  scan([&](std::span<const Record> records, std::size_t source) {
    for (const Record& record : records) take(record, source, row);
  });
  return tallies_;
}

bool RowReader::conclude(Tallies all) {
  tallies_ = std::move(all);
  for (const Slot& slot : schema_.features) {
    if (!slot.text || tallies_.texts[slot.index].names.size() <= max_levels) continue;
    fail_too_many_levels(fmt::format("{}, column {}", schema_.name(), in_quotes(slot.name)),
                         slot.columns()[0]);
  }
  return end_first_pass();
}

bool RowReader::retire_idle_columns() {
  bool retired = false;
  for (std::size_t k = 0; k < schema_.features.size(); ++k) {
    if (!slots_[k]->text || tallies_.gaps.dropping[k] == 0) continue;
    LevelTally& text = tallies_.texts[slots_[k]->index];
    const std::size_t levels = tallies_.used > 0 ? text.used().size() : text.names.size();
    text.idle = levels < 2;
    retired = retired || text.idle;
  }
  return retired;
}

/// Returns whether a level is missing.
bool RowReader::read_levels(const Record& record, std::size_t source) {
  bool gaps = false;
  for (std::size_t k = 0; k < levels_.size(); ++k) {
    LevelTally& text = tallies_.texts[k];
    codes_[k] = levels_[k].code(record.texts[k], options_);
    gaps = gaps || codes_[k] == Levels::missing;
    if (codes_[k] != text.names.size()) continue;
    if (!first_pass_) fail("{} changed while being read", schema_.name());
    if (codes_[k] >= max_levels && k < schema_.text_features()) {
      const std::size_t column = schema_.requests[source].texts[k];
      fail_too_many_levels(schema_.sources[source]->place(record.line, column),
                           schema_.sources[source]->names()[column]);
    }
    text.names.push_back(levels_[k].names().back());
    text.amounts.emplace_back();
  }
  return gaps;
}

bool RowReader::leave_out(const Record& record) {
  if (first_pass_ && schema_.typed()) left_out_.push_back(record.line);
  return false;
}

double RowReader::text_target(const Slot& target, std::size_t source, std::size_t line) const {
  const std::uint32_t code = codes_[target.index];
  if (schema_.classifies() || schema_.many_classes()) return code;
  const std::string& name = levels_[target.index].names()[code];
  const std::optional<bool> truth = parse_boolean(name);
  if (!truth) {
    fail("{}: {} is not true or false, as the values above it are",
         schema_.place(source, line, target), in_quotes(name));
  }
  return *truth ? 1.0 : 0.0;
}

bool RowReader::take(const Record& record, std::size_t source, Row& row) {
  row.gaps = (!levels_.empty() && read_levels(record, source)) || record.gaps;
  if (schema_.weights) row.weight = record.numbers[schema_.weights->index];
  if (row.weight == 0.0) {
    tallies_.weightless += first_pass_ ? 1 : 0;
    return leave_out(record);
  }
  if (row.gaps && !admit_gaps(record, source)) return leave_out(record);

  row.numbers = record.numbers.data();
  if (const std::optional<Slot>& target = schema_.target) {
    row.y =
        target->text ? text_target(*target, source, record.line) : record.numbers[target->index];
  }
  row.offset = schema_.offset ? record.numbers[schema_.offset->index] : 0.0;
  if (schema_.exposure && !add_exposure(*schema_.exposure, record, source, row))
    return leave_out(record);
  if (schema_.groups) row.group = codes_[schema_.groups->index];
  if (first_pass_) count(row, record, source);
  if (++taken_ > tallies_.used && !first_pass_) fail("{} changed while being read", schema_.name());
  return true;
}

/// Returns false for an exposure of 0, since such a row says nothing about the rate.
bool RowReader::add_exposure(const Slot& slot, const Record& record, std::size_t source, Row& row) {
  const double exposure = record.numbers[slot.index];
  if (exposure > 0) {
    row.offset += std::log(exposure);
    return true;
  }
  const std::string place = schema_.place(source, record.line, slot);
  if (exposure < 0) fail("{}: the exposure {} is negative", place, exposure);
  if (row.y != 0) fail("{}: the exposure is 0, so the target cannot be {}", place, row.y);
  tallies_.unexposed += first_pass_ ? 1 : 0;
  return false;
}

bool RowReader::admit_gaps(const Record& record, std::size_t source) {
  const std::size_t features = schema_.features.size();
  lacking_.clear();
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    const Slot& slot = *slots_[k];
    if (slot.text && k < features && tallies_.texts[slot.index].idle) continue;
    if (slot.text ? codes_[slot.index] == Levels::missing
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
    tallies_.gaps.add_filled(lacking_);
  } else {
    tallies_.gaps.add_dropped(schema_, lacking_, source, record.line);
  }
  return keep;
}

inline void RowReader::count(const Row& row, const Record& record, std::size_t source) {
  const std::size_t line = record.line;
  if (row.weight < 0 && schema_.weights) {
    fail("{}: the weight {} is negative", schema_.place(source, line, *schema_.weights),
         row.weight);
  }
  if (const std::optional<Slot>& target = schema_.target) {
    response_.add(row.y, [&, &slot = *target] { return schema_.place(source, line, slot); });
  }
  if (schema_.start && !(record.numbers[schema_.start->index] < row.y)) {
    fail("{}: the start {} must be before the time at which the row ends, {}",
         schema_.place(source, line, *schema_.start), record.numbers[schema_.start->index], row.y);
  }
  tallies_.sightings.add_target(row.y, line);
  if (double* const kept = tallies_.sightings.sample.offer())
    std::ranges::copy(record.numbers, kept);
  for (std::size_t k = 0; k < codes_.size(); ++k) tallies_.texts[k].add(codes_[k], row.weight);
  std::vector<NumberTally>& numbers = tallies_.numbers;
  for (std::size_t j = 0; j < numbers.size(); ++j) numbers[j].add(row.numbers[j], row.weight);
}

void RowReader::report() const {
  const std::string file = schema_.name();
  std::vector<std::string> markers;
  for (std::size_t k = 0; k < schema_.features.size(); ++k) {
    if (!slots_[k]->text || tallies_.gaps.dropping[k] == 0) continue;
    for (const std::string& marker : levels_[slots_[k]->index].markers()) {
      if (!listed(markers, marker)) markers.push_back(marker);
    }
  }
  tallies_.gaps.report(schema_, tallies_.used, markers, options_);
  if (tallies_.weightless > 0) {
    notify(options_, "weightless_rows",
           fmt::format("{}: left out {} of weight 0", file, count_of(tallies_.weightless, "row")));
  }
  if (tallies_.unexposed > 0) {
    notify(options_, "unexposed_rows",
           fmt::format("{}: left out {} of exposure 0", file, count_of(tallies_.unexposed, "row")));
  }
  if (tallies_.used == 0) {
    fail("{} has no rows to fit{}", file, tallies_.weightless > 0 ? ": every weight is 0" : "");
  }
  inspect_numbers(schema_, tallies_.sightings, tallies_.texts, options_);
  if (std::ranges::any_of(levels_, &Levels::legacy_text)) {
    notify(options_, "charset",
           fmt::format("{}: text that is not UTF-8 is read as Windows-1252 ({})", file,
                       mention("charset")));
  }
  std::vector<LearntColumn> learnt;
  learnt.reserve(schema_.features.size());
  for (const Slot& slot : schema_.features)
    learnt.push_back(learn(slot, {.indicate = true, .complete = slot.complete}));
  report_encoding(schema_, learnt, options_);
  if (schema_.target) response_.report(file, schema_.target->name, options_);
}

bool RowReader::indicates_gaps(const Slot& slot) const {
  if (schema_.missing != Missing::mean || !slot.text || slot.ordered)
    return schema_.missing == Missing::indicate;
  // Each gap would get an entry for every level. Past these sizes, that would outweigh the data.
  constexpr std::size_t few_levels = 200;
  constexpr std::size_t few_entries = std::size_t{1} << 20;
  constexpr std::size_t entries_per_row = 10;
  const LevelTally& text = tallies_.texts[slot.index];
  const std::size_t entries = text.gaps.rows * text.names.size();
  return text.names.size() > few_levels &&
         entries > std::max(few_entries, entries_per_row * tallies_.used);
}

LearntColumn RowReader::learn(const Slot& slot, Coding coding) const {
  coding.indicate = coding.indicate && indicates_gaps(slot);
  if (slot.text) {
    const LevelTally& text = tallies_.texts[slot.index];
    return text.idle ? LearntColumn{{slot.name}} : text.learn(slot, coding);
  }
  if (tallies_.numbers.empty()) return {{.name = slot.name, .rows = {tallies_.used}}};
  return tallies_.numbers[slot.index].learn(slot, coding);
}

std::vector<double> RowReader::responses() const {
  std::vector<double> values;
  if (!schema_.target || !schema_.target->text || !schema_.classifies()) return values;
  const std::string one = response_.classes().back();
  for (const std::string& name : levels_[schema_.target->index].names()) {
    values.push_back(name == one ? 1.0 : 0.0);
  }
  return values;
}

std::vector<Expander::Origin> RowReader::assemble_columns(Encoder& encoder) const {
  std::vector<Expander::Origin> origins;
  encoder.columns.reserve(schema_.features.size());
  origins.reserve(schema_.features.size());
  for (const Slot& slot : schema_.features) {
    LearntColumn learnt = learn(slot, {.indicate = true});
    if (!has_features(learnt, slot)) continue;
    encoder.columns.push_back(std::move(learnt.column));
    encoder.means.insert(encoder.means.end(), learnt.means.begin(), learnt.means.end());
    origins.push_back({slot.index, std::move(learnt.level_of_code)});
  }
  return origins;
}

Expander RowReader::expander() const {
  Encoder encoder{.missing = schema_.missing,
                  .classes = response_.classes(),
                  .reading = silenced(options_),
                  .intercept = schema_.intercept};
  if (schema_.target) encoder.target = schema_.target->name;
  if (schema_.offset) encoder.offset = schema_.offset->name;
  if (schema_.exposure) encoder.exposure = schema_.exposure->name;
  if (schema_.recipe) encoder.day_first = schema_.recipe->day_first;
  const auto learner = [this](const Slot& slot, Coding coding) { return learn(slot, coding); };
  std::vector<Expander::Origin> origins =
      schema_.recipe ? assemble_terms(schema_, learner, encoder) : assemble_columns(encoder);
  if (encoder.columns.empty()) fail("{} has no column that can be a feature", schema_.name());
  if (encoder.means.size() != encoder.features()) encoder.means.clear();
  Expander result(std::move(encoder), std::move(origins), schema_.numeric_features);
  if (const auto twice =
          result.numeric() ? std::nullopt : find_duplicate(result.encoder().feature_names())) {
    fail("{}: {} names both a column and a level; rename the column", schema_.name(),
         in_quotes(*twice));
  }
  return result;
}

std::pair<std::vector<std::uint32_t>, std::size_t> RowReader::group_ranks(bool in_time) const {
  if (!schema_.groups) return {};
  const LevelTally& tally = tallies_.texts[schema_.groups->index];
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
