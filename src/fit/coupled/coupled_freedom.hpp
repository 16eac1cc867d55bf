#pragma once

#include "fit/problem.hpp"

namespace navereg::regression {

/// The trace of the hat matrix under relations, groups or a concave penalty; the intercept counts.
///
/// The coefficients that are at no knot can move within the null space N of the relations that are
/// at their edge. There the trace is that of (NᵀMN)⁻¹NᵀHN, where H is the Hessian of the loss, and
/// M adds the curvature of the ridges, groups and violated relations. As is usual for MCP and SCAD,
/// their concavity is left out.
double coupled_freedom(const Problem& problem, const Estimator& estimator, const Model& model);

}  // namespace navereg::regression
