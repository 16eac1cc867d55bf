#pragma once

#include "formats/registry.hpp"
#include "table/encoder.hpp"

namespace navereg::table {

/// The sources of a table with named columns. `expected` are names that will be looked up.
Sources open_sources(const Table& table, std::span<const std::string> expected,
                     const ReadOptions& options);

/// Fills in how the source writes the numbers that are requested.
void set_styles(Request& request, const TableSource& source, const ReadOptions& options,
                Mark usual = Mark::unknown);

/// "a.csv", or "a.csv and 2 more", for a message.
std::string name_of_files(const std::string& first, std::size_t count);

}  // namespace navereg::table
