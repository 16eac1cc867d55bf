#pragma once

#include <armadillo>
#include <array>
#include <navereg/nave.hpp>

namespace navereg::nave {

/// Whether A − I or −(A + I) is P0.
template <class Matrix>
P0Check check_both_cases(const Matrix& a);

/// What the Jacobians of a nonlinear F say about F − I and −(F + I).
class JacobianEvidence {
 public:
  /// `noise` is the relative error of the Jacobians, within which nothing counts as a refutation.
  explicit JacobianEvidence(double noise) : noise_(noise) {}

  template <class Matrix>
  void add(const arma::vec& x, const Matrix& jacobian);

  void report(Solution& solution) const;

 private:
  double noise_;
  std::size_t count_ = 0;
  std::array<arma::uvec, 2> witnesses_;
  arma::vec first_case_point_;
};

}  // namespace navereg::nave
