#pragma once

#include <array>
#include <cstdint>

namespace navereg::table {

/// Some hundreds of neighbouring fields. Field k lies between base[ends[k]] and base[ends[k + 1]].
struct PlainBatch {
  static constexpr std::size_t wanted = 512;
  /// Fields are loaded in whole words, counted back from their ends, so this many bytes before
  /// `base` must be readable. A longer field is declined.
  static constexpr std::int64_t longest = 24;
  /// The search for ends overshoots by up to a block of text, and two vectors.
  template <class Item>
  using Array = std::array<Item, wanted + 80>;

  char separator = ',';
  char mark = '.';
  const char* base = nullptr;
  std::size_t count = 0;
  std::size_t continued = 0;
  alignas(64) Array<std::int64_t> ends{};
  alignas(64) Array<std::int64_t> heads{};    ///< The eight bytes from ends[k] on.
  alignas(64) Array<std::int64_t> lengths{};  ///< Without the sign.
  alignas(64) Array<double> values{};         ///< NaN where declined.
  Array<char> continues{};                    ///< Whether it was read, and a separator ends it.

  /// Fills the arrays from the `size` bytes at `base`, with vectors of that many lanes. With fewer
  /// than four, it finds no fields.
  void read(std::size_t size, std::size_t lanes);
};

}  // namespace navereg::table
