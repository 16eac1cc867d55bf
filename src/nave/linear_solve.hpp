#pragma once

#include <armadillo>

namespace navereg::nave {

/// Solves (matrix · diag(columns) + diag(diagonal)) · x = right, in place. Returns false if that
/// system is singular.
bool solve_in_place(const arma::mat& matrix, const arma::vec& columns, const arma::vec& diagonal,
                    arma::vec& right);
bool solve_in_place(const arma::sp_mat& matrix, const arma::vec& columns, const arma::vec& diagonal,
                    arma::vec& right);

}  // namespace navereg::nave
