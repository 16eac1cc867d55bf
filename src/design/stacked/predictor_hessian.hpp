#pragma once

#include <armadillo>
#include <functional>
#include <memory>
#include <span>

namespace navereg::regression {

/// The Hessian H of a loss in its linear predictors, which need not be diagonal. There are K
/// predictors for each of n rows, and that of row i and output k is at kn + i. It is either a
/// BlockHessian or a RiskHessian.
class PredictorHessian {
 public:
  virtual ~PredictorHessian() = default;

  /// Multiplies each row of `vectors` by H, in place.
  virtual void multiply(arma::mat& vectors) const = 0;
  /// n × K. If H couples the rows, this is an upper bound on its diagonal.
  [[nodiscard]] virtual const arma::mat& diagonal() const = 0;
};

/// Makes H from the vector by which a loss describes it: Likelihood::model_curvature.
using HessianMaker = std::function<std::unique_ptr<PredictorHessian>(const arma::vec&)>;

/// An H with a block for each row i, whose entries off the diagonal are −links(i, k) · links(i, l).
class BlockHessian final : public PredictorHessian {
 public:
  /// Empty links are zeros.
  explicit BlockHessian(arma::mat diagonal, arma::mat links = {})
      : diagonal_(std::move(diagonal)), links_(std::move(links)) {}

  void multiply(arma::mat& vectors) const override;
  [[nodiscard]] const arma::mat& diagonal() const override { return diagonal_; }
  [[nodiscard]] const arma::mat& links() const { return links_; }
  /// Entry (k, l) of each row's block.
  [[nodiscard]] arma::vec entries(std::size_t k, std::size_t l) const;

 private:
  arma::mat diagonal_;
  arma::mat links_;
};

/// The entries of a sparse column.
struct ColumnEntries {
  std::vector<std::uint32_t> rows;
  std::vector<double> values;
};

/// An H for one output that couples the rows through their risk sets: it is diag(diagonal()) − C.
/// A constant vector is in its null space.
class RiskHessian : public PredictorHessian {
 public:
  using Columns = std::span<const ColumnEntries* const>;
  static constexpr std::size_t kColumnsAtOnce = 16;

  /// AᵀCB for at most kColumnsAtOnce columns A and any number B, in time that goes with their
  /// entries. The result has kColumnsAtOnce rows.
  [[nodiscard]] virtual arma::mat coupling(Columns a, Columns b) const = 0;
};

}  // namespace navereg::regression
