#pragma once

#include <armadillo>

namespace navereg::linalg {

/// A = QR by Householder reflections, with the columns in their given order.
class Householder {
 public:
  explicit Householder(arma::mat a);

  /// R, with as many rows as the shorter side of A.
  [[nodiscard]] arma::mat triangle() const;
  /// x ← Qᵀx and x ← Qx, where Q is square.
  void rotate(arma::vec& x) const;
  void rotate_back(arma::vec& x) const;

 private:
  void reflect(arma::uword column, arma::vec& x) const;

  arma::mat packed_;  ///< R, and below it the reflections' vectors.
  arma::vec weights_;
};

/// x ← R⁻¹x and x ← R⁻ᵀx, for the leading block of R that is as large as x.
void back_substitute(const arma::mat& upper, arma::vec& x);
void forward_substitute(const arma::mat& upper, arma::vec& x);

}  // namespace navereg::linalg
