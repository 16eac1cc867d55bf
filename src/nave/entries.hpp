#pragma once

#include <armadillo>

namespace navereg::nave {

/// Calls visit(row, column, value) for each non-zero, so that one routine serves both storages.
template <class Visit>
void for_each_entry(const arma::mat& matrix, Visit visit) {
  for (arma::uword column = 0; column < matrix.n_cols; ++column) {
    for (arma::uword row = 0; row < matrix.n_rows; ++row) {
      if (matrix.at(row, column) != 0.0) visit(row, column, matrix.at(row, column));
    }
  }
}

template <class Visit>
void for_each_entry(const arma::sp_mat& matrix, Visit visit) {
  matrix.sync();
  for (arma::uword column = 0; column < matrix.n_cols; ++column) {
    for (arma::uword at = matrix.col_ptrs[column]; at < matrix.col_ptrs[column + 1]; ++at) {
      visit(matrix.row_indices[at], column, matrix.values[at]);
    }
  }
}

template <class Matrix>
arma::vec diagonal_of(const Matrix& matrix) {
  arma::vec diagonal(matrix.n_rows, arma::fill::zeros);
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double value) {
    if (row == column) diagonal[row] = value;
  });
  return diagonal;
}

/// sign · matrix + diag(diagonal)
inline arma::mat plus_diagonal(double sign, const arma::mat& matrix, const arma::vec& diagonal) {
  arma::mat sum = sign * matrix;
  sum.diag() += diagonal;
  return sum;
}

inline arma::sp_mat sparse_diagonal(const arma::vec& diagonal) {
  const arma::uvec starts = arma::regspace<arma::uvec>(0, diagonal.n_elem);
  return {starts.head(diagonal.n_elem), starts, diagonal, diagonal.n_elem, diagonal.n_elem};
}

inline arma::sp_mat plus_diagonal(double sign, const arma::sp_mat& matrix,
                                  const arma::vec& diagonal) {
  const arma::sp_mat added = sparse_diagonal(diagonal);
  return sign > 0.0 ? arma::sp_mat(added + matrix) : arma::sp_mat(added - matrix);
}

}  // namespace navereg::nave
