#include "table/schema.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "formats/limits.hpp"
#include "message/names.hpp"
#include "message/text.hpp"

namespace navereg::io {
namespace {

std::vector<std::string> names_asked_for(const Roles& roles) {
  std::vector<std::string> names;
  if (!roles.target.empty()) names.push_back(roles.target);
  for (const auto& name : {roles.weights, roles.offset, roles.groups}) {
    if (name) names.push_back(*name);
  }
  for (const auto* list : {&roles.features, &roles.drop, &roles.categorical}) {
    names.insert(names.end(), list->begin(), list->end());
  }
  return names;
}

/// What R, pandas, readr and spreadsheets call a column of row labels.
bool named_as_row_labels(const std::string& name) {
  static constexpr std::array names{"rownames",  "rowname",    "row.names",
                                    "row_names", "row names",  "row labels",
                                    "row_label", "unnamed: 0", "...1"};
  return std::ranges::find(names, fold_case(name)) != names.end();
}

/// What the user has said that one column holds.
struct Statement {
  bool categorical = false;
  bool number = false;
  std::vector<std::string> order = {};
  std::size_t bins = 0;
  std::optional<std::string> base = std::nullopt;
};

/// Works in positions of the first source.
class SchemaBuilder {
 public:
  SchemaBuilder(Sources sources, const Roles& roles, Family family, const ReadOptions& options)
      : roles_(roles),
        options_(options),
        schema_{.sources = std::move(sources),
                .missing = roles.missing,
                .family = family,
                .chosen_features = !roles.features.empty()},
        first_(*schema_.sources[0]),
        file_(first_.name()),
        names_(first_.names()),
        index_(names_, file_) {}

  Schema build(const std::function<Profile(std::size_t)>& known) && {
    if (!roles_.target.empty()) target_ = index_.at(roles_.target, mention("target"));
    const auto weights = find_role(roles_.weights, "weights");
    const auto offset = find_role(roles_.offset, "offset");
    const auto groups = find_role(roles_.groups, "groups");
    read_statements();
    std::vector<std::size_t> columns = candidates({target_, weights, offset, groups});
    const std::size_t features = columns.size();
    if (target_) columns.push_back(*target_);
    check_distinct_names(columns);
    check_other_sources();

    std::vector<Profile> profiles(columns.size());
    if (known) {
      std::ranges::transform(columns, profiles.begin(), known);
    } else {
      profiles = profile_columns(schema_.sources, in_each_source(columns), options_);
    }
    for (std::size_t k = 0; k < features; ++k) consider(columns[k], profiles[k]);
    schema_.numeric_features = numbers_.size();
    if (target_) schema_.target = slot(*target_, target_is_text(*target_, profiles.back()));
    if (weights) schema_.weights = shared_slot(*weights, false);
    if (offset) schema_.offset = shared_slot(*offset, false);
    if (groups) schema_.groups = shared_slot(*groups, true);
    report_left_out();
    if (!refused_.empty()) {
      fail("{}; to use {} all the same, add {}", fmt::join(refusals_, "; "),
           refused_.size() == 1 ? "the column" : "the columns", mention("categorical", refused_));
    }
    if (schema_.features.empty()) fail_featureless();
    make_requests(columns, profiles);
    return std::move(schema_);
  }

 private:
  std::optional<std::size_t> find_role(const std::optional<std::string>& name,
                                       std::string_view role) const {
    if (!name) return std::nullopt;
    const std::size_t column = index_.at(*name, mention(role));
    if (column == target_) {
      fail("{} cannot be both {} and {}", in_quotes(*name), mention("target"), mention(role));
    }
    return column;
  }

  void read_statements() {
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
      stated_[index_.at(name, mention("base"))].base = level;
    }
  }

  [[nodiscard]] const Statement& statement(std::size_t column) const {
    static const Statement nothing;
    const auto found = stated_.find(column);
    return found == stated_.end() ? nothing : found->second;
  }

  /// A name that several columns share drops them all.
  [[nodiscard]] std::vector<bool> dropped() const {
    std::vector<bool> taken(names_.size());
    for (const std::string& name : roles_.drop) {
      const std::vector<std::size_t> found = index_.matches(name);
      const auto same_name = [&](std::size_t j) { return names_[j] == names_[found[0]]; };
      if (found.empty() || !std::ranges::all_of(found, same_name)) {
        taken[index_.at(name, mention("drop"))] = true;
      }
      for (const std::size_t column : found) taken[column] = true;
    }
    if (target_ && taken[*target_]) fail_target_listed("drop");
    return taken;
  }

  [[noreturn]] void fail_target_listed(std::string_view list) const {
    fail("{} cannot be both {} and in {}", in_quotes(roles_.target), mention("target"),
         mention(list));
  }

  std::vector<std::size_t> candidates(std::initializer_list<std::optional<std::size_t>> others) {
    std::vector<bool> taken = dropped();
    std::vector<std::size_t> columns;
    for (const std::string& name : roles_.features) {
      const std::size_t column = index_.at(name, mention("features"));
      if (column == target_) fail_target_listed("features");
      if (!taken[column]) columns.push_back(column);
      taken[column] = true;
    }
    if (schema_.chosen_features) return columns;

    for (const auto& column : others) {
      if (column) taken[*column] = true;
    }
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

  void check_distinct_names(const std::vector<std::size_t>& columns) const {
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

  /// A column that only a later file has would be passed over in silence.
  void check_other_sources() const {
    if (schema_.chosen_features) return;
    const NameIndex dropped(roles_.drop, "");
    for (const auto& source : std::span(schema_.sources).subspan(1)) {
      if (source->names() == names_) continue;
      const std::size_t labels = source->heading().row_labels ? 1 : 0;
      for (const std::string& name : std::span(source->names()).subspan(labels)) {
        if (!index_.matches(name).empty() || !dropped.matches(name).empty()) continue;
        fail("{} has a column {} that {} lacks; the files need the same columns (or {})",
             source->name(), in_quotes(name), file_, mention("features"));
      }
    }
  }

  [[nodiscard]] std::vector<std::vector<std::size_t>> in_each_source(
      const std::vector<std::size_t>& columns) const {
    std::vector<std::vector<std::size_t>> positions;
    for (const auto& source : schema_.sources) {
      positions.push_back(columns);
      if (source.get() == &first_ || source->names() == names_) continue;
      const NameIndex index(source->names(), source->name());
      const std::string asker = "which " + file_ + " has";
      for (std::size_t& column : positions.back()) column = index.at(names_[column], asker);
    }
    return positions;
  }

  [[nodiscard]] Kind kind_of(std::size_t column, const Profile& profile) const {
    const Statement& stated = statement(column);
    if (profile.kind == Kind::empty) return Kind::empty;
    if (stated.categorical) return Kind::category;
    return stated.number || stated.bins > 0 ? Kind::number : profile.kind;
  }

  void consider(std::size_t column, const Profile& profile) {
    const std::string& name = names_[column];
    const Kind kind = kind_of(column, profile);
    if (profile.numerals && kind != Kind::number && !statement(column).categorical)
      numerals_.push_back(name);
    if (kind == Kind::number || kind == Kind::boolean || kind == Kind::category) {
      add_feature(column, kind != Kind::number, profile);
    } else if (!schema_.chosen_features) {
      left_out_[kind].push_back(name);
    } else if (profile.word.empty()) {
      fail("{}: column {} ({}) has no values that can be used", file_, in_quotes(name),
           mention("features"));
    } else {
      refused_.push_back(name);
      refusals_.push_back(fmt::format("{}: {} looks like {}", profile.place,
                                      in_quotes(profile.word),
                                      kind == Kind::date ? "a date" : "an identifier"));
    }
  }

  void add_feature(std::size_t column, bool text, const Profile& profile) {
    const Statement& stated = statement(column);
    Slot& feature = schema_.features.emplace_back(slot(column, text));
    feature.bins = stated.bins;
    feature.verbatim = profile.verbatim;
    feature.ordered = profile.ordered || !stated.order.empty();
    for (const std::string& level : stated.order.empty() ? profile.order : stated.order)
      feature.order.push_back(spell_level(level, feature.verbatim));
    feature.base = roles_.base == Base::automatic ? Base::first : roles_.base;
    feature.base_level = stated.base;
    if (stated.base && !text) {
      fail("{} ({}) holds numbers, which have no base; {} makes levels of them",
           in_quotes(feature.name), mention("base"), mention("categorical", {feature.name}));
    }
    if (stated.base && feature.ordered) {
      fail("{} ({}) has ordered levels, whose steps are always measured from the lowest",
           in_quotes(feature.name), mention("base"));
    }
  }

  /// Any other text is read as numbers, so that its error comes together with those of the rest.
  [[nodiscard]] bool target_is_text(std::size_t column, const Profile& profile) const {
    const Kind kind = kind_of(column, profile);
    if (kind == Kind::empty) {
      if (!has_rows()) fail("{} has a header but no rows", file_);
      fail("{}: column {} ({}) has no values", file_, in_quotes(names_[column]), mention("target"));
    }
    return schema_.classifies() ? kind != Kind::number : profile.kind == Kind::boolean;
  }

  [[nodiscard]] bool has_rows() const {
    bool rows = false;
    for (const auto& source : schema_.sources) {
      source->visit(options_, [&rows](RowVisit& row) {
        rows = true;
        row.wanted = 0;
      });
    }
    return rows;
  }

  Slot slot(std::size_t column, bool text) {
    std::vector<std::size_t>& list = text ? texts_ : numbers_;
    list.push_back(column);
    return {names_[column], text, list.size() - 1};
  }

  /// For a column that may be a feature too.
  Slot shared_slot(std::size_t column, bool text) {
    const std::vector<std::size_t>& list = text ? texts_ : numbers_;
    const auto found = std::find(list.begin(), list.end(), column);
    if (found == list.end()) return slot(column, text);
    return {names_[column], text, static_cast<std::size_t>(found - list.begin())};
  }

  void report_left_out() const {
    if (!numerals_.empty()) {
      notify(options_, "numerals_as_text",
             fmt::format("{}: {} is stated to be text, so its numerals are not fitted as numbers; "
                         "if they are amounts, convert the column",
                         file_, list_in_quotes(numerals_)),
             numerals_);
    }
    for (const auto& [kind, names] : left_out_) {
      const bool could_be_levels =
          kind == Kind::identifier || (kind == Kind::date && !schema_.typed());
      const char* const topic = kind == Kind::identifier ? "identifiers"
                                : kind == Kind::date     ? "dates"
                                                         : "empty_columns";
      const char* const reason = kind == Kind::empty      ? "no values"
                                 : kind == Kind::unusable ? "neither numbers nor text"
                                                          : topic;
      notify(options_, topic,
             fmt::format("{}: left out {} ({}{})", file_, list_in_quotes(names), reason,
                         could_be_levels
                             ? "; " + mention("categorical", names) + " makes levels of them"
                             : ""),
             names);
    }
  }

  [[noreturn]] void fail_featureless() {
    std::vector<std::string> texts = left_out_[Kind::identifier];
    if (!schema_.typed())
      texts.insert(texts.end(), left_out_[Kind::date].begin(), left_out_[Kind::date].end());
    fail("{} has no column that can be a feature{}", file_,
         texts.empty() ? "" : "\nTo go on, add " + mention("categorical", texts));
  }

  void make_requests(const std::vector<std::size_t>& columns,
                     const std::vector<Profile>& profiles) {
    std::vector<bool> scaled(names_.size());
    for (std::size_t k = 0; k < columns.size(); ++k) scaled[columns[k]] = profiles[k].scaled;
    auto numbers = in_each_source(numbers_);
    auto texts = in_each_source(texts_);
    for (std::size_t s = 0; s < schema_.sources.size(); ++s) {
      schema_.requests.push_back({.numbers = std::move(numbers[s]), .texts = std::move(texts[s])});
      Request& request = schema_.requests.back();
      set_styles(request, *schema_.sources[s], options_);
      for (std::size_t k = 0; k < numbers_.size(); ++k)
        request.styles[k].scaled = scaled[numbers_[k]];
    }
  }

  const Roles& roles_;
  const ReadOptions& options_;
  Schema schema_;
  const TableSource& first_;
  const std::string& file_;
  const std::vector<std::string>& names_;
  NameIndex index_;
  std::optional<std::size_t> target_;
  std::map<std::size_t, Statement> stated_;
  std::vector<std::size_t> numbers_, texts_;
  std::map<Kind, std::vector<std::string>> left_out_;
  std::vector<std::string> refused_, refusals_, numerals_;
};

}  // namespace

std::vector<const Slot*> Schema::slots() const {
  std::vector<const Slot*> all;
  all.reserve(features.size());
  for (const Slot& slot : features) all.push_back(&slot);
  for (const auto* slot : {&target, &weights, &offset, &groups}) {
    if (slot->has_value()) all.push_back(&**slot);
  }
  return all;
}

double Schema::estimated_rows() const {
  double rows = 0;
  for (const auto& source : sources) rows += source->heading().estimated_rows;
  return rows;
}

std::string Schema::place(std::size_t source, std::size_t line, const Slot& slot) const {
  const Request& request = requests[source];
  return sources[source]->place(line, (slot.text ? request.texts : request.numbers)[slot.index]);
}

Schema find_schema(const Table& table, const Roles& roles, Family family,
                   const ReadOptions& options) {
  return find_schema(open_sources(table, names_asked_for(roles), options), roles, family, options,
                     nullptr);
}

Schema find_schema(Sources sources, const Roles& roles, Family family, const ReadOptions& options,
                   const std::function<Profile(std::size_t)>& known) {
  return SchemaBuilder(std::move(sources), roles, family, options).build(known);
}

}  // namespace navereg::io
