#pragma once

/// Nonlinear absolute value equations, F(x) − |x| = b.
namespace navereg::nave {

/// The smooth function that stands in for |x| while the parameter r is driven to zero.
enum class Smoothing {
  rational,     ///< θ1: √(x² + 4r²)
  exponential,  ///< θ2: |x| + 2r·log(1 + exp(−|x|/r))
};

/// What is known about the principal minors of a matrix.
enum class Verdict {
  p,          ///< All are positive.
  p0,         ///< None is negative.
  not_p0,     ///< One is negative.
  undecided,  ///< Neither proven nor refuted.
};

}  // namespace navereg::nave
