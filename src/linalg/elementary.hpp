#pragma once

#include <bit>
#include <cstdint>

// Elementary functions without branches or calls, so that loops over them vectorise. The C
// library's take five to ten times as long there. Each is good to two units in the last place.

namespace navereg::linalg {

// The series are added up by Estrin's scheme, four terms at a time. Horner's rule would be one long
// chain, in which each step waits for the one before.

/// a + bx + cx² + dx³.
[[gnu::always_inline]] inline double cubic(double x, double a, double b, double c, double d) {
  return (a + b * x) + (x * x) * (c + d * x);
}

/// eˣ, by x = k·log 2 + t with |t| ≤ ½·log 2, and Taylor's series for eᵗ.
[[gnu::always_inline]] inline double exponential(double x) {
  constexpr double kUnderflow = -746.0;
  constexpr double kOverflow = 710.0;
  constexpr double kLog2High = 0x1.62e42feep-1;  // Its products with k are exact.
  constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
  constexpr double kRounder = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.

  x = x < kUnderflow ? kUnderflow : x;
  x = x > kOverflow ? kOverflow : x;
  const double k = (x * 0x1.71547652b82fep0 + kRounder) - kRounder;
  const double t = (x - k * kLog2High) - k * kLog2Low;
  const double t4 = (t * t) * (t * t);
  const double low = cubic(t, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120);
  const double middle = cubic(t, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880);
  const double high = cubic(t, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800);
  const double sum = 1.0 + (t + (t * t) * (low + t4 * (middle + t4 * high)));

  // 2ᵏ in two factors, each of which is a normal number.
  const auto power_of_two = [](double exponent) {
    return std::bit_cast<double>((std::bit_cast<std::uint64_t>(exponent + kRounder) + 1023U)
                                 << 52U);
  };
  const double half = (0.5 * k + kRounder) - kRounder;
  return sum * power_of_two(half) * power_of_two(k - half);
}

/// log(1 + x) for x from −0.29 to 1, by the series of 2·atanh(s) with |s| < 0.172.
[[gnu::always_inline]] inline double log_one_plus(double x) {
  const bool halved = x > 0.4142135623730951;
  const double s = (halved ? x - 1.0 : x) / (x + (halved ? 3.0 : 2.0));
  const double s2 = s * s;
  const double s8 = (s2 * s2) * (s2 * s2);
  const double low = cubic(s2, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9);
  const double middle = cubic(s2, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17);
  const double sum = low + s8 * (middle + s8 * (2.0 / 19 + 2.0 / 21 * s2));
  return (2.0 * s + (s * s2) * sum) + (halved ? 0.6931471805599453 : 0.0);
}

/// log x for a positive normal number, by x = 2ᵏ·m with m between √½ and √2.
[[gnu::always_inline]] inline double logarithm(double x) {
  constexpr std::uint64_t kOne = 0x3ff0'0000'0000'0000;
  constexpr std::uint64_t kRootOfHalf = 0x3fe6'a09e'667f'3bcd;
  constexpr std::uint64_t kFraction = 0x000f'ffff'ffff'ffff;
  constexpr double kTwoTo52 = 0x1p52;  // An integer put in its low bits is added to it.
  const std::uint64_t bits = std::bit_cast<std::uint64_t>(x) + (kOne - kRootOfHalf);
  const double k = std::bit_cast<double>(bits >> 52U | std::bit_cast<std::uint64_t>(kTwoTo52)) -
                   (kTwoTo52 + 1023);
  const double m = std::bit_cast<double>((bits & kFraction) + kRootOfHalf);
  return k * 0.6931471805599453 + log_one_plus(m - 1.0);
}

}  // namespace navereg::linalg
