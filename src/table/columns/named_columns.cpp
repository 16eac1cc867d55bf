#include "table/columns/named_columns.hpp"

#include <algorithm>
#include <array>

#include "formats/limits.hpp"
#include "message/text.hpp"
#include "table/encoder.hpp"
#include "table/outputs.hpp"

namespace navereg::table {
namespace {

/// What R, pandas, readr and spreadsheets call a column of row labels.
bool named_as_row_labels(const std::string& name) {
  static constexpr std::array names{"rownames",  "rowname",    "row.names",
                                    "row_names", "row names",  "row labels",
                                    "row_label", "unnamed: 0", "...1"};
  return std::ranges::find(names, fold_case(name)) != names.end();
}

}  // namespace

NamedColumns::NamedColumns(const Sources& sources, const Roles& roles, const ReadOptions& options)
    : sources_(sources),
      roles_(roles),
      options_(options),
      first_(*sources[0]),
      file_(first_.name()),
      names_(first_.names()),
      index_(names_, file_) {
  read_statements();
}

std::size_t NamedColumns::at(const std::string& name, std::string_view setting) const {
  return index_.at(name, mention(setting));
}

bool NamedColumns::is_target(std::size_t column) const {
  return !roles_.target.empty() && at(roles_.target, "target") == column;
}

void NamedColumns::read_statements() {
  for (const std::string& name : roles_.categorical) {
    stated_[index_.at(name, mention("categorical"))].categorical = true;
  }
  for (const std::string& name : options_.strip_suffixes) {
    stated_[index_.at(name, mention("strip_suffixes"))].number = true;
  }
  for (const auto& [name, levels] : roles_.order) {
    Statement& statement = stated_[index_.at(name, mention("order"))];
    statement.categorical = true;
    for (const std::string& level : levels) statement.order.push_back(spell_level(level, true));
    if (const auto twice = find_duplicate(statement.order)) {
      fail_settings("{} lists the level {} of {} twice", mention("order"), in_quotes(*twice),
                    in_quotes(name));
    }
  }
  for (const auto& [name, count] : roles_.bins) {
    Statement& statement = stated_[index_.at(name, mention("bins"))];
    if (count < 1 || count > max_levels) {
      fail_settings("{} is {} for {}, but must be from 1 to {}", mention("bins"), count,
                    in_quotes(name), max_levels);
    }
    if (statement.categorical) {
      fail_settings("{} cannot have both {} and levels", in_quotes(name), mention("bins"));
    }
    statement.bins = count;
  }
  for (const auto& [name, level] : roles_.base_levels) {
    if (!roles_.formula.empty() && name.ends_with(')') && index_.matches(name).empty()) {
      term_bases_[name] = level;
    } else {
      stated_[index_.at(name, mention("base"))].base = level;
    }
  }
}

const Statement& NamedColumns::statement(std::size_t column) const {
  static const Statement nothing;
  const auto found = stated_.find(column);
  return found == stated_.end() ? nothing : found->second;
}

std::vector<bool> NamedColumns::dropped() const {
  std::vector<bool> taken(names_.size());
  for (const std::string& name : roles_.drop) {
    const std::vector<std::size_t> found = index_.matches(name);
    const auto same_name = [&](std::size_t j) { return names_[j] == names_[found[0]]; };
    if (found.empty() || !std::ranges::all_of(found, same_name)) {
      taken[index_.at(name, mention("drop"))] = true;
    }
    for (const std::size_t column : found) taken[column] = true;
  }
  if (!roles_.target.empty() && taken[at(roles_.target, "target")]) fail_target_listed("drop");
  return taken;
}

void NamedColumns::fail_target_listed(std::string_view list) const {
  fail("{} cannot be both {} and in {}", in_quotes(roles_.target), mention("target"),
       mention(list));
}

std::vector<std::size_t> NamedColumns::candidates(const std::vector<std::size_t>& reserved) const {
  std::vector<bool> taken = dropped();
  std::vector<std::size_t> columns;
  for (const std::string& name : roles_.features) {
    const std::size_t column = index_.at(name, mention("features"));
    if (is_target(column)) fail_target_listed("features");
    if (!taken[column]) columns.push_back(column);
    taken[column] = true;
  }
  if (!roles_.features.empty()) return columns;

  for (const std::size_t column : reserved) taken[column] = true;
  if (!roles_.target.empty()) taken[at(roles_.target, "target")] = true;
  if (roles_.weights) taken[at(*roles_.weights, "weights")] = true;
  if (roles_.offset) taken[at(*roles_.offset, "offset")] = true;
  if (roles_.exposure) taken[at(*roles_.exposure, "exposure")] = true;
  if (roles_.groups) taken[at(*roles_.groups, "groups")] = true;
  for (const auto& [name, setting] : output_columns(roles_)) taken[at(name, setting)] = true;
  const bool labels =
      !names_.empty() && (first_.heading().row_labels || named_as_row_labels(names_[0]));
  if (labels && !taken[0] && !stated_.contains(0)) {
    notify(options_, "row_labels",
           fmt::format("{}: the {} holds row labels, and is left out", file_,
                       names_[0] == row_label_name ? "unnamed first column"
                                                   : "column " + in_quotes(names_[0])),
           {names_[0]});
    taken[0] = true;
  }
  for (std::size_t j = 0; j < taken.size(); ++j) {
    if (!taken[j]) columns.push_back(j);
  }
  return columns;
}

void NamedColumns::check_distinct_names(const std::vector<std::size_t>& columns) const {
  if (!find_duplicate(names_)) return;
  std::map<std::string_view, std::size_t> seen;
  for (const std::size_t column : columns) {
    const auto [other, fresh] = seen.emplace(names_[column], column);
    if (fresh) continue;
    fail("{}: columns {} and {} are both named {}; rename one, or leave both out with {}", file_,
         other->second + 1, column + 1, in_quotes(names_[column]),
         mention("drop", {names_[column]}));
  }
}

void NamedColumns::check_other_sources() const {
  const NameIndex dropped(roles_.drop, "");
  for (const auto& source : std::span(sources_).subspan(1)) {
    if (source->names() == names_) continue;
    const std::size_t labels = source->heading().row_labels ? 1 : 0;
    for (const std::string& name : std::span(source->names()).subspan(labels)) {
      if (!index_.matches(name).empty() || !dropped.matches(name).empty()) continue;
      fail("{} has a column {} that {} lacks; the files need the same columns (or {})",
           source->name(), in_quotes(name), file_, mention("features"));
    }
  }
}

std::vector<std::vector<std::size_t>> NamedColumns::in_each_source(
    const std::vector<std::size_t>& columns) const {
  std::vector<std::vector<std::size_t>> positions;
  for (const auto& source : sources_) {
    positions.push_back(columns);
    if (source.get() == &first_ || source->names() == names_) continue;
    const NameIndex index(source->names(), source->name());
    const std::string asker = "which " + file_ + " has";
    for (std::size_t& column : positions.back()) column = index.at(names_[column], asker);
  }
  return positions;
}

}  // namespace navereg::table
