#pragma once

#include <navereg/output.hpp>
#include <string_view>

namespace navereg::io {

/// Writes all of `text`, or throws DataError naming `name`.
void write_all(int descriptor, std::string_view text, std::string_view name);

}  // namespace navereg::io
