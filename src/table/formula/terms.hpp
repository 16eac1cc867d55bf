#pragma once

#include <functional>
#include <navereg/message.hpp>
#include <string>
#include <vector>

#include "table/formula/variables.hpp"

// Multiplies out the right side of a formula, by R's rules.
namespace navereg::table {

/// The indices of the variables that a term multiplies, in increasing order.
using Term = std::vector<std::size_t>;

struct Terms {
  std::vector<Variable> variables;  ///< As they first appear. Each is in some term.
  std::vector<Term> terms;          ///< Single variables, then pairs, and so on.
  bool intercept = true;
  std::vector<OpenParameter> open = {};  ///< Every call that leaves out a number which is needed.
  std::vector<Notice> notices = {};

  /// Removes each term that has such a variable, and then each variable that is in no term.
  void remove_variables(const std::function<bool(const Variable&)>& unwanted);
};

/// A dot stands for the columns in `others`.
Terms expand_terms(const Formula& formula, const ColumnLookup& lookup,
                   const std::vector<std::string>& others);

/// One variable of a term.
struct TermFactor {
  std::size_t variable = 0;
  bool complete = false;  ///< It has levels or bands, and its base needs a feature too.
};

/// Decides which factors keep a base. One does if the rest of its term is in an earlier term or is
/// the intercept, since that then stands for the base. `has_base` is true for each variable that
/// has levels or bands.
std::vector<std::vector<TermFactor>> code_terms(const Terms& terms,
                                                const std::vector<bool>& has_base);

}  // namespace navereg::table
