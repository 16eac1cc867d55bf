#pragma once

#include <armadillo>
#include <functional>

namespace navereg::nave {

/// An equation with absolute values, as the Newton loop sees it. Problem types differ only here.
class System {
 public:
  virtual ~System() = default;

  /// The residual at x with |·| smoothed by r; r = 0 gives the true equation. Norms of it should
  /// be comparable with r: smoothing moves each entry by at most a small multiple of r.
  virtual void evaluate(const arma::vec& x, double r, arma::vec& residual) = 0;

  /// The Newton direction at the point last evaluated, whose residual is passed back. `shift`, at
  /// most 1 and usually 0, is a diagonal term that makes a singular P0 Jacobian regular. Returns
  /// false if the linear system cannot be solved.
  virtual bool direction(const arma::vec& residual, double shift, arma::vec& step) = 0;
};

struct NewtonOptions {
  double tolerance = 1e-10;  ///< On the Euclidean norm of the unsmoothed residual.
  std::size_t max_iterations = 200;
  /// How many unsmoothed steps to try first, for a start whose sign pattern is nearly right.
  std::size_t warm_steps = 0;
  /// Called after each step with the iterate, r and the smoothed residual's norm; false stops.
  std::function<bool(const arma::vec& x, double r, double residual)> observer = nullptr;
  /// Whether every smoothed step must lower the residual, however slowly: best for an equation that
  /// is known to be well scaled and solvable. If not, the residual may rise for a few steps, slow
  /// progress counts as a failure, and the best point met is returned if nothing converges.
  bool monotone = true;
  /// The tolerance is raised to this share of the first residual.
  double gain = 0.0;
  /// The first r, as a share of the first residual's root mean square.
  double first_r = 1.0;
  /// What r is multiplied by each time that the iterate has caught up with it.
  double shrink = 0.2;
};

enum class Stop { converged, iteration_limit, no_progress, singular, not_finite, cancelled };

struct NewtonResult {
  Stop stop = Stop::no_progress;
  std::size_t iterations = 0;  ///< Linear solves, whether or not their step was kept.
  double residual = 0.0;       ///< Unsmoothed, at the returned x.
  double r = 0.0;              ///< The last smoothing parameter; 0 after an unsmoothed finish.
  std::size_t smoothed_iterations = 0;  ///< Those of the iterations that had r > 0.
};

/// The smoothing Newton method, from x and in place. On return the system was last evaluated at
/// (x, 0).
NewtonResult newton(System& system, arma::vec& x, const NewtonOptions& options);

}  // namespace navereg::nave
