#include "table/advice/gaps.hpp"

#include "message/text.hpp"

namespace navereg::table {
namespace {

/// The name and count of each slot that has one, from the greatest.
std::vector<std::pair<std::string, std::size_t>> ranked_gaps(
    const Schema& schema, const std::vector<std::size_t>& counts) {
  const std::vector<const Slot*> slots = schema.slots();
  std::vector<std::pair<std::string, std::size_t>> ranked;
  for (std::size_t k = 0; k < slots.size(); ++k) {
    if (counts[k] > 0) ranked.emplace_back(slots[k]->name, counts[k]);
  }
  std::ranges::stable_sort(ranked, std::greater(), [](const auto& entry) { return entry.second; });
  return ranked;
}

std::vector<std::string> names_by_count(const Schema& schema,
                                        const std::vector<std::size_t>& counts) {
  std::vector<std::string> names;
  for (const auto& entry : ranked_gaps(schema, counts)) names.push_back(entry.first);
  return names;
}

std::string counts_by_column(const Schema& schema, const std::vector<std::size_t>& counts) {
  std::vector<std::string> parts;
  for (const auto& [name, count] : ranked_gaps(schema, counts))
    parts.push_back(fmt::format("{} in {}", count, in_quotes(name)));
  return list_some(parts);
}

}  // namespace

void GapTally::add_dropped(const Schema& schema, const std::vector<std::size_t>& lacking,
                           std::size_t source, std::size_t line) {
  // Where features are filled, only the other columns cost rows.
  const std::size_t features = schema.features.size();
  const auto causes =
      std::lower_bound(lacking.begin(), lacking.end(), schema.fills() ? features : 0);
  if (dropped++ == 0) first_place = schema.place(source, line, *schema.slots()[*causes]);
  for (auto slot = causes; slot != lacking.end(); ++slot) ++dropping[*slot];
  if (lacking.back() >= features) return;
  ++fillable;
  if (lacking.size() == 1) ++alone[lacking[0]];
}

void GapTally::add_filled(const std::vector<std::size_t>& lacking) {
  ++filled;
  for (const std::size_t slot : lacking) ++filling[slot];
}

void GapTally::merge(const GapTally& later) {
  for (std::size_t k = 0; k < dropping.size(); ++k) {
    dropping[k] += later.dropping[k];
    alone[k] += later.alone[k];
    filling[k] += later.filling[k];
  }
  if (dropped == 0) first_place = later.first_place;
  dropped += later.dropped;
  filled += later.filled;
  fillable += later.fillable;
}

std::string GapTally::advice(const Schema& schema, std::size_t used,
                             const std::vector<std::string>& markers) const {
  if (fillable == 0) return {};
  const auto keeps = [&](std::size_t regained) {
    return regained == dropped ? fmt::format("keeps all {} rows", used + dropped)
                               : "keeps " + count_of(used + regained, "row");
  };
  std::string text = fmt::format(". {} {}", mention("missing", {"indicate"}), keeps(fillable));
  const std::size_t worst = std::ranges::max_element(alone) - alone.begin();
  if (2 * alone[worst] >= fillable && schema.features.size() > 1) {
    text += fmt::format("; {} {}", mention("drop", schema.slots()[worst]->columns()),
                        keeps(alone[worst]));
  }
  if (!markers.empty()) {
    text += fmt::format("; if {} in text is a value and not a gap, use {}", list_in_quotes(markers),
                        mention("keep_values", markers));
  }
  return text;
}

void GapTally::report(const Schema& schema, std::size_t used,
                      const std::vector<std::string>& markers, const ReadOptions& options) const {
  if (dropped > 0 && used == 0) {
    fail("{}: every row has a missing value ({}){}", schema.name(),
         counts_by_column(schema, dropping), advice(schema, used, markers));
  }
  if (dropped > 0) {
    // Losing most of the data is too much to pass over in quiet.
    (dropped > used ? warn : notify)(
        options, "dropped_rows",
        fmt::format("dropped {} of {} rows for missing values: {}; the first is at {}{}", dropped,
                    dropped + used, counts_by_column(schema, dropping), first_place,
                    advice(schema, used, markers)),
        names_by_count(schema, dropping));
  }
  if (filled > 0) {
    notify(
        options, "filled",
        fmt::format("kept {} with missing values, {}: {}", count_of(filled, "row"),
                    schema.missing == Missing::mean ? "filled with means" : "marked by indicators",
                    counts_by_column(schema, filling)),
        names_by_count(schema, filling));
  }
}

}  // namespace navereg::table
