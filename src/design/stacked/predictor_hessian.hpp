#pragma once

#include <armadillo>
#include <functional>
#include <memory>

namespace navereg::regression {

/// The Hessian H of a loss in its linear predictors, which need not be diagonal. There are K
/// predictors for each of n rows, and that of row i and output k is at iK + k.
class PredictorHessian {
 public:
  virtual ~PredictorHessian() = default;

  /// Multiplies each row of `vectors` by H, in place.
  virtual void multiply(arma::mat& vectors) const = 0;
  /// n × K. If H couples the rows, this may be an upper bound on its diagonal.
  [[nodiscard]] virtual const arma::mat& diagonal() const = 0;
  /// Null if H couples the rows. Otherwise it has a block for each row i, whose entries off the
  /// diagonal are −links(i, k) · links(i, l). Empty links are zeros.
  [[nodiscard]] virtual const arma::mat* links() const = 0;
};

/// Makes H from the vector by which a loss describes it: Likelihood::model_curvature.
using HessianMaker = std::function<std::unique_ptr<PredictorHessian>(const arma::vec&)>;

/// An H with a block for each row.
class BlockHessian final : public PredictorHessian {
 public:
  explicit BlockHessian(arma::mat diagonal, arma::mat links = {})
      : diagonal_(std::move(diagonal)), links_(std::move(links)) {}

  void multiply(arma::mat& vectors) const override;
  [[nodiscard]] const arma::mat& diagonal() const override { return diagonal_; }
  [[nodiscard]] const arma::mat* links() const override { return &links_; }

 private:
  arma::mat diagonal_;
  arma::mat links_;
};

}  // namespace navereg::regression
