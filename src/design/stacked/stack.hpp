#pragma once

#include "design/design.hpp"
#include "design/stacked/predictor_hessian.hpp"

namespace navereg::regression {

/// The design Z ⊗ I of a model with K outputs, each with coefficients of its own on the same Z. It
/// lets the solvers treat all the coefficients as one vector, and all the predictors as another.
///
/// Column jK + k is feature j for output k, and row kn + i is row i for output k. So a product is
/// one pass over X with K vectors, and a loss can work along the predictors of one output at a
/// time. Intercepts are the columns of one more feature, which is all ones.
class Stack final : public Matrix {
 public:
  Stack(Design features, std::size_t outputs, bool intercepts, HessianMaker hessian);

  [[nodiscard]] const Design& features() const { return features_; }
  [[nodiscard]] std::size_t outputs() const { return outputs_; }
  /// The Hessian of the model's loss, which decides how Gram matrices of these columns are formed.
  [[nodiscard]] std::unique_ptr<PredictorHessian> hessian(const arma::vec& description) const {
    return hessian_(description);
  }

  [[nodiscard]] bool sparse() const override { return false; }
  void summarise_columns(std::size_t first, const arma::vec& weights,
                         std::span<Summary> out) const override;
  void copy_columns(Indices columns, linalg::View out) const override;
  [[nodiscard]] Entries entries(arma::uword column, arma::vec& buffer) const override;
  void copy_rows(Indices rows, linalg::Panels& out) const override;
  void correlate(const arma::mat& vectors, arma::mat& out, std::size_t threads) const override;
  void combine(const arma::mat& vectors, arma::mat& out, std::size_t threads) const override;
  [[nodiscard]] std::shared_ptr<const Matrix> select(Indices columns,
                                                     const arma::vec& shifts) const override;

 private:
  [[nodiscard]] Design features_on(std::size_t threads) const;

  Design features_;
  std::size_t outputs_;
  bool intercepts_;
  HessianMaker hessian_;
};

/// The Stack that a design is made on, or null if it is an ordinary one.
inline const Stack* stack_of(const Design& design) {
  return dynamic_cast<const Stack*>(&design.stored());
}

/// The first rows × cols numbers of `matrix`, in place, in that shape. It relies on the result
/// being constructed directly in the caller's variable.
inline arma::mat reshaped(const arma::mat& matrix, std::size_t rows, std::size_t cols) {
  return {const_cast<double*>(matrix.memptr()), rows, cols, false, true};
}

}  // namespace navereg::regression
