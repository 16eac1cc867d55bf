#pragma once

#include <navereg/encoder.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::table {

/// What follows `column=` in the name of the indicator of gaps.
inline constexpr std::string_view gap_level_name = "missing";

/// The level that a cell stands for. If a frame states that the cells are text, `verbatim` keeps 3
/// and 3.0 apart.
std::string spell_level(std::string_view cell, bool verbatim);

/// The edges of bins, to the fewest digits from six upwards that tell them all apart.
std::vector<std::string> edge_names(const std::vector<double>& cuts);

/// As in ColumnEffect. `coefficients` are the column's own.
std::vector<double> effects_at_points(const EncodedColumn& column, const double* coefficients);

/// Whether the column's one feature is just its value.
bool is_plain_number(const EncodedColumn& column);

/// Whether it is a formula's function or interaction, and not a column of the table.
inline bool is_computed(const EncodedColumn& column) {
  return column.value || !column.factors.empty();
}

/// The names of the table's columns that a term reads, perhaps with repeats.
std::vector<std::string> inputs_of(const EncodedColumn& term);
void add_inputs(const Expression& expression, std::vector<std::string>& names);

/// Up to this index of a sparse file, every index is a feature, whether it occurs or not.
inline constexpr std::size_t most_dense_index = std::size_t{1} << 20;

/// The index of each feature, if the encoder has only the indices that occurred in a sparse file.
/// Otherwise it is empty, and the features are consecutive.
std::vector<std::uint32_t> scattered_indices(const Encoder& encoder);

/// Sorts by value if all are numbers, and otherwise by code point.
void sort_levels(std::vector<std::string>& levels);

}  // namespace navereg::table
