#pragma once

#include <optional>

#include "coupled/terms.hpp"

namespace navereg::regression {

/// A point within the limits that keeps the hard relations, with few coefficients away from zero;
/// nothing if there is none.
std::optional<arma::vec> feasible_point(const Terms& terms);

/// Hard relations and limits that cannot all hold, though they could without any one of them.
struct Conflict {
  std::vector<std::size_t> forms;
  std::vector<std::size_t> limited;  ///< The coefficients whose limits take part.
};

/// For terms that have no feasible point.
Conflict find_conflict(const Terms& terms);

/// Of the directions d with normals · d on the allowed side of every form, and with each
/// coefficient on an allowed side of 0, the nearest to `wanted`. Only what the terms forbid is
/// looked at.
arma::vec nearest_direction(const Terms& cone, const arma::vec& wanted);

}  // namespace navereg::regression
