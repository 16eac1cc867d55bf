#pragma once

#include <memory>
#include <vector>

#include "design/design.hpp"
#include "design/slots.hpp"

namespace navereg::regression {

/// Some columns Z_W of the design, in slots, and their Gram matrix Z_Wᵀ H Z_W, where H is the
/// Hessian of the loss in the linear predictors.
class GramSet {
 public:
  virtual ~GramSet() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual const Slots& slots() const = 0;
  /// Its leading size() × size() block is the Gram matrix.
  [[nodiscard]] virtual const arma::mat& gram() const = 0;

  /// Puts `columns` into the `spare` slots and then into new ones, and returns their slots.
  virtual std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) = 0;
  /// Sets H, from Likelihood::model_curvature. For a loss that is a sum over rows, that is the
  /// diagonal of H.
  virtual void reweight(arma::vec row_weights) = 0;
  /// What that costs, in pairs of products with one vector.
  [[nodiscard]] virtual double reweight_cost() const = 0;

  /// out = vectors · Z_W and out = vectors · Z_Wᵀ, with one vector in each row.
  virtual void correlate(const arma::mat& vectors, arma::mat& out) const = 0;
  virtual void combine(const arma::mat& vectors, arma::mat& out) const = 0;
};

/// A WorkingSet, or its counterpart for a stacked design.
std::unique_ptr<GramSet> gram_set(const Design& design, arma::vec row_weights);

}  // namespace navereg::regression
