#pragma once

#include <navereg/workflow.hpp>

#include "workflow/feature_finder.hpp"

namespace navereg::table {

/// The relations that `text` states: one, or one for each comparison of a chain such as
/// "a >= b >= 0". Each side is a linear expression in numbers, features' names and sum(…). A name
/// is the longest one that the model has, unless it stands in backticks.
std::vector<Relation> parse_relations(std::string_view text, const FeatureFinder& finder,
                                      std::size_t features, bool hard);

/// Whether the study has any relations, or groups by name.
bool has_couplings(const Study& study);

/// Writes the study's relations and groups into `penalty`. Refuses, by name, relations that cannot
/// all hold at some wrong-sign weight of the options.
void apply_couplings(const Study& study, const Encoder& encoder, const SelectOptions& options,
                     Penalty& penalty);

}  // namespace navereg::table
