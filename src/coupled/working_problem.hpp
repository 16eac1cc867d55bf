#pragma once

#include <memory>

#include "coupled/coupled_quadratic.hpp"
#include "design/design.hpp"
#include "family/likelihood.hpp"

namespace navereg::regression {

/// How a coupled problem is to be solved.
struct CoupledPlan {
  Route route = Route::coupled;
  /// Whether claims of uniqueness will be read, and so must rest on a fresh factorisation.
  bool reported = false;
  Settings settings;
};

/// A loss on a growing set of columns, under coupled terms. Coefficients are in the order in which
/// their columns were added.
class WorkingProblem {
 public:
  virtual ~WorkingProblem() = default;

  /// Adds columns, whose coefficients start at `start`. After the first solve that must be zero.
  virtual void add(Indices columns, const arma::vec& start) = 0;
  /// Minimises under `terms`, which are those of the columns at λ = 1. Sets the fit's kkt on those
  /// columns.
  virtual void solve(const Terms& terms, double lambda, Fit& fit) = 0;
  /// Sets the accuracy of the last solution.
  virtual void judge(Fit& fit) = 0;

  /// The last solution, with the multipliers of the relations.
  [[nodiscard]] virtual CoupledPoint point() const = 0;
  /// Minus the gradient of the loss there, on every feature.
  [[nodiscard]] virtual arma::vec whole_gradient() const = 0;
};

// All that these are given is borrowed.

/// Least squares from Q and c. All the columns must be added at once, in order.
std::unique_ptr<WorkingProblem> coupled_gram(const arma::mat& gram, const arma::vec& linear,
                                             const CoupledPlan& plan);
std::unique_ptr<WorkingProblem> coupled_least_squares(const Design& design, const arma::vec& y,
                                                      const arma::vec& weights,
                                                      const CoupledPlan& plan);
/// A smooth loss goes through OuterNewton. The rows of a kinked one become linear forms.
std::unique_ptr<WorkingProblem> coupled_likelihood(const Design& design,
                                                   const Likelihood& likelihood,
                                                   const CoupledPlan& plan);

}  // namespace navereg::regression
