#pragma once

#include "design/slots.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// A loss on a working set of columns, as a screened solver uses it.
class WorkingLoss {
 public:
  virtual ~WorkingLoss() = default;

  [[nodiscard]] virtual const Slots& slots() const = 0;
  /// As Slots::place.
  virtual void place(Indices columns, std::vector<arma::uword> spare) = 0;
  /// Whether a slot's coefficient is zero, so that it may be given to another column.
  [[nodiscard]] virtual bool vacant(arma::uword slot) const = 0;

  /// Whether it gains by solving a long batch of λ together.
  [[nodiscard]] virtual bool looks_ahead() const { return false; }
  /// If so, this announces the values of λ of the next calls of `solve`.
  virtual void look_ahead(const Costs& /*costs*/, std::span<const double> /*lambdas*/) {}
  /// Returns the coefficient in each slot. `costs` are the slots' at λ = 1.
  virtual arma::vec solve(const Costs& costs, double lambda, Fit& fit) = 0;
  /// For each row of coefficients from the latest calls of solve, the vector r with gradient = Zᵀr.
  virtual arma::mat residuals(const arma::mat& coefficients) = 0;

  /// Called in place of `residuals` when the set holds every feature. True if the fits' kkt was
  /// computed from the rows already, so that no pass is needed to check them.
  virtual bool checks_rows() { return false; }

  /// How many coefficients are not pinned.
  [[nodiscard]] virtual std::size_t active() const = 0;
  /// The excess over a slope that the solver would leave alone.
  [[nodiscard]] virtual double slack() const = 0;
  /// Gives up any shortcut that could have cost accuracy. False if there was none.
  virtual bool tighten() { return false; }
};

}  // namespace navereg::regression
