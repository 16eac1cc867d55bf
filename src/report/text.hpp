#pragma once

#include <string>
#include <vector>

// Pieces of a table for a terminal.
namespace navereg::report::text {

using Cells = std::vector<std::string>;

/// Longer names are cut.
inline constexpr std::size_t kLongestName = 40;

/// With this many significant digits.
std::string figure(double value, int digits);

/// The first `left` columns are set left and the others right. An empty row is a blank line.
std::string aligned(const std::vector<Cells>& rows, std::size_t left = 1);

/// A paragraph, broken into lines that fit a terminal.
std::string wrapped(const std::string& paragraph);

}  // namespace navereg::report::text
