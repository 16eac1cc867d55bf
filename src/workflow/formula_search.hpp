#pragma once

#include <functional>
#include <map>
#include <navereg/workflow.hpp>
#include <string>
#include <vector>

#include "table/formula/expressions.hpp"

namespace navereg::table {

/// A formula that leaves out numbers of carry or saturate, with the table that it reads.
class OpenFormula {
 public:
  /// A value from 0 to `last_setting` for each distinct number that is left out.
  using Settings = std::vector<int>;
  static constexpr int last_setting = 99;

  /// Nothing if the formula in `roles` leaves out no number.
  static std::optional<OpenFormula> find(const Table& table, const Roles& roles);

  /// The same rows, with no callbacks.
  [[nodiscard]] const Table& quiet_table() const { return table_; }
  [[nodiscard]] Settings start() const;
  /// The roles, with the numbers written into their formula.
  [[nodiscard]] Roles roles_at(const Settings& settings);
  /// Says which numbers were chosen. It is a warning if that of a saturate is the least allowed.
  [[nodiscard]] Notice describe(const Settings& settings);
  /// Throws SettingsError, for a fit that is not selected.
  [[noreturn]] void refuse() const;

 private:
  using Numbers = std::map<std::string, double>;  ///< By OpenParameter::call.

  OpenFormula(const Table& table, Roles roles, std::vector<OpenParameter> calls);

  [[nodiscard]] Numbers numbers_at(const Settings& settings);
  [[nodiscard]] std::string filled(std::size_t from, std::size_t to, const Numbers& numbers) const;
  [[nodiscard]] double typical_value(const std::string& argument);

  Table table_;
  Roles roles_;
  std::vector<OpenParameter> calls_;              ///< In the order of their closing parentheses.
  std::vector<OpenParameter> distinct_;           ///< The first call of each number.
  std::map<std::string, double> typical_values_;  ///< By the text of an argument.
};

/// Makes the selection of a study whose formula gives all its numbers.
using Selector = std::function<Results(const Study& study)>;

/// The settings whose selection scores best. Every trial has the same rows, and so the same folds.
OpenFormula::Settings search_formula(OpenFormula& formula, const Study& study,
                                     const Selector& select_with);

}  // namespace navereg::table

/// What encode_frame needs in order to encode its frame again with other numbers.
struct navereg::detail::OpenFrame {
  table::OpenFormula formula;
  std::function<EncodedData(const Roles&)> encode;
};
