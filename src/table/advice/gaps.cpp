#include "table/advice/gaps.hpp"

#include "message/text.hpp"

namespace navereg::io {

void GapTally::add_dropped(const std::vector<std::size_t>& lacking, std::size_t source,
                           std::size_t line) {
  // Where features are filled, only the other columns cost rows.
  const std::size_t features = schema_->features.size();
  const auto causes =
      std::lower_bound(lacking.begin(), lacking.end(), schema_->fills() ? features : 0);
  if (dropped_++ == 0) first_place_ = schema_->place(source, line, *(*slots_)[*causes]);
  for (auto slot = causes; slot != lacking.end(); ++slot) ++dropping_[*slot];
  if (lacking.back() >= features) return;
  ++fillable_;
  if (lacking.size() == 1) ++alone_[lacking[0]];
}

void GapTally::add_filled(const std::vector<std::size_t>& lacking) {
  ++filled_;
  for (const std::size_t slot : lacking) ++filling_[slot];
}

std::vector<std::size_t> GapTally::ranked(const std::vector<std::size_t>& counts) const {
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < slots_->size(); ++k) {
    if (counts[k] > 0) order.push_back(k);
  }
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t k) { return counts[k]; });
  return order;
}

std::vector<std::string> GapTally::names(const std::vector<std::size_t>& counts) const {
  std::vector<std::string> result;
  for (const std::size_t k : ranked(counts)) result.push_back((*slots_)[k]->name);
  return result;
}

std::string GapTally::by_column(const std::vector<std::size_t>& counts) const {
  std::vector<std::string> parts;
  for (const std::size_t k : ranked(counts)) {
    parts.push_back(fmt::format("{} in {}", counts[k], in_quotes((*slots_)[k]->name)));
  }
  return list_some(parts);
}

std::string GapTally::advice(std::size_t used, const std::vector<std::string>& markers) const {
  if (fillable_ == 0) return {};
  const auto keeps = [&](std::size_t regained) {
    return regained == dropped_ ? fmt::format("keeps all {} rows", used + dropped_)
                                : "keeps " + count_of(used + regained, "row");
  };
  std::string text = fmt::format(". {} {}", mention("missing", {"indicate"}), keeps(fillable_));
  const std::size_t worst = std::ranges::max_element(alone_) - alone_.begin();
  if (2 * alone_[worst] >= fillable_ && schema_->features.size() > 1) {
    text += fmt::format("; {} {}", mention("drop", {(*slots_)[worst]->name}), keeps(alone_[worst]));
  }
  if (!markers.empty()) {
    text += fmt::format("; if {} in text is a value and not a gap, use {}", list_in_quotes(markers),
                        mention("keep_values", markers));
  }
  return text;
}

void GapTally::report(std::size_t used, const std::vector<std::string>& markers,
                      const ReadOptions& options) const {
  if (dropped_ > 0 && used == 0) {
    fail("{}: every row has a missing value ({}){}", schema_->name(), by_column(dropping_),
         advice(used, markers));
  }
  if (dropped_ > 0) {
    // Losing most of the data is too much to pass over in quiet.
    (dropped_ > used ? warn : notify)(
        options, "dropped_rows",
        fmt::format("dropped {} of {} rows for missing values: {}; the first is at {}{}", dropped_,
                    dropped_ + used, by_column(dropping_), first_place_, advice(used, markers)),
        names(dropping_));
  }
  if (filled_ > 0) {
    notify(options, "filled",
           fmt::format(
               "kept {} with missing values, {}: {}", count_of(filled_, "row"),
               schema_->missing == Missing::mean ? "filled with means" : "marked by indicators",
               by_column(filling_)),
           names(filling_));
  }
}

}  // namespace navereg::io
