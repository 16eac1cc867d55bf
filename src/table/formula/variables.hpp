#pragma once

#include <optional>
#include <string>
#include <vector>

#include "table/formula/expressions.hpp"

namespace navereg::table {

/// What a formula's terms are products of: a column, or a function of columns.
struct Variable {
  enum class Form {
    column,  ///< Encoded as it would be without a formula.
    number,
    levels,
    bins,
    bands,
  };

  std::string name;
  Expression value;
  Form form = Form::column;
  std::vector<ColumnUse> uses = {};
  std::vector<OpenParameter> open = {};
  std::size_t intervals = 0;  ///< How many bins or bands, unless `cuts` are stated.
  std::vector<double> cuts = {};
  bool named = true;  ///< False if only a dot stands for it.
};

Variable read_variable(const Formula& formula, const Syntax& syntax, const ColumnLookup& lookup);

/// The columns to which a formula gives a part other than that of a feature.
struct FormulaRoles {
  std::optional<Variable> target = std::nullopt;
  std::optional<std::string> offset = std::nullopt;    ///< From offset(x).
  std::optional<std::string> exposure = std::nullopt;  ///< From offset(log(x)).
};

FormulaRoles read_formula_roles(const Formula& formula, const ColumnLookup& lookup);

/// Whether this is one of the parts that the right side adds up, and calls offset().
bool is_offset_term(const Formula& formula, const Syntax& syntax);

/// A quick test, which needs no table: whether some carry or saturate has a single argument.
bool may_leave_numbers_out(const Formula& formula);

/// Every name in the formula that may be a column's.
std::vector<std::string> names_in(const Formula& formula);

}  // namespace navereg::table
