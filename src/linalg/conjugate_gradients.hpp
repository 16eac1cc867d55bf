#pragma once

#include <armadillo>
#include <functional>

namespace navereg::linalg {

/// A symmetric matrix and its preconditioner's inverse, as products.
struct Operators {
  std::function<arma::vec(const arma::vec&)> times;
  std::function<arma::vec(const arma::vec&)> precondition;
};

struct Convergence {
  std::size_t steps = 0;
  bool definite = true;   ///< False if a direction had no positive curvature.
  bool negative = false;  ///< Whether its curvature was negative beyond round-off.
};

/// Replaces the right-hand side `x` by an approximate solution: preconditioned conjugate gradients
/// from zero, until the share `accuracy` of the residual is left or the steps run out.
Convergence conjugate_gradients(const Operators& system, double accuracy, std::size_t max_steps,
                                arma::vec& x);

/// Several positive definite systems (P + E_l) x_l = b_l that share the preconditioner P. Each is a
/// row of the matrices below, so that one pass over P's factor serves them all.
struct NearbySystems {
  std::function<void(arma::mat& rows)> precondition;             ///< rows ← rows · P⁻¹
  std::function<arma::mat(const arma::mat& rows)> perturbation;  ///< Row l times E_l.
};

/// Preconditioned conjugate gradients from zero, until row l's residual is within tolerances[l].
/// Products with P come from a recurrence. Returns false if the steps run out first.
bool conjugate_gradients(const NearbySystems& systems, const arma::mat& right_sides,
                         const arma::vec& tolerances, std::size_t max_steps, arma::mat& solutions);

}  // namespace navereg::linalg
