#include "table/formula/variables.hpp"

#include <cmath>
#include <span>

#include "formats/limits.hpp"
#include "message/error.hpp"

namespace navereg::table {
namespace {

bool calls_factor(const Syntax& syntax) {
  return syntax.calls("factor") || syntax.calls("as.factor");
}

Variable variable_of(const Formula& formula, const Syntax& syntax, const ColumnLookup& lookup,
                     Variable::Form form) {
  ExpressionReader reader(formula, lookup);
  Expression value = reader.read(syntax);
  std::string name = form == Variable::Form::column ? value.column : value.text();
  return {std::move(name), std::move(value), form, std::move(reader.uses), std::move(reader.open)};
}

std::vector<double> read_cuts(const Formula& formula, const Syntax& list) {
  require_arguments(formula, list, 1, max_levels, "c(30, 40, 50)");
  std::vector<double> cuts;
  for (const Syntax& item : list.children) {
    const double cut = read_constant(formula, item);
    if (!cuts.empty() && cut <= cuts.back()) formula.refuse(item.start, "the cuts must increase");
    cuts.push_back(cut);
  }
  return cuts;
}

Variable read_intervals(const Formula& formula, const Syntax& call, const ColumnLookup& lookup) {
  const bool flat = call.calls("bands");
  require_arguments(formula, call, 2, 2, fmt::format("{0}(x, 5) or {0}(x, c(30, 40))", call.text));
  Variable variable = variable_of(formula, call.children[0], lookup,
                                  flat ? Variable::Form::bands : Variable::Form::bins);
  const Syntax& how = call.children[1];
  if (how.calls("c")) {
    variable.cuts = read_cuts(formula, how);
    variable.name =
        fmt::format("{}({}, c({}))", call.text, variable.name, fmt::join(variable.cuts, ", "));
    return variable;
  }
  const double count = read_constant(formula, how);
  const double least = flat ? 2 : 1;
  if (count != std::floor(count) || count < least || count > static_cast<double>(max_levels)) {
    formula.refuse(how.start, fmt::format("the number of {} must be a whole number from {} to {}",
                                          call.text, least, max_levels));
  }
  variable.intervals = static_cast<std::size_t>(count);
  variable.name = fmt::format("{}({}, {})", call.text, variable.name, variable.intervals);
  return variable;
}

Variable read_target(const Formula& formula, const Syntax& left, const ColumnLookup& lookup) {
  // A classifier takes the values of its target for classes in any case.
  if (calls_factor(left) && left.children.size() == 1)
    return read_target(formula, left.children[0], lookup);
  if (left.kind == Syntax::Kind::name)
    return variable_of(formula, left, lookup, Variable::Form::column);
  Variable target = variable_of(formula, left, lookup, Variable::Form::number);
  if (!target.open.empty())
    formula.refuse(target.open[0].closing, "a number on the left side cannot be left out");
  return target;
}

std::span<const Syntax> summands_of(const Syntax& side) {
  return side.chains("+-") ? std::span(side.children) : std::span(&side, 1);
}

void read_offset(const Formula& formula, const Syntax& call, const ColumnLookup& lookup,
                 FormulaRoles& roles) {
  require_arguments(formula, call, 1, 1, "offset(x) or offset(log(x))");
  const Syntax& argument = call.children[0];
  const bool logged = argument.calls("log") && argument.children.size() == 1;
  const Syntax& column = logged ? argument.children[0] : argument;
  if (column.kind != Syntax::Kind::name)
    formula.refuse(argument.start, "an offset must be a column, or the logarithm of one");
  std::optional<std::string>& role = logged ? roles.exposure : roles.offset;
  if (role) formula.refuse(call.start, "there is such an offset already");
  role = lookup(column);
}

void add_names_in(const Syntax& syntax, std::vector<std::string>& names) {
  if (syntax.kind == Syntax::Kind::name) names.push_back(syntax.text);
  for (const Syntax& child : syntax.children) add_names_in(child, names);
}

bool leaves_number_out(const Syntax& syntax) {
  const bool takes_number = syntax.calls("carry") || syntax.calls("saturate");
  return (takes_number && syntax.children.size() == 1) ||
         std::ranges::any_of(syntax.children, leaves_number_out);
}

}  // namespace

Variable read_variable(const Formula& formula, const Syntax& syntax, const ColumnLookup& lookup) {
  using Form = Variable::Form;
  if (syntax.kind == Syntax::Kind::name) return variable_of(formula, syntax, lookup, Form::column);
  if (syntax.calls("bins") || syntax.calls("bands")) return read_intervals(formula, syntax, lookup);
  if (calls_factor(syntax)) {
    require_arguments(formula, syntax, 1, 1, "factor(x)");
    Variable variable = variable_of(formula, syntax.children[0], lookup, Form::levels);
    variable.name = fmt::format("factor({})", variable.name);
    return variable;
  }
  Variable variable = variable_of(formula, syntax, lookup, Form::number);
  if (syntax.calls("I")) {
    variable.name = fmt::format("I({})", variable.name);
  } else if (!level_names_of(variable.value.kind).empty()) {
    variable.form = Form::levels;
  }
  return variable;
}

FormulaRoles read_formula_roles(const Formula& formula, const ColumnLookup& lookup) {
  FormulaRoles roles;
  if (const std::optional<Syntax>& left = formula.left())
    roles.target = read_target(formula, *left, lookup);
  for (const Syntax& summand : summands_of(formula.right())) {
    if (is_offset_term(formula, summand)) read_offset(formula, summand, lookup, roles);
  }
  return roles;
}

bool is_offset_term(const Formula& formula, const Syntax& syntax) {
  if (!syntax.calls("offset") || syntax.joint != '+') return false;
  return std::ranges::any_of(summands_of(formula.right()),
                             [&](const Syntax& summand) { return &summand == &syntax; });
}

bool may_leave_numbers_out(const Formula& formula) { return leaves_number_out(formula.right()); }

std::vector<std::string> names_in(const Formula& formula) {
  std::vector<std::string> names;
  if (const std::optional<Syntax>& left = formula.left()) add_names_in(*left, names);
  add_names_in(formula.right(), names);
  return names;
}

}  // namespace navereg::table
