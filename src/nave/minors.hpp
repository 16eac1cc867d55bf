#pragma once

#include <armadillo>
#include <navereg/nave.hpp>

namespace navereg::nave {

/// The signs of all 2ⁿ − 1 principal minors. Never undecided.
P0Check enumerate_minors(const arma::mat& matrix);

/// A bounded, repeatable search for a negative principal minor. Empty if none is found.
arma::uvec search_minors(const arma::mat& matrix);

}  // namespace navereg::nave
