#pragma once

#include <functional>
#include <vector>

#include "table/tallies.hpp"

namespace navereg::table {

/// Learns a column from the tallies of a slot. `coding.indicate` only allows a feature for gaps.
using Learner = std::function<LearntColumn(const Slot& slot, Coding coding)>;

/// Adds the columns and means of a formula's terms to the encoder, and returns their origins. A
/// term is left out if one of its variables has a single level.
std::vector<Expander::Origin> assemble_terms(const Schema& schema, const Learner& learn,
                                             Encoder& encoder);

}  // namespace navereg::table
