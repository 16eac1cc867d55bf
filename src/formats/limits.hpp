#pragma once

#include <cstddef>
#include <string_view>

namespace navereg::table {

// Far above real use. They make a wrong or damaged file fail at once rather than fill the memory.
inline constexpr std::size_t max_field_bytes = std::size_t{16} << 20;
inline constexpr std::size_t max_line_bytes = std::size_t{256} << 20;
inline constexpr std::size_t max_columns = 5'000'000;
inline constexpr std::size_t max_sparse_index = 100'000'000;
inline constexpr std::size_t max_levels = 10'000;
inline constexpr std::size_t max_json_depth = 64;
inline constexpr std::size_t max_model_bytes = std::size_t{2} << 30;
inline constexpr std::size_t max_xml_depth = 64;
inline constexpr std::size_t max_formula_bytes = 100'000;
inline constexpr std::size_t max_formula_depth = 32;
inline constexpr std::size_t max_expression_parts = 200;
inline constexpr std::size_t max_interactions = 50'000;
inline constexpr std::size_t max_interaction_order = 12;
/// A part of a workbook may unpack to this many times the size of the file, within these bounds.
/// Sheets of real data pack about ten to one.
inline constexpr std::size_t max_workbook_ratio = 200;
inline constexpr std::size_t least_workbook_limit = std::size_t{64} << 20;
inline constexpr std::size_t max_workbook_bytes = std::size_t{2} << 30;

/// How much of a table is read, at least, to judge what its columns hold.
inline constexpr std::size_t sample_bytes = std::size_t{1} << 17;

/// Refuses `what` if its `bytes` are more than the process may have; `advice` ends the message.
void require_memory(double bytes, std::string_view what, std::string_view advice);

}  // namespace navereg::table
