#pragma once

#include <functional>
#include <navereg/encoder.hpp>
#include <string>
#include <vector>

#include "table/formula/syntax.hpp"

// Between the syntax of a formula and the Expression that it stands for.
namespace navereg::table {

/// A column that an expression reads, and where the formula names it.
struct ColumnUse {
  std::string column;
  std::size_t position = 0;
  bool as_date = false;
};

/// A call of carry or saturate that leaves out its number.
struct OpenParameter {
  Expression::Kind kind = Expression::Kind::carry;
  std::string call;  ///< Its text in a standard form. Calls with the same text share a number.
  /// Positions in the formula: of its argument, and of its closing parenthesis.
  std::size_t argument = 0, closing = 0;
};

/// Gives the table's own spelling of the name in a formula, or throws.
using ColumnLookup = std::function<std::string(const Syntax& name)>;

/// Reads one expression, and notes what it needs. A number that is left out is NaN.
class ExpressionReader {
 public:
  ExpressionReader(const Formula& formula, const ColumnLookup& lookup)
      : formula_(formula), lookup_(lookup) {}

  Expression read(const Syntax& syntax);

  std::vector<ColumnUse> uses;
  std::vector<OpenParameter> open;  ///< Inner calls come before those that hold them.

 private:
  Expression read_part(const Syntax& syntax);
  Expression read_column(const Syntax& name, bool as_date);
  Expression read_chain(const Syntax& chain);
  Expression read_call(const Syntax& call);
  Expression read_parameter(const Syntax& call, Expression expression);
  [[noreturn]] void refuse_function(const Syntax& call) const;

  const Formula& formula_;
  const ColumnLookup& lookup_;
  std::size_t parts_ = 0;
};

/// Refuses a call unless it has from `least` to `most` arguments. `example` shows a right one.
void require_arguments(const Formula& formula, const Syntax& call, std::size_t least,
                       std::size_t most, std::string_view example);

[[noreturn]] void refuse_open_parameter(const Formula& formula, const OpenParameter& parameter);

/// Whether `typed` is the name of this term, despite case, spaces and backticks. It may leave out
/// the numbers of a call, as carry(x) does for carry(x, 0.5).
bool names_term(std::string_view typed, std::string_view term);

/// The value of a number that may have a sign. Anything else is refused.
double read_constant(const Formula& formula, const Syntax& syntax);

/// The reverse of Expression::text. Throws SettingsError unless every number is given.
Expression parse_expression(const std::string& text);

/// Whether the argument is a column of dates.
bool reads_date(Expression::Kind kind);

/// The names of a month's or weekday's values from 1 upwards. Empty for other kinds.
const std::vector<std::string>& level_names_of(Expression::Kind kind);

}  // namespace navereg::table
