#pragma once

#include "design/matrix.hpp"
#include "penalty/cost.hpp"

// Sparse data often has identical columns, such as words that only occur together. Under a lasso
// they can share a coefficient in any proportion, so one of them can stand for the others. Leaving
// those out spares the solver a tie for each, at every λ.
namespace navereg::regression {

/// A column, and the first one that is identical to it.
struct Twin {
  arma::uword copy;
  arma::uword original;
};

/// The copies among the columns of a sparse X that are not empty. None if X is dense.
std::vector<Twin> twin_features(const Matrix& x);

/// The same among a stack's columns, given their costs. A copy is listed only if it has the same
/// plain l1 cost as its original.
std::vector<Twin> twin_coefficients(std::span<const Twin> features, std::size_t outputs,
                                    const Costs& costs);

}  // namespace navereg::regression
