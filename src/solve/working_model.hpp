#pragma once

#include "design/slots.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// A quadratic model on a working set of columns, which may change between solves.
class WorkingModel : public QuadraticModel {
 public:
  [[nodiscard]] virtual const Slots& slots() const = 0;
  /// As Slots::place. The coefficients of the spare slots must be zero.
  virtual std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) = 0;
  /// Brings out = Zᵀ · vector up to date, after those slots have been given new columns.
  virtual void update_products(const arma::vec& vector, Indices slots, arma::vec& out) const = 0;

  /// How many coefficients are not pinned.
  [[nodiscard]] virtual std::size_t active() const = 0;
  /// The excess over a slope that the model would leave alone.
  [[nodiscard]] virtual double slack() const = 0;
  /// Whether gradient() is computed afresh from the columns, rather than updated through a factor.
  [[nodiscard]] virtual bool has_exact_gradient() const { return false; }
  /// Gives up any shortcut that could have cost accuracy. False if there was none.
  virtual bool tighten() { return false; }
};

}  // namespace navereg::regression
