#pragma once

#include <vector>

#include "table/tallies.hpp"

namespace navereg::table {

/// Says how the levels, bins and bands were encoded, and what is doubtful about them. `learnt` has
/// an entry for each of the schema's features.
void report_encoding(const Schema& schema, const std::vector<LearntColumn>& learnt,
                     const ReadOptions& options);

}  // namespace navereg::table
