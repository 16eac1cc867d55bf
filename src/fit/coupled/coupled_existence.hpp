#pragma once

#include "coupled/terms.hpp"
#include "fit/problem.hpp"

namespace navereg::regression {

/// As escaping_features, for directions that the relations of `terms` leave free as well.
///
/// Those directions form a cone, on which Σ a_i·d is positive if any row escapes. So the point of
/// the cone that is nearest to Σ a_i is zero exactly when an optimum exists.
std::vector<std::size_t> escaping_under_relations(const Problem& problem, const Costs& costs,
                                                  const Terms& terms, bool penalised,
                                                  const Settings& settings);

}  // namespace navereg::regression
