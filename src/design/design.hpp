#pragma once

#include <armadillo>
#include <memory>
#include <vector>

#include "design/matrix.hpp"
#include "design/packed_columns.hpp"

namespace navereg::regression {

/// The standardised design Z, whose column j is (x_j − centre_j) / spread_j, as an operator on X.
/// A spread of 0 gives a column of zeros. The index cols() names a column of ones.
class Design {
 public:
  Design(const Matrix& x, arma::vec centre, const arma::vec& spread, std::size_t threads);

  [[nodiscard]] std::size_t rows() const { return x_->rows(); }
  [[nodiscard]] std::size_t cols() const { return x_->cols(); }
  [[nodiscard]] bool sparse() const { return x_->sparse(); }
  [[nodiscard]] std::size_t threads() const { return threads_; }
  void set_threads(std::size_t threads) { threads_ = threads; }

  /// Z is `stored`, less `centre`, times `inverse_spread`. That is X, or a copy with some columns
  /// shifted already.
  [[nodiscard]] const Matrix& stored() const { return *x_; }
  [[nodiscard]] const arma::vec& centre() const { return centre_; }
  [[nodiscard]] const arma::vec& inverse_spread() const { return inverse_spread_; }

  /// The design with `shifts` taken from its columns.
  [[nodiscard]] Design shifted(const arma::vec& shifts) const;
  [[nodiscard]] Design select(Indices columns) const;
  [[nodiscard]] PackedColumns pack(Indices columns) const {
    return {*x_, columns, centre_, inverse_spread_, threads_};
  }

  void copy_columns(Indices columns, linalg::View out) const;
  /// All the columns, on the rows of positive weight, as sparse lines less `shifts`.
  [[nodiscard]] linalg::Compressed compress(const arma::vec& weights, arma::vec& shifts) const;

  /// out = vectors · Z and out = vectors · Zᵀ, with one vector in each row.
  void correlate(const arma::mat& vectors, arma::mat& out) const;
  void combine(const arma::mat& vectors, arma::mat& out) const;
  /// Zᵀ · vector and Z · vector.
  [[nodiscard]] arma::vec correlate(const arma::vec& vector) const;
  [[nodiscard]] arma::vec combine(const arma::vec& vector) const;

  /// Adds Σ_k factors[k] · a_k a_kᵀ to the lower triangle of `kernel`, where a_k is column
  /// columns[k] with its rows multiplied by `row_scale`.
  void add_to_kernel(Indices columns, const arma::vec& factors, const arma::vec& row_scale,
                     arma::mat& kernel) const;

 private:
  Design() = default;

  const Matrix* x_ = nullptr;
  std::shared_ptr<const Matrix> copy_;
  arma::vec centre_;
  arma::vec inverse_spread_;
  std::size_t threads_ = 1;
};

}  // namespace navereg::regression
