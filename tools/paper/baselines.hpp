#pragma once

#include <navereg/nave.hpp>

/// The methods that the paper proposes and compares with. They keep y and z as separate unknowns,
/// and stop as the library does, on the residual of x = y − z.
namespace navereg::paper {

struct Outcome {
  double residual;  ///< ‖F(x) − |x| − b‖
  std::size_t steps;
};

inline constexpr double kTolerance = 1e-10;
inline constexpr std::size_t kMostSteps = 2000;

/// Newton's method on the paper's system in (y, z, r), with ε = 1. As printed, the line search
/// keeps y and z `positive`, and they start far from zero; otherwise they start at 1.
Outcome augmented_system(const nave::Problem& problem, nave::Smoothing smoothing, bool positive);

/// min(y, z) = 0 with the minimum replaced by a soft-max, and r lowered from outside.
Outcome soft_max(const nave::Problem& problem);

/// An infeasible primal-dual method on yz = σμ.
Outcome interior_point(const nave::Problem& problem);

}  // namespace navereg::paper
