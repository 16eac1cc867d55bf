#pragma once

#include <cstddef>

// For the bindings. Nothing in navereg::detail is part of the stable interface.
namespace navereg::detail {

/// From now on, messages count the rows and entries of data in memory from 1, as R does.
void count_from_one();

/// The number by which a message calls the row or entry at that index.
std::size_t shown_position(std::size_t index);

}  // namespace navereg::detail
