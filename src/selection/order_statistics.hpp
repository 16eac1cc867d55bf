#pragma once

#include <cmath>
#include <cstddef>

#include "message/refuse.hpp"

namespace navereg::selection {

/// Keeps a rank that is whole in exact arithmetic from being rounded down.
constexpr double kRankSlack = 1e-9;

inline void validate_level(double level) {
  if (!(level > 0.0 && level < 1.0))
    regression::refuse("level", level, "lie strictly between 0 and 1, as 0.9 does");
}

/// The largest k for which one more draw falls between the k-th least and the k-th greatest of
/// `count` with a chance of at least `level`. It is 0 if there are too few.
inline std::size_t tail_rank(std::size_t count, double level) {
  return static_cast<std::size_t>(static_cast<double>(count + 1) * (1.0 - level) / 2 + kRankSlack);
}

}  // namespace navereg::selection
