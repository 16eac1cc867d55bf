#pragma once

#include <optional>

#include "design/slots.hpp"
#include "design/stacked/stack.hpp"

namespace navereg::regression {

/// Some columns A of a Stack, each in a slot, with their products. A feature is stored once,
/// however many outputs use it. The index one past the stack's last column is a column of zeros.
class StackedColumns {
 public:
  StackedColumns(const Stack& stack, std::size_t threads);

  /// Makes these the columns, in this order.
  void assign(Indices columns);
  [[nodiscard]] std::size_t size() const { return places_.size(); }

  /// out = vectors · Aᵀ and out = vectors · A, with one vector in each row.
  void combine(const arma::mat& vectors, arma::mat& out) const;
  void correlate(const arma::mat& vectors, arma::mat& out) const;

  /// AᵀHA · vector.
  [[nodiscard]] arma::vec gram_times(const PredictorHessian& hessian,
                                     const arma::vec& vector) const;
  /// The diagonal of AᵀHA or, if H couples the rows, a stand-in of about its size.
  [[nodiscard]] arma::vec gram_diagonal(const PredictorHessian& hessian) const;
  /// Sets the leading block of `gram` to AᵀHA.
  void fill_gram(const PredictorHessian& hessian, arma::mat& gram) const;
  /// The same, if only the rows and columns of the `changed` slots are out of date.
  void update_gram(const PredictorHessian& hessian, Indices changed, arma::mat& gram) const;
  /// What fill_gram and a factorisation cost, in pairs of products with one vector.
  [[nodiscard]] double gram_cost(const PredictorHessian& hessian) const;

 private:
  struct Place {
    arma::uword position = 0;  ///< Of its feature, among those that are stored.
    arma::uword output = 0;
    bool zero = false;
  };
  /// What a sparse Gram matrix is formed from. Column s of A is stored(:, s) − shifts[s].
  struct SparseEntries {
    arma::sp_mat stored;
    arma::sp_mat by_row;
    arma::vec shifts;
  };

  void store_features(Indices columns);
  [[nodiscard]] linalg::ConstView panel() const {
    return linalg::ConstView(panel_).columns(0, features_.size());
  }
  [[nodiscard]] const SparseEntries& sparse_entries() const;
  [[nodiscard]] std::vector<arma::uword> all_slots() const;

  // The first two set the columns of some slots; with `lower`, only from the diagonal down.
  void gram_by_products(const PredictorHessian& hessian, Indices slots, arma::mat& gram) const;
  void gram_of_sparse_blocks(const PredictorHessian& hessian, Indices slots, bool lower,
                             arma::mat& gram) const;
  void gram_of_dense_blocks(const PredictorHessian& hessian, arma::mat& gram) const;
  [[nodiscard]] arma::mat scaled_products(Indices slots, const arma::mat& scales) const;
  void clear_flat_columns(const PredictorHessian& hessian, arma::mat& gram) const;

  const Stack& stack_;
  std::size_t threads_;
  std::vector<Place> places_;
  Slots features_;
  // Dense features are kept side by side, standardised. Sparse ones stay sparse.
  arma::mat panel_;
  std::optional<Design> sparse_;
  mutable std::optional<SparseEntries> entries_;  ///< Made when first needed.
};

}  // namespace navereg::regression
