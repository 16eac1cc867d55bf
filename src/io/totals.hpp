#pragma once

#include "io/records.hpp"

namespace navereg::io {

/// The start of the chunk's last row but for footnotes, if its first filled cell says "Total" and
/// no other row's does. Otherwise null.
const char* find_totals(const Chunk& chunk, Dialect dialect, std::size_t width);

}  // namespace navereg::io
