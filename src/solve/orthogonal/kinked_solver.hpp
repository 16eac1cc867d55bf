#pragma once

#include "solve/orthogonal/orthogonal_solver.hpp"

namespace navereg::regression {

/// The stable route for a loss with a kink, as a quantile's has.
///
/// A row with the residual e has a multiplier a in [low, high], and is optimal when
///
///     a = clamp(a + e/γ, low, high)
///
/// for any width γ. With the a on the right held fixed, that is the derivative of a loss whose kink
/// is rounded off, which OrthogonalSolver can minimise. Its solution gives the next a: the method
/// of multipliers. A fixed point is exact whatever γ is, and γ falls only while progress is slow.
///
/// The problem's costs are those of the features at λ = 1. `multipliers` are those of an earlier
/// λ, or empty, and are replaced by the new ones. The rest is as in OrthogonalSolver.
Fit solve_kinked(const RawProblem& problem, bool intercept, const Settings& settings, double lambda,
                 std::span<const Fit> starts, const Fit& opened, arma::vec& multipliers);

}  // namespace navereg::regression
