#pragma once

#include "table/schema.hpp"

namespace navereg::table {

/// After a first cell of schema.sources[source] that is no number, looks for the others. Fails with
/// one message about all their columns, and the settings that would get past them.
[[noreturn]] void fail_with_diagnosis(const CellError& first, const Schema& schema,
                                      std::size_t source, const ReadOptions& options);

}  // namespace navereg::table
