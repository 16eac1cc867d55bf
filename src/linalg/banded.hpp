#pragma once

#include <armadillo>

namespace navereg::linalg {

/// A square matrix whose entries lie within `below` diagonals under the main one and `above` over
/// it, stored with the room that pivoting needs.
class Banded {
 public:
  Banded(arma::uword order, arma::uword below, arma::uword above)
      : below_(below), above_(above), bands_(2 * below + above + 1, order, arma::fill::zeros) {}

  double& at(arma::uword row, arma::uword column) {
    return bands_.at(below_ + above_ + row - column, column);
  }

  /// Replaces the right-hand side by the solution, and the matrix by its LU factors. Returns false
  /// if a pivot is zero.
  bool solve_once(arma::vec& right);

 private:
  arma::uword below_;
  arma::uword above_;
  arma::mat bands_;
};

}  // namespace navereg::linalg
