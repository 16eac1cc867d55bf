#include "io/schema.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "io/error.hpp"
#include "io/names.hpp"
#include "io/text.hpp"

namespace navereg::io {
namespace {

std::vector<std::string> names_asked_for(const Roles& roles) {
  std::vector<std::string> names{roles.target};
  for (const auto& name : {roles.weights, roles.offset, roles.groups}) {
    if (name) names.push_back(*name);
  }
  for (const auto* list : {&roles.features, &roles.drop, &roles.categorical}) {
    names.insert(names.end(), list->begin(), list->end());
  }
  return names;
}

/// Spreadsheets can save a date as a count of days, which only the name then gives away.
bool named_like_a_label(const std::string& name) {
  const std::string folded = fold_case(name);
  const std::string last_word = folded.substr(folded.find_last_of("_. ") + 1);
  return last_word == "id" || last_word == "date";
}

/// Works in positions of the first table.
class SchemaBuilder {
 public:
  SchemaBuilder(std::vector<Table> tables, const Roles& roles, const ReadOptions& options)
      : roles_(roles),
        options_(options),
        schema_{.tables = std::move(tables), .missing = roles.missing, .family = roles.family},
        first_(schema_.tables[0]),
        file_(first_.input.name()),
        index_(first_.names, file_),
        forced_(first_.names.size()) {}

  Schema build() && {
    const std::size_t target = index_.at(roles_.target, "--target");
    const auto weights = find_role(roles_.weights, "--weights", target);
    const auto offset = find_role(roles_.offset, "--offset", target);
    const auto groups = find_role(roles_.groups, "--fold-column", target);
    for (const std::string& name : roles_.categorical) {
      forced_[index_.at(name, "--categorical")] = true;
    }
    std::vector<std::size_t> columns = candidates(target, {weights, offset, groups});
    columns.push_back(target);
    check_distinct_names(columns);
    check_other_tables();

    const std::vector<Profile> profiles = survey(schema_.tables, in_each_table(columns), options_);
    for (std::size_t k = 0; k + 1 < columns.size(); ++k) consider(columns[k], profiles[k]);
    schema_.numeric_features = numbers_.size();
    schema_.target = slot(target, target_is_text(target, profiles.back()));
    if (weights) schema_.weights = shared_slot(*weights, false);
    if (offset) schema_.offset = shared_slot(*offset, false);
    if (groups) schema_.groups = shared_slot(*groups, true);
    report_left_out();
    if (schema_.features.empty()) fail("{} has no column that can be a feature", file_);
    make_requests();
    return std::move(schema_);
  }

 private:
  std::optional<std::size_t> find_role(const std::optional<std::string>& name, const char* flag,
                                       std::size_t target) const {
    if (!name) return std::nullopt;
    const std::size_t column = index_.at(*name, flag);
    if (column == target) fail("{} cannot be both --target and {}", in_quotes(*name), flag);
    return column;
  }

  std::vector<std::size_t> candidates(std::size_t target,
                                      std::initializer_list<std::optional<std::size_t>> others) {
    std::vector<bool> taken(first_.names.size());
    for (const std::string& name : roles_.drop) {
      const std::vector<std::size_t> found = index_.matches(name);
      const auto same_name = [&](std::size_t j) {
        return first_.names[j] == first_.names[found[0]];
      };
      if (found.empty() || !std::all_of(found.begin(), found.end(), same_name)) {
        taken[index_.at(name, "--drop")] = true;
      }
      for (const std::size_t column : found) taken[column] = true;
    }
    if (taken[target]) fail("{} cannot be both --target and in --drop", in_quotes(roles_.target));

    std::vector<std::size_t> columns;
    for (const std::string& name : roles_.features) {
      const std::size_t column = index_.at(name, "--features");
      if (column == target) fail("{} cannot be both --target and in --features", in_quotes(name));
      if (!taken[column]) columns.push_back(column);
      taken[column] = true;
    }
    if (!roles_.features.empty()) return columns;

    taken[target] = true;
    for (const auto& column : others) taken[column.value_or(target)] = true;
    if (first_.row_labels && !taken[0] && !forced_[0]) {
      options_.notice(file_ + ": the unnamed first column holds row labels, and is left out");
      taken[0] = true;
    }
    for (std::size_t j = 0; j < taken.size(); ++j) {
      if (!taken[j]) columns.push_back(j);
    }
    return columns;
  }

  void check_distinct_names(const std::vector<std::size_t>& columns) const {
    if (!find_duplicate(first_.names)) return;
    std::map<std::string_view, std::size_t> seen;
    for (const std::size_t column : columns) {
      const auto [other, fresh] = seen.emplace(first_.names[column], column);
      if (fresh) continue;
      fail("{}: columns {} and {} are both named {}; rename one, or leave both out with --drop",
           file_, other->second + 1, column + 1, in_quotes(first_.names[column]));
    }
  }

  /// A column that only a later file has would be passed over in silence.
  void check_other_tables() const {
    if (!roles_.features.empty()) return;
    const NameIndex dropped(roles_.drop, "--drop");
    for (const Table& table : std::span(schema_.tables).subspan(1)) {
      if (table.names == first_.names) continue;
      for (const std::string& name : std::span(table.names).subspan(table.row_labels ? 1 : 0)) {
        if (!index_.matches(name).empty() || !dropped.matches(name).empty()) continue;
        fail("{} has a column {} that {} lacks; the files need the same columns (or --features)",
             table.input.name(), in_quotes(name), file_);
      }
    }
  }

  [[nodiscard]] std::vector<std::vector<std::size_t>> in_each_table(
      const std::vector<std::size_t>& columns) const {
    std::vector<std::vector<std::size_t>> positions;
    for (const Table& table : schema_.tables) {
      positions.push_back(columns);
      if (&table == &first_ || table.names == first_.names) continue;
      const NameIndex index(table.names, table.input.name());
      const std::string source = "which " + file_ + " has";
      for (std::size_t& column : positions.back()) column = index.at(first_.names[column], source);
    }
    return positions;
  }

  void consider(std::size_t column, const Profile& profile) {
    const std::string& name = first_.names[column];
    const Kind kind =
        forced_[column] && profile.kind != Kind::empty ? Kind::category : profile.kind;
    const bool listed = !roles_.features.empty();
    if (kind == Kind::number || kind == Kind::boolean || kind == Kind::category) {
      schema_.features.push_back(slot(column, kind != Kind::number));
      if (kind == Kind::number && !listed && named_like_a_label(name)) {
        suspects_.push_back(in_quotes(name));
      }
    } else if (kind == Kind::quantity) {
      fail("{}: {} is a number with a unit; remove the units, or use --categorical or --drop",
           profile.place, in_quotes(profile.word));
    } else if (!listed) {
      left_out_[kind].push_back(in_quotes(name));
    } else if (kind == Kind::empty) {
      fail("{}: column {} (--features) has no values", file_, in_quotes(name));
    } else {
      fail("{}: {} looks like {}; to make the column a feature all the same, use --categorical",
           profile.place, in_quotes(profile.word), kind == Kind::date ? "a date" : "an identifier");
    }
  }

  [[nodiscard]] bool target_is_text(std::size_t column, const Profile& profile) const {
    if (profile.kind == Kind::empty) {
      bool rows = false;
      for (const Table& table : schema_.tables) {
        visit_rows(table, options_, [&rows](RowVisit& row) {
          rows = true;
          row.wanted = 0;
        });
      }
      if (!rows) fail("{} has a header but no rows", file_);
      fail("{}: column {} (--target) has no values", file_, in_quotes(first_.names[column]));
    }
    const bool binomial = roles_.family == Family::binomial;
    if (profile.kind == Kind::number) return binomial && forced_[column];
    if (binomial || profile.kind == Kind::boolean) return true;
    fail("{}: {} is not a number, as a target must be; for two classes, use --family binomial",
         profile.place, in_quotes(profile.word));
  }

  Slot slot(std::size_t column, bool text) {
    std::vector<std::size_t>& list = text ? texts_ : numbers_;
    list.push_back(column);
    return {first_.names[column], text, list.size() - 1};
  }

  /// For a column that may be a feature too.
  Slot shared_slot(std::size_t column, bool text) {
    const std::vector<std::size_t>& list = text ? texts_ : numbers_;
    const auto found = std::find(list.begin(), list.end(), column);
    if (found == list.end()) return slot(column, text);
    return {first_.names[column], text, static_cast<std::size_t>(found - list.begin())};
  }

  void report_left_out() const {
    for (const auto& [kind, names] : left_out_) {
      options_.notice(fmt::format("{}: left out {} ({})", file_, list_some(names),
                                  kind == Kind::empty ? "no values"
                                  : kind == Kind::date
                                      ? "dates; --categorical makes levels of them"
                                      : "identifiers; --categorical makes levels of them"));
    }
    if (suspects_.empty()) return;
    options_.notice(
        fmt::format("{}: {} is used as a number; if it is an identifier or date, see --drop", file_,
                    list_some(suspects_)));
  }

  void make_requests() {
    auto numbers = in_each_table(numbers_);
    auto texts = in_each_table(texts_);
    for (std::size_t t = 0; t < schema_.tables.size(); ++t) {
      auto styles = find_styles(schema_.tables[t], numbers[t], options_);
      schema_.requests.push_back({.numbers = std::move(numbers[t]),
                                  .styles = std::move(styles),
                                  .texts = std::move(texts[t]),
                                  .features = schema_.numeric_features});
    }
  }

  const Roles& roles_;
  const ReadOptions& options_;
  Schema schema_;
  const Table& first_;
  std::string file_;
  NameIndex index_;
  std::vector<bool> forced_;
  std::vector<std::size_t> numbers_, texts_;
  std::map<Kind, std::vector<std::string>> left_out_;
  std::vector<std::string> suspects_;
};

}  // namespace

double Schema::estimated_rows() const {
  return std::accumulate(tables.begin(), tables.end(), 0.0,
                         [](double sum, const Table& table) { return sum + table.estimated_rows; });
}

std::string Schema::name() const {
  const std::string& first = tables[0].input.name();
  return tables.size() == 1 ? first : fmt::format("{} and {} more", first, tables.size() - 1);
}

std::string Schema::place(std::size_t table, std::size_t line, const Slot& slot) const {
  const Request& request = requests[table];
  return tables[table].place(line, (slot.text ? request.texts : request.numbers)[slot.index]);
}

Schema find_schema(std::span<const Input> inputs, const Roles& roles, const ReadOptions& options) {
  const std::vector<std::string> expected = names_asked_for(roles);
  std::vector<Table> tables;
  for (const Input& input : inputs) tables.push_back(open_table(input, expected, options));
  return SchemaBuilder(std::move(tables), roles, options).build();
}

}  // namespace navereg::io
