#pragma once

#include "coupled/face_matrix.hpp"
#include "linalg/cholesky.hpp"
#include "solve/judge.hpp"

namespace navereg::regression {

/// Solves with blocks of a FaceMatrix that change little from one call to the next.
///
/// A Cholesky factor follows the coefficients as they come and go. When all the entries drift, as
/// they do with groups or a ridge, a large factor is kept as a preconditioner while that pays. A
/// pivot that is not clearly positive is replaced by one that is. The solution is then still a
/// direction of descent, and it leads far along the direction that has no positive curvature.
class FaceFactor {
 public:
  explicit FaceFactor(std::size_t threads) : threads_(threads) {}

  /// Call after the entries of Q have changed. New columns need no call.
  void invalidate() { valid_ = false; }

  /// The x that is zero outside `face`, and has matrix · x = right on it. It may leave the share
  /// `accuracy` of the residual.
  arma::vec solve(const FaceMatrix& matrix, Indices face, const arma::vec& right, double accuracy);

  /// Whether the block on `face` is safely positive definite, and the norm of its inverse. Unless
  /// `exact`, the answer may be that for a nearby matrix.
  Curvature examine(const FaceMatrix& matrix, Indices face, bool exact);

  /// The norm of the inverse of the last block; 0 if that was not positive definite.
  [[nodiscard]] double inverse_norm() const;

 private:
  void update(const FaceMatrix& matrix, Indices face, bool exact);
  void refactor(const FaceMatrix& matrix, Indices face);
  void append(const FaceMatrix& matrix, Indices columns);
  [[nodiscard]] double refactor_cost() const;

  std::size_t threads_;
  linalg::Cholesky factor_;
  std::vector<arma::uword> members_;  ///< In the factor's order.
  /// FaceMatrix::added of each member when it was factored, or NaN if its pivot was replaced.
  std::vector<double> added_;
  arma::vec curvatures_;
  bool valid_ = false;
  bool stale_ = false;  ///< The factor is that of a nearby matrix.
  // Since the last factorisation: the solves, and their iterations.
  double solves_ = 0.0;
  double iterations_ = 0.0;
};

}  // namespace navereg::regression
