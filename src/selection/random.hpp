#pragma once

#include <cstdint>

namespace navereg::selection {

/// One step of Steele, Lea and Flood's SplitMix64. The standard library's shuffles and
/// distributions differ between platforms, and its engines are slow to seed.
inline std::uint64_t next_random(std::uint64_t& state) {
  std::uint64_t bits = state += 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// The first state of one of the many independent streams that a seed gives.
inline std::uint64_t random_stream(std::uint64_t seed, std::uint64_t stream) {
  std::uint64_t state = next_random(seed) ^ stream;
  return next_random(state);
}

}  // namespace navereg::selection
