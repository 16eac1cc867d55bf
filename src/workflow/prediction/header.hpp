#pragma once

#include <string>
#include <vector>

namespace navereg::table {

/// The first line of a CSV file of predictions: the input's columns that are kept, the results,
/// and then the terms. A name that would stand twice gets the prefix `input:` or `term:`.
std::string prediction_header(const std::vector<std::string>& kept,
                              const std::vector<std::string>& results,
                              const std::vector<std::string>& terms);

}  // namespace navereg::table
