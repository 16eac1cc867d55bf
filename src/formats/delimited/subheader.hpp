#pragma once

#include <span>
#include <string>
#include <vector>

#include "formats/records.hpp"

namespace navereg::table {

/// Whether the line under a header continues it, with units or a survey's "Response", and is not
/// the first of the rows that follow it. `gaps` are the user's markers of a missing value.
bool continues_header(const std::vector<Field>& line,
                      std::span<const std::vector<Field>* const> rows,
                      std::span<const std::string> gaps);

}  // namespace navereg::table
