#pragma once

#include <cmath>
#include <utility>
#include <vector>

// Arithmetic with 113 bits, for the tests' reference solutions.

namespace navereg::testing::quad {

#ifdef __SIZEOF_FLOAT128__
using Real = __float128;
#else
using Real = long double;
#endif
using Vector = std::vector<Real>;
using Table = std::vector<Vector>;

inline Real abs(Real x) { return x < 0 ? -x : x; }

inline Real sqrt(Real x) {
  if (x == 0) return 0;
  Real root = std::sqrt(static_cast<long double>(x));
  for (int step = 0; step < 2; ++step) root = (root + x / root) / 2;
  return root;
}

inline Real exp(Real x) {
  if (abs(x) > 10000) return x > 0 ? HUGE_VAL : 0.0;
  int halvings = 0;
  for (; abs(x) > 0.01; x /= 2) ++halvings;
  Real less_one = 0;
  for (int term = 14; term > 0; --term) less_one = (less_one + 1) * x / term;
  for (; halvings > 0 && abs(less_one) < 0.5; --halvings) less_one *= less_one + 2;
  Real value = less_one + 1;
  for (; halvings > 0; --halvings) value *= value;
  return value;
}

inline Real log1p(Real x) {
  if (abs(x) < 0.01) {
    Real sum = 0;
    for (int term = 17; term > 0; --term) sum = x * (Real(1) / term - sum);
    return sum;
  }
  const Real guess = std::log1p(static_cast<long double>(x));
  return guess + ((1 + x) * exp(-guess) - 1);
}

/// Solves with a positive definite matrix, of which the lower triangle is given.
inline Vector solve(Table a, Vector b) {
  const std::size_t order = b.size();
  for (std::size_t i = 0; i < order; ++i) {
    const Real least = a[i][i] * 1e-32;
    for (std::size_t j = 0; j <= i; ++j) {
      for (std::size_t k = 0; k < j; ++k) a[i][j] -= a[i][k] * a[j][k];
      a[i][j] = j < i ? a[i][j] / a[j][j] : sqrt(a[i][i] > least ? a[i][i] : least);
    }
    for (std::size_t k = 0; k < i; ++k) b[i] -= a[i][k] * b[k];
    b[i] /= a[i][i];
  }
  for (std::size_t i = order; i-- > 0;) {
    for (std::size_t k = i + 1; k < order; ++k) b[i] -= a[k][i] * b[k];
    b[i] /= a[i][i];
  }
  return b;
}

/// The largest cᵀx with Ax ≤ b and x ≥ 0, by the simplex method with Bland's rule. Each row of
/// `rows` is one of A followed by its b, which must not be negative. Infinite if there is no bound.
inline Real maximise(Table rows, Vector objective) {
  constexpr double kZero = 1e-17;
  const std::size_t width = objective.size();
  std::vector<std::size_t> names(width + rows.size());
  for (std::size_t k = 0; k < names.size(); ++k) names[k] = k;
  objective.push_back(0);
  while (true) {
    std::size_t in = width;
    for (std::size_t j = 0; j < width; ++j) {
      if (objective[j] > kZero && (in == width || names[j] < names[in])) in = j;
    }
    if (in == width) return -objective[width];
    std::size_t out = rows.size();
    Real least = HUGE_VAL;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i][in] <= kZero) continue;
      const Real ratio = rows[i][width] > kZero ? rows[i][width] / rows[i][in] : 0;
      if (ratio < least || (ratio == least && names[width + i] < names[width + out])) {
        least = ratio;
        out = i;
      }
    }
    if (out == rows.size()) return HUGE_VAL;
    const Real pivot = std::exchange(rows[out][in], 1);
    for (Real& entry : rows[out]) entry /= pivot;
    const auto eliminate = [&](Vector& row) {
      const Real factor = std::exchange(row[in], 0);
      for (std::size_t j = 0; j <= width && factor != 0; ++j) row[j] -= factor * rows[out][j];
    };
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (i != out) eliminate(rows[i]);
    }
    eliminate(objective);
    std::swap(names[in], names[width + out]);
  }
}

}  // namespace navereg::testing::quad
