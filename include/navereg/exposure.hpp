#pragma once

#include <armadillo>
#include <navereg/family.hpp>

// An exposure that is given beside the rows, as with a matrix. For a column of a table, see
// Roles::exposure. Both functions throw ArgumentError unless the family has a log link and every
// exposure is finite and not negative.
namespace navereg {

/// What the exposure adds to each row's linear predictor: its logarithm, which is −∞ at 0.
arma::vec log_exposure(Family family, const arma::vec& exposure);

/// Adds that logarithm to the offsets of a fit. A row of exposure 0 says nothing about the rate, so
/// it gets the weight 0, and its y must be 0. `weights` and `offset` may be empty.
void add_exposure(Family family, const arma::vec& exposure, const arma::vec& y, arma::vec& weights,
                  arma::vec& offset);

}  // namespace navereg
