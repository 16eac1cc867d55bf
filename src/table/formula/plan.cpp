#include "table/formula/plan.hpp"

#include "message/error.hpp"
#include "message/text.hpp"
#include "table/formula/calculator.hpp"

namespace navereg::table {
namespace {

ColumnLookup lookup_in(const NamedColumns& columns, const Formula& formula) {
  return [&columns, &formula](const Syntax& name) {
    try {
      return columns.names()[columns.at(name.text, "formula")];
    } catch (const DataError& error) {
      fail("{}{}", message::to_draft(error.message()), formula.pointer(name.start));
    }
  };
}

/// A setting may repeat what the formula says, but not differ from it.
void require_same_column(const NamedColumns& columns, const std::string& stated,
                         std::string_view setting, const std::string& in_formula) {
  if (stated.empty() || columns.names()[columns.at(stated, setting)] == in_formula) return;
  fail_settings("{} is {}, but {} has {} for it", mention(setting), in_quotes(stated),
                mention("formula"), in_quotes(in_formula));
}

void adopt_roles(const FormulaRoles& found, const NamedColumns& columns, Roles& roles) {
  if (const std::optional<Variable>& target = found.target) {
    require_same_column(columns, roles.target, "target", target->name);
    roles.target = target->form == Variable::Form::column ? target->name : "";
  }
  if (found.offset) {
    require_same_column(columns, roles.offset.value_or(""), "offset", *found.offset);
    roles.offset = found.offset;
  }
  if (found.exposure) {
    require_same_column(columns, roles.exposure.value_or(""), "exposure", *found.exposure);
    roles.exposure = found.exposure;
  }
}

/// A target such as I(y/x) may have its parts among the terms, but not one that is a single column.
void refuse_target_in_terms(const FormulaPlan& plan, const std::string& column) {
  for (const Variable& variable : plan.terms.variables) {
    for (const ColumnUse& use : variable.uses) {
      if (use.column != column) continue;
      plan.formula.refuse(use.position,
                          in_quotes(column) + " is the target, so no term may read it");
    }
  }
}

}  // namespace

FormulaPlan plan_formula(Formula formula, const NamedColumns& columns, Roles& roles) {
  if (!roles.features.empty()) {
    fail_settings("{} cannot be used with {}, which lists the features itself", mention("features"),
                  mention("formula"));
  }
  FormulaPlan plan{std::move(formula)};
  const ColumnLookup lookup = lookup_in(columns, plan.formula);
  const FormulaRoles found = read_formula_roles(plan.formula, lookup);
  adopt_roles(found, columns, roles);

  std::vector<std::size_t> in_target;
  if (!roles.target.empty()) {
    in_target.push_back(columns.at(roles.target, "target"));
  } else if (found.target) {
    plan.target = found.target;
    for (const ColumnUse& use : found.target->uses)
      in_target.push_back(columns.at(use.column, "formula"));
  }
  std::vector<std::string> others;
  if (plan.formula.has_dot()) {
    const std::vector<std::size_t> candidates = columns.candidates(in_target);
    columns.check_distinct_names(candidates);
    for (const std::size_t column : candidates) others.push_back(columns.names()[column]);
  }
  plan.terms = expand_terms(plan.formula, lookup, others);

  const std::vector<bool> dropped = columns.dropped();
  plan.terms.remove_variables([&](const Variable& variable) {
    return std::ranges::any_of(variable.uses, [&](const ColumnUse& use) {
      return dropped[columns.at(use.column, "formula")];
    });
  });
  if (plan.terms.terms.empty())
    plan.formula.refuse(plan.formula.right().start, "this leaves no term to fit");
  if (in_target.size() == 1) refuse_target_in_terms(plan, columns.names()[in_target[0]]);
  return plan;
}

void FormulaPlan::require_parameters() const {
  if (!terms.open.empty()) refuse_open_parameter(formula, terms.open[0]);
}

void FormulaPlan::require_no_carry() const {
  for (const Variable& variable : terms.variables) {
    if (!has_carry(variable.value)) continue;
    formula.refuse(variable.uses[0].position,
                   "carry() needs all the rows in order, and this table is held in parts");
  }
}

std::map<std::string, std::string> FormulaPlan::bases_of_variables(
    const std::map<std::string, std::string>& typed) const {
  std::map<std::string, std::string> bases;
  for (const auto& entry : typed) {
    const auto found = std::ranges::find_if(terms.variables, [&](const Variable& variable) {
      return variable.form == Variable::Form::levels && names_term(entry.first, variable.name);
    });
    if (found == terms.variables.end()) {
      fail("{} has no variable {} with levels ({})", mention("formula"), in_quotes(entry.first),
           mention("base"));
    }
    bases[found->name] = entry.second;
  }
  return bases;
}

void FormulaPlan::check_use(const Variable& variable, const ColumnUse& use, Kind kind,
                            const Profile& profile) const {
  const std::string spelled = printable(spell_column(use.column));
  const bool whole_column = variable.value.kind == Expression::Kind::column;
  const bool any_cells = use.as_date || (variable.form == Variable::Form::levels && whole_column);
  const bool needs_numbers = !any_cells && variable.form != Variable::Form::column;
  std::string problem;
  if (kind == Kind::empty || kind == Kind::unusable) {
    problem = "has no values that can be used";
  } else if (kind == Kind::date && !any_cells) {
    problem =
        fmt::format("holds dates; use month({0}), weekday({0}), year({0}) or days({0})", spelled);
  } else if (needs_numbers && kind != Kind::number && profile.kind != Kind::number) {
    problem = fmt::format("holds text{}, but {} needs numbers",
                          profile.word.empty() ? "" : ", such as " + in_quotes(profile.word),
                          printable(variable.name));
  } else if (kind == Kind::identifier && variable.form == Variable::Form::column) {
    problem = fmt::format("looks like identifiers; factor({}) makes levels of them", spelled);
  }
  if (problem.empty()) return;
  fail("column {} ({}) {}{}", in_quotes(use.column), mention("formula"), problem,
       formula.pointer(use.position));
}

}  // namespace navereg::table
