#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/arrow/abi.hpp"

// What the producers of an Arrow table say about it, beyond the types.
namespace navereg::table {

/// The value of the first key in the metadata that starts with `key`; empty if none does.
std::string_view arrow_metadata(const ArrowSchema& schema, std::string_view key);

/// The name of a column's extension type, if it has one.
std::string_view arrow_extension(const ArrowSchema& column);

/// For each column of a table, whether it is the index of the pandas frame that it came from.
std::vector<bool> pandas_index_columns(const ArrowSchema& table);

/// The two brackets in which pandas writes the intervals of this column, such as "(]".
std::string pandas_interval_brackets(const ArrowSchema& column);

}  // namespace navereg::table
