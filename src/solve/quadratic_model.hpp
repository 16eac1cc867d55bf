#pragma once

#include "family/likelihood.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// Some columns Z, a diagonal H of row weights, and a way to minimise
///
///     ½(β − β₀)ᵀ ZᵀHZ (β − β₀) − gᵀ(β − β₀) + λ Σ cost_j(β_j)
///
/// through its absolute value equation. For least squares that is the whole problem. For another
/// loss it is the model about a point β₀ whose gradient is g.
class QuadraticModel {
 public:
  struct Request {
    const Costs& costs;  ///< At λ = 1.
    double lambda;
    double tolerance;  ///< The violation at which an iterative method may stop.
    bool first;        ///< Whether this is the first solve at this λ.
  };

  virtual ~QuadraticModel() = default;

  /// out = vectors · Zᵀ and out = vectors · Z, with one vector in each row.
  virtual void combine(const arma::mat& vectors, arma::mat& out) const = 0;
  virtual void correlate(const arma::mat& vectors, arma::mat& out) const = 0;
  /// Sets `point` to the loss at Zβ and `gradient` to the gradient there, if the model has a
  /// quicker way than those two products. False if it has not.
  virtual bool sweep(const arma::vec& /*beta*/, const Likelihood& /*likelihood*/,
                     LossPoint& /*point*/, arma::vec& /*gradient*/) const {
    return false;
  }

  /// Sets H.
  virtual void reweight(arma::vec row_weights) = 0;
  /// What that costs, counted in evaluations of the gradient together with their solves.
  [[nodiscard]] virtual double reweight_cost() const = 0;

  /// Minimises, and charges `fit` with the Newton steps. For least squares, `centre` is left empty.
  virtual void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
                     Fit& fit) = 0;
  /// The last minimum, and the model's gradient there.
  [[nodiscard]] virtual const arma::vec& beta() const = 0;
  [[nodiscard]] virtual const arma::vec& gradient() const = 0;

  /// The size of the Newton step from the last minimum if `gradient` were the gradient there, where
  /// a factor makes that cheap to find.
  [[nodiscard]] virtual std::optional<double> correction(const arma::vec& /*gradient*/) const {
    return std::nullopt;
  }
  /// The judgement of the last minimum.
  [[nodiscard]] virtual Accuracy accuracy() const = 0;

  /// The penalty at `beta`, and the largest violation of the optimality conditions there. A model
  /// whose penalty is more than the sum of the costs overrides both.
  [[nodiscard]] virtual double penalty(const Costs& costs, double lambda,
                                       const arma::vec& beta) const {
    return total_cost(costs, lambda, beta);
  }
  [[nodiscard]] virtual double violation(const Costs& costs, double lambda, const arma::vec& beta,
                                         const arma::vec& gradient) const {
    return worst_violation(costs, lambda, beta, gradient);
  }
};

}  // namespace navereg::regression
