#pragma once

#include <optional>

#include "table/columns/named_columns.hpp"
#include "table/columns/profile.hpp"
#include "table/formula/terms.hpp"

namespace navereg::table {

/// A formula whose names have been looked up in a table.
struct FormulaPlan {
  Formula formula;
  /// Set only if it is computed. A target that is a column is in the roles.
  std::optional<Variable> target = std::nullopt;
  Terms terms = {};

  /// Refuses a number that is left out. A selection fills those in before it reads the rows.
  void require_parameters() const;
  void require_no_carry() const;
  /// Bases by the names of variables, from bases by those names as they were typed.
  [[nodiscard]] std::map<std::string, std::string> bases_of_variables(
      const std::map<std::string, std::string>& typed) const;
  /// Throws DataError unless a column with this profile can serve the variable. `kind` is what the
  /// column holds once the user's statements about it are counted.
  void check_use(const Variable& variable, const ColumnUse& use, Kind kind,
                 const Profile& profile) const;
};

/// Adds the formula's target and offsets to `roles`, which `columns` must refer to. Terms that read
/// a dropped column are left out.
FormulaPlan plan_formula(Formula formula, const NamedColumns& columns, Roles& roles);

}  // namespace navereg::table
