// The half of RowReader that makes passes over the rows, and counts what it sees.
#include "table/rows.hpp"

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/advice/diagnosis.hpp"

namespace navereg::table {
namespace {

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

}  // namespace navereg::table
