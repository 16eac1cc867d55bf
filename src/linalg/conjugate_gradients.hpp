#pragma once

#include <armadillo>
#include <functional>

namespace navereg::linalg {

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
