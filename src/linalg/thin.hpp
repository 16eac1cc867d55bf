#pragma once

#include "linalg/dense.hpp"

// Kernels for a few vectors at once, one in each row. They read the large operand where it lies and
// fetch ahead of the arithmetic. BLAS copies that operand first, or waits for it, and so takes up
// to three times as long. Each needs at least two rows.
namespace navereg::linalg {

/// out = scale · a · op(b) + keep · out. The inner dimension must not be empty.
void multiply_thin(ConstView a, ConstView b, As b_as, View out, double scale, double keep);

/// rows ← rows · L⁻ᵀ if `as` is transposed, and otherwise rows · L⁻¹, for a small triangle L.
void substitute_thin(ConstView lower, As as, View rows);

}  // namespace navereg::linalg
