#include "table/formula/expressions.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "formats/limits.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg {
namespace table {
namespace {

using Operation = Expression::Kind;

struct NamedFunction {
  std::string_view name;
  Operation kind;
  std::string_view example;
};

constexpr std::array named_functions{
    NamedFunction{"log", Operation::log, "log(x)"},
    NamedFunction{"log1p", Operation::log1p, "log1p(x)"},
    NamedFunction{"sqrt", Operation::sqrt, "sqrt(x)"},
    NamedFunction{"year", Operation::year, "year(date)"},
    NamedFunction{"month", Operation::month, "month(date)"},
    NamedFunction{"weekday", Operation::weekday, "weekday(date)"},
    NamedFunction{"days", Operation::days, "days(date)"},
    NamedFunction{"carry", Operation::carry, "carry(x, 0.5)"},
    NamedFunction{"saturate", Operation::saturate, "saturate(x, 100)"}};

/// How tightly each form holds together in writing.
enum class Binding { sum, product, sign, power, whole };

struct InfixOperator {
  char joint;
  Operation kind;
  std::string_view spelling;
  Binding binding;
  Binding least_left, least_right;  ///< An operand that binds less needs parentheses.
};

constexpr std::array infix_operators{
    InfixOperator{'+', Operation::add, " + ", Binding::sum, Binding::sum, Binding::product},
    InfixOperator{'-', Operation::subtract, " - ", Binding::sum, Binding::sum, Binding::product},
    InfixOperator{'*', Operation::multiply, " * ", Binding::product, Binding::product,
                  Binding::sign},
    InfixOperator{'/', Operation::divide, "/", Binding::product, Binding::product, Binding::sign},
    InfixOperator{'^', Operation::power, "^", Binding::power, Binding::whole, Binding::sign}};

bool has_parameter(Operation kind) {
  return kind == Operation::carry || kind == Operation::saturate;
}

Binding binding_of(const Expression& expression) {
  const auto infix = std::ranges::find(infix_operators, expression.kind, &InfixOperator::kind);
  if (infix != infix_operators.end()) return infix->binding;
  const bool negative = expression.kind == Operation::number && std::signbit(expression.number);
  return negative || expression.kind == Operation::negate ? Binding::sign : Binding::whole;
}

std::string operand_text(const Expression& expression, std::size_t index, Binding least) {
  if (index >= expression.arguments.size()) fail_settings("an expression lacks an argument");
  const Expression& operand = expression.arguments[index];
  return binding_of(operand) < least ? fmt::format("({})", operand.text()) : operand.text();
}

std::string bare_name(std::string_view name) {
  std::string bare = fold_case(name);
  std::erase_if(bare, [](char c) { return c == ' ' || c == '`'; });
  return bare;
}

/// The position of the parenthesis that closes the call in which `at` lies, or else the end.
std::size_t end_of_call(const std::string& text, std::size_t at) {
  for (int depth = 1; at < text.size(); ++at) {
    if (text[at] == '(') ++depth;
    if (text[at] == ')') --depth;
    if (depth == 0) break;
  }
  return at;
}

Expression applied(Operation kind, Expression argument) {
  Expression result{.kind = kind};
  result.arguments.push_back(std::move(argument));
  return result;
}

}  // namespace

Expression ExpressionReader::read(const Syntax& syntax) {
  Expression expression = read_part(syntax);
  if (uses.empty()) formula_.refuse(syntax.start, "this reads no column");
  return expression;
}

Expression ExpressionReader::read_part(const Syntax& syntax) {
  // This also bounds the depth of the expression, which later code walks by recursion.
  if (++parts_ > max_expression_parts) {
    formula_.refuse(syntax.start, fmt::format("the expression passes the limit of {} parts",
                                              max_expression_parts));
  }
  switch (syntax.kind) {
    case Syntax::Kind::name:
      return read_column(syntax, false);
    case Syntax::Kind::number:
      return {.kind = Operation::number, .number = syntax.number};
    case Syntax::Kind::call:
      return read_call(syntax);
    case Syntax::Kind::chain:
      return read_chain(syntax);
    case Syntax::Kind::dot:
      formula_.refuse(syntax.start, "a dot stands only for terms");
    case Syntax::Kind::group:
    case Syntax::Kind::sign:
      break;
  }
  Expression inner = read_part(syntax.children[0]);
  if (syntax.text == "-") return applied(Operation::negate, std::move(inner));
  return inner;
}

Expression ExpressionReader::read_column(const Syntax& name, bool as_date) {
  if (name.kind != Syntax::Kind::name)
    formula_.refuse(name.start, "this must be a column of dates");
  uses.push_back({lookup_(name), name.start, as_date});
  return {.column = uses.back().column};
}

Expression ExpressionReader::read_chain(const Syntax& chain) {
  Expression result = read_part(chain.children[0]);
  for (std::size_t k = 1; k < chain.children.size(); ++k) {
    const Syntax& next = chain.children[k];
    const auto infix = std::ranges::find(infix_operators, next.joint, &InfixOperator::joint);
    if (infix == infix_operators.end())
      formula_.refuse(next.joint_at, "this joins terms, and not numbers; * multiplies here");
    result = applied(infix->kind, std::move(result));
    result.arguments.push_back(read_part(next));
  }
  return result;
}

Expression ExpressionReader::read_call(const Syntax& call) {
  if (call.calls("I")) {
    require_arguments(formula_, call, 1, 1, "I(x^2)");
    return read_part(call.children[0]);
  }
  const auto function = std::ranges::find(named_functions, call.text, &NamedFunction::name);
  if (function == named_functions.end()) refuse_function(call);
  const Operation kind = function->kind;
  require_arguments(formula_, call, 1, has_parameter(kind) ? 2 : 1, function->example);
  if (reads_date(kind)) return applied(kind, read_column(call.children[0], true));
  Expression result = applied(kind, read_part(call.children[0]));
  if (has_parameter(kind)) return read_parameter(call, std::move(result));
  return result;
}

Expression ExpressionReader::read_parameter(const Syntax& call, Expression expression) {
  if (call.children.size() == 1) {
    expression.number = NAN;
    open.push_back({expression.kind, expression.text(), call.children[0].start, call.closing});
    return expression;
  }
  const Syntax& given = call.children[1];
  expression.number = read_constant(formula_, given);
  if (expression.kind == Operation::carry && (expression.number < 0 || expression.number > 1))
    formula_.refuse(given.start, "the share that is carried over must be from 0 to 1");
  if (expression.kind == Operation::saturate && expression.number <= 0)
    formula_.refuse(given.start, "the value that has half of the full effect must be positive");
  return expression;
}

void ExpressionReader::refuse_function(const Syntax& call) const {
  std::vector<std::string> names{"factor", "bins", "bands", "offset"};
  if (std::ranges::count(names, call.text) > 0) {
    formula_.refuse(call.start, call.text + "() must be a term of its own, on the right side");
  }
  if (call.calls("poly")) formula_.refuse(call.start, "there is no poly(); write x + I(x^2)");
  for (const NamedFunction& function : named_functions) names.emplace_back(function.name);
  names.emplace_back("I");
  formula_.refuse(call.start, fmt::format("there is no function {}; there are {}",
                                          in_quotes(call.text), fmt::join(names, ", ")));
}

void require_arguments(const Formula& formula, const Syntax& call, std::size_t least,
                       std::size_t most, std::string_view example) {
  const std::size_t count = call.children.size();
  if (count >= least && count <= most) return;
  formula.refuse(count < least ? call.closing : call.children[most].start,
                 fmt::format("there are too {} arguments; write it as in {}",
                             count < least ? "few" : "many", example));
}

void refuse_open_parameter(const Formula& formula, const OpenParameter& parameter) {
  const auto function = std::ranges::find(named_functions, parameter.kind, &NamedFunction::kind);
  formula.refuse(
      parameter.closing,
      fmt::format("only a selection can choose this number; give it, as in {}", function->example));
}

bool names_term(std::string_view typed, std::string_view term) {
  const std::string wanted = bare_name(typed);
  const std::string whole = bare_name(term);
  std::size_t at = 0;
  for (const char c : wanted) {
    if (c == ')' && at < whole.size() && whole[at] == ',') at = end_of_call(whole, at);
    if (at == whole.size() || whole[at] != c) return false;
    ++at;
  }
  return at == whole.size();
}

double read_constant(const Formula& formula, const Syntax& syntax) {
  if (syntax.kind == Syntax::Kind::number) return syntax.number;
  if (syntax.kind != Syntax::Kind::sign) formula.refuse(syntax.start, "this must be a number");
  const double value = read_constant(formula, syntax.children[0]);
  return syntax.text == "-" ? 0.0 - value : value;
}

Expression parse_expression(const std::string& text) {
  const Formula formula(text);
  if (formula.left()) formula.refuse(0, "an expression has no left side");
  const ColumnLookup as_written = [](const Syntax& name) { return name.text; };
  ExpressionReader reader(formula, as_written);
  Expression expression = reader.read(formula.right());
  if (!reader.open.empty()) formula.refuse(reader.open[0].closing, "a number is missing");
  return expression;
}

bool reads_date(Expression::Kind kind) {
  return kind == Operation::year || kind == Operation::month || kind == Operation::weekday ||
         kind == Operation::days;
}

const std::vector<std::string>& level_names_of(Expression::Kind kind) {
  static const std::vector<std::string> months{"Jan", "Feb", "Mar", "Apr", "May", "Jun",
                                               "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
  static const std::vector<std::string> weekdays{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
  static const std::vector<std::string> none;
  if (kind == Operation::month) return months;
  return kind == Operation::weekday ? weekdays : none;
}

}  // namespace table

std::string Expression::text() const {
  using table::Binding;
  if (kind == Kind::column) return table::spell_column(column);
  if (kind == Kind::number) return fmt::format("{}", number);
  if (kind == Kind::negate) return '-' + table::operand_text(*this, 0, Binding::sign);
  const auto infix = std::ranges::find(table::infix_operators, kind, &table::InfixOperator::kind);
  if (infix != table::infix_operators.end()) {
    return fmt::format("{}{}{}", table::operand_text(*this, 0, infix->least_left), infix->spelling,
                       table::operand_text(*this, 1, infix->least_right));
  }
  const auto function =
      std::ranges::find(table::named_functions, kind, &table::NamedFunction::kind);
  const bool numbered = table::has_parameter(kind) && !std::isnan(number);
  return fmt::format("{}({}{})", function->name, table::operand_text(*this, 0, Binding::sum),
                     numbered ? fmt::format(", {}", number) : "");
}

}  // namespace navereg
