#pragma once

#include <navereg/encoder.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::io {

/// What follows `column=` in the name of the indicator of gaps.
inline constexpr std::string_view gap_level_name = "missing";

/// Sorts by value if all are numbers, and otherwise by code point.
void sort_levels(std::vector<std::string>& levels);

}  // namespace navereg::io
