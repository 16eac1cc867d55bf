#pragma once

#include <cmath>

namespace navereg::linalg {

/// A number held as the unevaluated sum of two doubles, good to about 32 digits (Dekker, 1971).
struct Doubled {
  double high = 0.0;
  double low = 0.0;

  /// a + b and a · b, exactly.
  static Doubled sum(double a, double b) {
    const double high = a + b;
    const double part = high - a;
    return {high, (a - (high - part)) + (b - part)};
  }
  static Doubled product(double a, double b) {
    const double high = a * b;
    return {high, std::fma(a, b, -high)};
  }

  friend Doubled operator+(Doubled a, Doubled b) {
    const Doubled top = sum(a.high, b.high);
    return sum(top.high, top.low + (a.low + b.low));
  }
  friend Doubled operator-(Doubled a, Doubled b) { return a + Doubled{-b.high, -b.low}; }
  friend Doubled operator*(Doubled a, double b) {
    const Doubled top = product(a.high, b);
    return sum(top.high, top.low + a.low * b);
  }
};

}  // namespace navereg::linalg
