#include "nave/linear_solve.hpp"

#include <algorithm>

#include "linalg/banded.hpp"
#include "nave/entries.hpp"

namespace navereg::nave {
namespace {

/// Band storage is used while it holds at most this many cells for each non-zero.
constexpr arma::uword kMostBandFill = 16;

bool solve_general(const arma::sp_mat& system, arma::vec& right) {
#ifdef ARMA_USE_SUPERLU
  const char* const solver = "superlu";
#else
  const char* const solver = "lapack";
#endif
  arma::vec solution;
  if (!arma::spsolve(solution, system, right, solver)) return false;
  right = std::move(solution);
  return right.is_finite();
}

}  // namespace

bool solve_in_place(const arma::mat& matrix, const arma::vec& columns, const arma::vec& diagonal,
                    arma::vec& right) {
  arma::mat system = matrix;
  system.each_row() %= columns.t();
  system.diag() += diagonal;
  // Singularity is judged by the condition number, which should not depend on units.
  const arma::vec row_sizes = arma::max(arma::abs(system), 1);
  if (row_sizes.min() == 0.0) return false;
  system.each_col() /= row_sizes;
  const arma::rowvec column_sizes = arma::max(arma::abs(system), 0);
  if (column_sizes.min() == 0.0) return false;
  system.each_row() /= column_sizes;
  right /= row_sizes;
  arma::vec solution;
  if (!arma::solve(solution, system, right,
                   arma::solve_opts::no_approx + arma::solve_opts::no_sympd)) {
    return false;
  }
  right = solution / column_sizes.t();
  return right.is_finite();
}

bool solve_in_place(const arma::sp_mat& matrix, const arma::vec& columns, const arma::vec& diagonal,
                    arma::vec& right) {
  const arma::uword order = matrix.n_rows;
  arma::uword below = 0;
  arma::uword above = 0;
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double) {
    if (row > column) below = std::max(below, row - column);
    if (row < column) above = std::max(above, column - row);
  });
  if ((2 * below + above + 1) * order > kMostBandFill * (matrix.n_nonzero + order)) {
    return solve_general(matrix * sparse_diagonal(columns) + sparse_diagonal(diagonal), right);
  }
  linalg::Banded system(order, below, above);
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double value) {
    system.at(row, column) = value * columns[column];
  });
  for (arma::uword i = 0; i < order; ++i) system.at(i, i) += diagonal[i];
  return system.solve_once(right) && right.is_finite();
}

}  // namespace navereg::nave
