#pragma once

#include <memory>

#include "design/design.hpp"
#include "design/hessian/hessian.hpp"
#include "design/monitor.hpp"
#include "design/slots.hpp"

namespace navereg::regression {

/// Q = ZᵀHZ for a working set of columns Z and a diagonal H of row weights.
class ColumnHessian : public Hessian {
 public:
  [[nodiscard]] virtual const Slots& slots() const = 0;
  virtual std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) = 0;
  /// out = vectors · Zᵀ and out = vectors · Z, with one vector in each row.
  virtual void combine(const arma::mat& vectors, arma::mat& out) const = 0;
  virtual void correlate(const arma::mat& vectors, arma::mat& out) const = 0;
  /// Z · vector and Zᵀ · vector.
  [[nodiscard]] arma::vec combine_one(const arma::vec& vector) const {
    arma::mat row;
    combine(vector.t(), row);
    return arma::vectorise(row);
  }
  [[nodiscard]] arma::vec correlate_one(const arma::vec& vector) const {
    arma::mat row;
    correlate(vector.t(), row);
    return arma::vectorise(row);
  }

  virtual void reweight(arma::vec row_weights) = 0;
  /// As QuadraticModel::reweight_cost.
  [[nodiscard]] virtual double reweight_cost() const = 0;
};

/// Forms Q, and factors it for each solve.
std::unique_ptr<ColumnHessian> gram_hessian(const Design& design, arma::vec row_weights);

/// For more columns than rows: conjugate gradients, preconditioned by a factor in the dimension of
/// the rows.
std::unique_ptr<ColumnHessian> kernel_hessian(const Design& design, const arma::vec& row_weights);

/// For sparse columns: conjugate gradients, in memory of the order of the entries.
std::unique_ptr<ColumnHessian> sparse_hessian(const Design& design, arma::vec row_weights,
                                              Monitor& monitor);

/// For a stacked design, whose H need not be diagonal: conjugate gradients through products with H.
std::unique_ptr<ColumnHessian> stacked_hessian(const Design& design, const arma::vec& description,
                                               Monitor& monitor);

}  // namespace navereg::regression
