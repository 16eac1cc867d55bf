// Gives each column of a table its role, from the user's settings and from what its cells hold.
#include <algorithm>
#include <map>
#include <set>

#include "message/text.hpp"
#include "table/advice/left_out.hpp"
#include "table/formula/dates.hpp"
#include "table/formula/plan.hpp"
#include "table/outputs.hpp"
#include "table/schema.hpp"

namespace navereg::table {
namespace {

std::vector<std::string> names_asked_for(const Roles& roles) {
  std::vector<std::string> names;
  if (!roles.formula.empty()) names = names_in(Formula(roles.formula));
  if (!roles.target.empty()) names.push_back(roles.target);
  for (const auto& name : {roles.weights, roles.offset, roles.exposure, roles.groups}) {
    if (name) names.push_back(*name);
  }
  for (const auto& [name, setting] : output_columns(roles)) names.push_back(name);
  for (const auto* list : {&roles.targets, &roles.features, &roles.drop, &roles.categorical}) {
    names.insert(names.end(), list->begin(), list->end());
  }
  return names;
}

bool can_be_feature(Kind kind) {
  return kind == Kind::number || kind == Kind::boolean || kind == Kind::category;
}

/// Works in positions of the first source.
class SchemaBuilder {
 public:
  SchemaBuilder(Sources sources, Roles roles, Family family, const ReadOptions& options)
      : roles_(std::move(roles)),
        options_(options),
        schema_{.sources = std::move(sources),
                .missing = roles_.missing,
                .family = family,
                .chosen_features = !roles_.features.empty()},
        file_(schema_.sources[0]->name()),
        columns_(schema_.sources, roles_, options),
        names_(columns_.names()) {}

  Schema build(const std::function<Profile(std::size_t)>& known) && {
    std::optional<FormulaPlan> plan;
    if (!roles_.formula.empty()) plan = adopt_formula(known != nullptr);
    if (!roles_.target.empty()) target_ = columns_.at(roles_.target, "target");
    const auto weights = find_role(roles_.weights, "weights");
    const auto offset = find_role(roles_.offset, "offset");
    const auto exposure = find_role(roles_.exposure, "exposure");
    const auto groups = find_role(roles_.groups, "groups");
    std::vector<std::size_t> columns = plan ? columns_read_by(*plan) : columns_.candidates();
    const std::size_t features = columns.size();
    if (target_) columns.push_back(*target_);
    columns_.check_distinct_names(columns);
    if (!schema_.chosen_features) columns_.check_other_sources();

    std::vector<Profile> profiles(columns.size());
    if (known) {
      std::ranges::transform(columns, profiles.begin(), known);
    } else {
      profiles = profile_columns(schema_.sources, columns_.in_each_source(columns), options_);
    }
    if (plan) {
      add_terms(*plan, columns, profiles);
    } else {
      for (std::size_t k = 0; k < features; ++k) consider(columns[k], profiles[k]);
    }
    schema_.numeric_features = numbers_.size();
    if (target_) schema_.target = slot(*target_, target_is_text(*target_, profiles.back()));
    if (plan && plan->target && schema_.many_classes())
      fail_settings("the classes must be a column, and not {}", in_quotes(plan->target->name));
    if (plan && plan->target) schema_.target = computed_slot(*plan->target, false);
    if (weights) schema_.weights = shared_slot(*weights, false);
    if (offset) schema_.offset = shared_slot(*offset, false);
    if (exposure) schema_.exposure = shared_slot(*exposure, false);
    if (groups) schema_.groups = shared_slot(*groups, true);
    add_output_slots();
    left_out_.report(schema_, options_);
    if (schema_.features.empty()) left_out_.fail_featureless(schema_);
    make_requests(columns, profiles);
    // The parts of a table could each show another order.
    if (!known) settle_day_order();
    return std::move(schema_);
  }

 private:
  std::optional<std::size_t> find_role(const std::optional<std::string>& name,
                                       std::string_view role) const {
    if (!name) return std::nullopt;
    const std::size_t column = columns_.at(*name, role);
    if (column == target_) {
      fail("{} cannot be both {} and {}", in_quotes(*name), mention("target"), mention(role));
    }
    return column;
  }

  void add_output_slots() {
    std::set<std::size_t> taken;
    for (const auto& [name, setting] : output_columns(roles_)) {
      const std::size_t column = find_role(name, setting).value();
      if (!taken.insert(column).second || is_feature(column))
        fail("{} is in {}, so it can have no other role", in_quotes(name), mention(setting));
      const Slot added = shared_slot(column, setting == "event" || setting == "strata");
      if (setting == "targets") schema_.further_targets.push_back(added);
      if (setting == "offsets") schema_.offsets.push_back(added);
      if (setting == "event") schema_.event = added;
      if (setting == "start") schema_.start = added;
      if (setting == "strata") schema_.strata = added;
    }
  }

  /// A formula may still use a stratum in an interaction.
  [[nodiscard]] bool is_feature(std::size_t column) const {
    return !schema_.recipe && std::ranges::count(schema_.features, names_[column], &Slot::name) > 0;
  }

  [[nodiscard]] Kind kind_of(std::size_t column, const Profile& profile) const {
    const Statement& stated = columns_.statement(column);
    if (profile.kind == Kind::empty) return Kind::empty;
    if (stated.categorical) return Kind::category;
    return stated.number || stated.bins > 0 ? Kind::number : profile.kind;
  }

  void consider(std::size_t column, const Profile& profile) {
    const std::string& name = names_[column];
    const Kind kind = kind_of(column, profile);
    if (profile.numerals && kind != Kind::number && !columns_.statement(column).categorical)
      left_out_.add_numerals(name);
    if (can_be_feature(kind)) {
      add_feature(slot(column, kind != Kind::number), columns_.statement(column), profile);
    } else if (!schema_.chosen_features) {
      left_out_.add(name, kind);
    } else if (profile.word.empty()) {
      fail("{}: column {} ({}) has no values that can be used", file_, in_quotes(name),
           mention("features"));
    } else {
      left_out_.refuse(name, kind, profile);
    }
  }

  void add_feature(Slot added, const Statement& stated, const Profile& profile) {
    Slot& feature = schema_.features.emplace_back(std::move(added));
    feature.bins = stated.bins;
    feature.verbatim = profile.verbatim;
    feature.ordered = profile.ordered || !stated.order.empty();
    for (const std::string& level : stated.order.empty() ? profile.order : stated.order)
      feature.order.push_back(spell_level(level, feature.verbatim));
    const BaseLevel usual =
        schema_.recipe && profile.order.empty() ? BaseLevel::most_common : BaseLevel::first;
    feature.base = roles_.base == BaseLevel::automatic ? usual : roles_.base;
    feature.base_level = stated.base;
    if (stated.base && !feature.text) {
      fail("{} ({}) holds numbers, which have no base; {} makes levels of them",
           in_quotes(feature.name), mention("base"), mention("categorical", {feature.name}));
    }
    if (stated.base && feature.ordered) {
      fail("{} ({}) has ordered levels, whose steps are always measured from the lowest",
           in_quotes(feature.name), mention("base"));
    }
  }

  FormulaPlan adopt_formula(bool in_parts) {
    FormulaPlan plan = plan_formula(Formula(roles_.formula), columns_, roles_);
    plan.require_parameters();
    if (in_parts) plan.require_no_carry();
    for (const Notice& notice : plan.terms.notices) tell(options_, notice);
    schema_.chosen_features = !plan.formula.has_dot();
    schema_.intercept = plan.terms.intercept;
    schema_.recipe.emplace();
    return plan;
  }

  [[nodiscard]] std::size_t position_of(const ColumnUse& use) const {
    return columns_.at(use.column, "formula");
  }

  [[nodiscard]] std::vector<std::size_t> columns_read_by(const FormulaPlan& plan) const {
    std::set<std::size_t> columns;
    const auto add = [&](const Variable& variable) {
      for (const ColumnUse& use : variable.uses) columns.insert(position_of(use));
    };
    std::ranges::for_each(plan.terms.variables, add);
    if (plan.target) add(*plan.target);
    return {columns.begin(), columns.end()};
  }

  void add_terms(FormulaPlan& plan, const std::vector<std::size_t>& columns,
                 const std::vector<Profile>& profiles) {
    std::map<std::size_t, const Profile*> profile_of;
    for (std::size_t k = 0; k < columns.size(); ++k) profile_of[columns[k]] = &profiles[k];
    std::set<std::size_t> named;
    const auto check = [&](const Variable& variable) {
      if (!variable.named) return;
      for (const ColumnUse& use : variable.uses) {
        const std::size_t column = position_of(use);
        plan.check_use(variable, use, kind_of(column, *profile_of[column]), *profile_of[column]);
        named.insert(column);
      }
    };
    std::ranges::for_each(plan.terms.variables, check);
    if (plan.target) check(*plan.target);

    // A dot stands only for the columns that would be features without a formula.
    plan.terms.remove_variables([&](const Variable& variable) {
      const std::size_t column = position_of(variable.uses[0]);
      const Kind kind = kind_of(column, *profile_of[column]);
      if (variable.named || can_be_feature(kind)) return false;
      if (!named.contains(column)) left_out_.add(variable.name, kind);
      return true;
    });
    const std::map<std::string, std::string> bases = plan.bases_of_variables(columns_.term_bases());
    for (const Variable& variable : plan.terms.variables) {
      const Profile& profile = *profile_of[position_of(variable.uses[0])];
      const auto base = bases.find(variable.name);
      add_variable(variable, profile, base == bases.end() ? nullptr : &base->second);
    }
    code_slots(plan.terms);
  }

  /// `profile` is that of the first column that it reads.
  void add_variable(const Variable& variable, const Profile& profile, const std::string* base) {
    const std::size_t column = position_of(variable.uses[0]);
    if (variable.form == Variable::Form::column) return consider(column, profile);
    const bool text = variable.form == Variable::Form::levels;
    const bool own_levels = text && variable.value.kind == Expression::Kind::column;
    Statement stated = own_levels ? columns_.statement(column) : Statement();
    stated.bins = variable.intervals;
    if (text) stated.base = base != nullptr ? *base : columns_.statement(column).base;
    add_feature(computed_slot(variable, text), stated, own_levels ? profile : Profile());
    Slot& feature = schema_.features.back();
    feature.cuts = variable.cuts;
    feature.flat = variable.form == Variable::Form::bands;
    if (text && !own_levels) feature.order = level_names_of(variable.value.kind);
  }

  void code_slots(const Terms& terms) {
    std::vector<bool> has_base;
    for (Slot& feature : schema_.features) {
      has_base.push_back(feature.text || feature.flat);
      feature.complete = has_base.back();
    }
    schema_.terms = code_terms(terms, has_base);
    for (const std::vector<TermFactor>& term : schema_.terms) {
      for (const TermFactor& factor : term) {
        if (!factor.complete) schema_.features[factor.variable].complete = false;
      }
    }
  }

  /// Any other text is read as numbers, so that its error comes together with those of the rest.
  [[nodiscard]] bool target_is_text(std::size_t column, const Profile& profile) const {
    const Kind kind = kind_of(column, profile);
    if (kind == Kind::empty) {
      if (!has_rows()) fail("{} has a header but no rows", file_);
      fail("{}: column {} ({}) has no values", file_, in_quotes(names_[column]), mention("target"));
    }
    if (schema_.many_classes()) return true;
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
    if (std::optional<Recipe>& recipe = schema_.recipe)
      (text ? recipe->texts : recipe->numbers).push_back({.column = names_[column]});
    return {names_[column], text, list.size() - 1};
  }

  Slot computed_slot(const Variable& variable, bool text) {
    Slot computed = slot(position_of(variable.uses[0]), text);
    computed.name = variable.name;
    computed.value = variable.value;
    if (std::optional<Recipe>& recipe = schema_.recipe)
      (text ? recipe->texts : recipe->numbers).back() = variable.value;
    return computed;
  }

  /// For a column that may have another role too. A Calculator reads it only once in any case.
  Slot shared_slot(std::size_t column, bool text) {
    if (schema_.recipe) return slot(column, text);
    const std::vector<std::size_t>& list = text ? texts_ : numbers_;
    const auto found = std::find(list.begin(), list.end(), column);
    if (found == list.end()) return slot(column, text);
    return {names_[column], text, static_cast<std::size_t>(found - list.begin())};
  }

  void make_requests(const std::vector<std::size_t>& columns,
                     const std::vector<Profile>& profiles) {
    std::vector<bool> scaled(names_.size());
    for (std::size_t k = 0; k < columns.size(); ++k) scaled[columns[k]] = profiles[k].scaled;
    auto numbers = columns_.in_each_source(numbers_);
    auto texts = columns_.in_each_source(texts_);
    for (std::size_t s = 0; s < schema_.sources.size(); ++s) {
      const TableSource& source = *schema_.sources[s];
      schema_.requests.push_back({.numbers = std::move(numbers[s]), .texts = std::move(texts[s])});
      if (schema_.recipe)
        schema_.inputs.push_back(Calculator(*schema_.recipe).inputs_in(source, mention("formula")));
      Request& request = schema_.recipe ? schema_.inputs.back() : schema_.requests.back();
      set_styles(request, source, options_);
      const std::vector<std::size_t>& in_first = schema_.cells_read(0).numbers;
      for (std::size_t k = 0; k < in_first.size(); ++k)
        request.styles[k].scaled = scaled[in_first[k]];
    }
  }

  void settle_day_order() {
    if (!schema_.recipe) return;
    const Calculator calculator(*schema_.recipe);
    std::vector<DateColumns> dates;
    for (std::size_t s = 0; s < schema_.sources.size(); ++s)
      dates.push_back({schema_.sources[s].get(), calculator.dates_among(schema_.inputs[s])});
    schema_.recipe->day_first = find_day_order(dates, options_);
  }

  Roles roles_;  ///< With what a formula adds to them.
  const ReadOptions& options_;
  Schema schema_;
  const std::string& file_;
  NamedColumns columns_;
  const std::vector<std::string>& names_;
  std::optional<std::size_t> target_;
  std::vector<std::size_t> numbers_, texts_;
  LeftOutColumns left_out_;
};

}  // namespace

Schema find_schema(const Table& table, const Roles& roles, Family family,
                   const ReadOptions& options) {
  return find_schema(open_sources(table, names_asked_for(roles), options), roles, family, options,
                     nullptr);
}

std::vector<OpenParameter> find_open_parameters(const Table& table, Roles roles) {
  if (roles.formula.empty() || table.contents().sparse()) return {};
  if (!roles.targets.empty()) roles.target = roles.targets[0];
  Formula formula(roles.formula);
  if (!may_leave_numbers_out(formula)) return {};
  const ReadOptions options = silenced(table.contents().options);
  const Sources sources = open_sources(table, names_asked_for(roles), options);
  const NamedColumns columns(sources, roles, options);
  return plan_formula(std::move(formula), columns, roles).terms.open;
}

Schema find_schema(Sources sources, const Roles& roles, Family family, const ReadOptions& options,
                   const std::function<Profile(std::size_t)>& known) {
  return SchemaBuilder(std::move(sources), settle_output_roles(roles, family), family, options)
      .build(known);
}

}  // namespace navereg::table
