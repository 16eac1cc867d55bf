// The half of RowReader that turns the counts of a pass into notices and an encoder.
#include "message/names.hpp"
#include "message/text.hpp"
#include "table/advice/levels.hpp"
#include "table/formula/assembly.hpp"
#include "table/rows.hpp"

namespace navereg::table {
namespace {

/// Whether sorting such labels puts them in order of time: numbers, and dates such as 2024-01-31.
bool sorts_in_time(const std::string& label) {
  const bool year_first = label.size() >= 7 && is_number(label.substr(0, 4)) && label[4] == '-';
  return is_number(label) || (year_first && is_digit(label[5]) && is_digit(label[6]));
}

bool has_features(const LearntColumn& learnt, const Slot& slot) {
  return !slot.text || !learnt.level_of_code.empty();
}

}  // namespace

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

}  // namespace navereg::table
