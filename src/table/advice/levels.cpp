#include "table/advice/levels.hpp"

#include <numeric>

#include "message/text.hpp"

namespace navereg::table {
namespace {

std::string describe_levels(const EncodedColumn& column) {
  const std::size_t count = column.levels.size() + (column.indicates_gaps ? 1 : 0);
  if (!column.base) return fmt::format("{} ({} levels, no base)", in_quotes(column.name), count);
  return fmt::format("{} ({} levels, {} {})", in_quotes(column.name), count,
                     column.ordered ? "in steps from" : "against",
                     in_quotes(column.levels[*column.base]));
}

/// A penalty shrinks every level towards the base, so a rare base drags the common ones. With two
/// levels the choice only changes a sign.
bool has_rare_base(const Slot& slot, const EncodedColumn& column) {
  constexpr std::size_t fewer_than_commonest = 10;
  constexpr std::size_t one_row_in = 50;
  constexpr std::size_t plenty = 100;  // So many rows fix the base's own effect well enough.
  if (!column.base || slot.base_level || column.ordered || column.levels.size() < 3) return false;
  const std::span rows(column.rows.data(), column.levels.size());
  const std::size_t own = rows[*column.base];
  const std::size_t all = std::accumulate(rows.begin(), rows.end(), std::size_t{0});
  return own < plenty && own * one_row_in < all &&
         own * fewer_than_commonest < std::ranges::max(rows);
}

void warn_of_rare_bases(const std::vector<const EncodedColumn*>& columns,
                        const ReadOptions& options) {
  if (columns.empty()) return;
  std::vector<std::string> names, findings;
  for (const EncodedColumn* column : columns) {
    const std::size_t base = column->base.value_or(0);
    names.push_back(column->name);
    findings.push_back(fmt::format("{} in {} ({})", in_quotes(column->levels[base]),
                                   in_quotes(column->name), count_of(column->rows[base], "row")));
  }
  warn(options, "rare_base",
       fmt::format("the other levels are shrunk towards a rare one: {}; consider {}",
                   list_some(findings), mention("base", {"most-common"})),
       names);
}

void warn_of_lookalikes(const EncodedColumn& column, const ReadOptions& options) {
  const std::vector<std::string> pair = lookalike_levels(column.levels);
  if (pair.empty()) return;
  warn(options, "lookalike_levels",
       fmt::format("{} and {} are two levels of {}; are they meant to be one?", in_quotes(pair[0]),
                   in_quotes(pair[1]), in_quotes(column.name)),
       {column.name});
}

void warn_of_unfilled_gaps(const EncodedColumn& column, const ReadOptions& options) {
  warn(options, "gaps_as_level",
       fmt::format("the gaps of {} are a level of their own, as with {}, since filling {} with the "
                   "shares of {} levels would make the data dense",
                   in_quotes(column.name), mention("missing", {"indicate"}),
                   count_of(column.rows.back(), "row"), column.levels.size()),
       {column.name});
}

void report_lost_intervals(const Slot& slot, const EncodedColumn& column,
                           const ReadOptions& options) {
  const std::size_t asked = slot.cuts.empty() ? slot.bins : slot.cuts.size() + 1;
  const std::size_t made = std::max<std::size_t>(column.cuts.size(), 2) - (column.flat ? 0 : 1);
  if (made >= asked) return;
  notify(options, "fewer_bins",
         fmt::format("{} has {} in place of {}, since {}", in_quotes(slot.name),
                     count_of(made, slot.flat ? "band" : "bin"), asked,
                     slot.cuts.empty() ? "it has few distinct values"
                                       : "its values do not reach past every cut"),
         {slot.name});
}

}  // namespace

void report_encoding(const Schema& schema, const std::vector<LearntColumn>& learnt,
                     const ReadOptions& options) {
  std::vector<std::string> encoded, descriptions, constant;
  std::vector<const EncodedColumn*> rare;
  for (std::size_t k = 0; k < learnt.size(); ++k) {
    const Slot& slot = schema.features[k];
    const EncodedColumn& column = learnt[k].column;
    if (!slot.text) {
      report_lost_intervals(slot, column, options);
    } else if (learnt[k].level_of_code.empty()) {
      constant.push_back(slot.name);
    } else {
      encoded.push_back(slot.name);
      descriptions.push_back(describe_levels(column));
      warn_of_lookalikes(column, options);
      if (column.indicates_gaps && schema.missing == Missing::mean)
        warn_of_unfilled_gaps(column, options);
      if (has_rare_base(slot, column)) rare.push_back(&column);
    }
  }
  if (!encoded.empty()) {
    notify(options, "indicators", "made indicators of " + list_some(descriptions), encoded);
  }
  warn_of_rare_bases(rare, options);
  if (!constant.empty()) {
    notify(options, "constant_columns",
           fmt::format("{}: left out {} (a single level)", schema.name(), list_in_quotes(constant)),
           constant);
  }
}

}  // namespace navereg::table
