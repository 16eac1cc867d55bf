#pragma once

#include <cmath>
#include <navereg/nave.hpp>

namespace navereg::nave {

/// The paper splits x = y − z and relaxes y ⊥ z to G_r(y, z) = 0. Solving that for y gives a
/// smoothed positive part, with z = y − x, so y + z = 2y − x stands in for |x|:
///
///   rational      yz = r²                      y = (x + √(x² + 4r²)) / 2
///   exponential   e^(−y/r) + e^(−z/r) = 1      y = r·log(1 + e^(x/r))
///
/// At r = 0 both are max(x, 0), and the slope at the kink is taken as 0.
struct Ramp {
  double value;
  double slope;
};

/// Beyond this e^−t underflows, which is slow to compute.
inline constexpr double kLargestExponent = 700.0;

inline Ramp positive_part(Smoothing smoothing, double x, double r) {
  if (r == 0.0 || std::isinf(x)) return x > 0.0 ? Ramp{x, 1.0} : Ramp{0.0, 0.0};
  // The smaller of y and z, and its slope in −|x|, are computed without cancellation.
  const double size = std::abs(x);
  Ramp tail{};
  if (smoothing == Smoothing::rational) {
    const double t = size / r;
    const double root = std::sqrt(t * t + 4.0);
    const double ratio = 2.0 / (root + t);
    tail = {r * ratio, ratio / root};
  } else if (size < kLargestExponent * r) {
    const double decay = std::exp(-size / r);
    tail = {r * std::log1p(decay), decay / (1.0 + decay)};
  }
  return x > 0.0 ? Ramp{x + tail.value, 1.0 - tail.slope} : tail;
}

}  // namespace navereg::nave
