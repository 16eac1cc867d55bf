#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <limits>

#include "message/text.hpp"

// The reader's inner loop. std::from_chars gives the same values at half the speed, and knows no
// decimal comma; `parse_number` hands it whatever is declined here.
namespace navereg::table::plain {

/// How many bytes past the end of a number may be loaded.
inline constexpr std::size_t overread = 8;

template <class Value, std::size_t count>
inline constexpr auto powers_of_ten = [] {
  std::array<Value, count> powers{1};
  for (std::size_t i = 1; i < count; ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

/// Appends the digits at `at` to `value`, up to eight at a time and without a branch on each.
inline const char* append_digits(const char* at, std::uint64_t& value) {
  if constexpr (std::endian::native == std::endian::little) {
    for (int count = 8; count == 8; at += count) {
      std::uint64_t bytes = 0;
      std::memcpy(&bytes, at, 8);
      bytes ^= 0x3030303030303030;  // Digits become 0 to 9; adding 0x76 overflows all others.
      count = std::countr_zero(((bytes + 0x7676767676767676) | bytes) & 0x8080808080808080) / 8;
      if (count == 0) break;
      bytes <<= 64 - 8 * count;
      bytes = (bytes * 10 + (bytes >> 8)) & 0x00FF00FF00FF00FF;
      bytes = (bytes * 100 + (bytes >> 16)) & 0x0000FFFF0000FFFF;
      bytes = (bytes * 10000 + (bytes >> 32)) & 0xFFFFFFFF;
      value = value * powers_of_ten<std::uint64_t, 9>[count] + bytes;
    }
  } else {
    for (; is_digit(*at); ++at) value = 10 * value + (*at - '0');
  }
  return at;
}

/// digits × 10^exponent, correctly rounded, or false. When both factors are exact, one operation
/// rounds once. x87's wider type makes 19 digits exact, and its result rounds again to the right
/// double unless it lies just halfway between two.
inline bool scale(std::uint64_t digits, long length, long exponent, double& value) {
  const auto size = static_cast<std::size_t>(exponent < 0 ? -exponent : exponent);
  if (length <= 15 && size <= 22) {
    const auto exact = static_cast<double>(static_cast<std::int64_t>(digits));
    const double power = powers_of_ten<double, 23>[size];
    value = exponent <= 0 ? exact / power : exact * power;
    return true;
  }
  if constexpr (std::numeric_limits<long double>::digits == 64) {
    if (length > 19 || size > 27) return false;
    const auto exact = static_cast<long double>(digits);
    const long double power = powers_of_ten<long double, 28>[size];
    const long double wide = exponent <= 0 ? exact / power : exact * power;
    std::uint64_t significand = 0;
    std::memcpy(&significand, &wide, 8);
    value = static_cast<double>(wide);
    return (significand & 0x7FF) != 0x400;
  }
  return false;
}

/// Reads a number such as -12.5e3 and returns its end, or null if it is anything harder.
inline const char* read(const char* at, char mark, double& value) {
  const bool negative = *at == '-';
  at += negative ? 1 : 0;
  const char* const first = at;
  std::uint64_t digits = 0;
  for (; is_digit(*at); ++at) digits = 10 * digits + (*at - '0');
  long length = at - first;
  long exponent = 0;
  if (length == 0) return nullptr;
  if (*at == mark) {
    const char* const fraction = ++at;
    at = append_digits(at, digits);
    exponent = fraction - at;
    length -= exponent;
    if (length > 19) {
      for (const char* c = first; c < at && (*c == '0' || *c == mark); ++c) length -= *c == '0';
    }
  }
  if ((*at | 0x20) == 'e') {
    const bool down = *++at == '-';
    at += down || *at == '+' ? 1 : 0;
    if (!is_digit(*at)) return nullptr;
    long written = 0;
    for (; is_digit(*at) && written < 1000; ++at) written = 10 * written + (*at - '0');
    exponent += down ? -written : written;
  }
  if (!scale(digits, length, exponent, value)) return nullptr;
  // The signs of real data are random, so a branch here would be mispredicted half the time.
  value = std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) |
                                static_cast<std::uint64_t>(negative) << 63);
  return at;
}

}  // namespace navereg::table::plain
