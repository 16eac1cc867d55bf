#pragma once

#include "design/slots.hpp"
#include "design/stacked/stack.hpp"

namespace navereg::regression {

/// Some columns A of a Stack, each in a slot, with their products. A feature is stored once,
/// however many outputs use it. The index one past the stack's last column is a column of zeros.
/// One subclass stores dense features, and another sparse ones.
class StackedColumns {
 public:
  virtual ~StackedColumns() = default;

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
  /// What fill_gram and a factorisation cost, in evaluations of the gradient with their solves.
  [[nodiscard]] double gram_cost(const PredictorHessian& hessian) const;

 protected:
  StackedColumns(const Stack& stack, std::size_t threads);

  struct Place {
    arma::uword position = 0;  ///< Of its feature, among those that are stored.
    arma::uword output = 0;
  };
  /// Which entries of its columns a Gram routine must set.
  enum class Part { whole, from_diagonal };
  /// Times, in multiplications of a large dense product.
  struct Times {
    double products;  ///< Of A and Aᵀ with one vector each.
    double gram;
  };

  [[nodiscard]] std::size_t rows() const { return stack_.features().rows(); }
  [[nodiscard]] std::vector<arma::uword> all_slots() const;

  /// Stores each of those features at the matching position.
  virtual void store(Indices features, Indices positions) = 0;
  /// Called when the places have changed.
  virtual void rearranged() {}
  /// predictors = A · coefficients, with a column for each output.
  virtual void combine_one(const arma::vec& coefficients, arma::mat& predictors) const = 0;
  /// products = Aᵀ · residuals, for the same shape. `products` comes as zeros.
  virtual void correlate_one(const arma::mat& residuals, arma::vec& products) const = 0;
  /// The sum of the squares of a stored feature, with those weights, which add up to `total`.
  [[nodiscard]] virtual double weighted_square(arma::uword position, const double* weights,
                                               double total) const = 0;
  /// Sets those columns of AᵀHA. With Part::from_diagonal, `slots` are all of them, in order.
  virtual void gram_columns(const BlockHessian& hessian, Indices slots, Part part,
                            arma::mat& gram) const = 0;
  virtual void gram_columns(const RiskHessian& hessian, Indices slots, Part part,
                            arma::mat& gram) const = 0;
  [[nodiscard]] virtual Times times(bool couples_rows) const = 0;

  const Stack& stack_;
  std::size_t threads_;
  Slots features_;
  std::vector<Place> places_;
  std::vector<std::vector<arma::uword>> slots_of_output_;  ///< Without the column of zeros.

 private:
  void store_missing_features(Indices features);
  void set_gram_columns(const PredictorHessian& hessian, Indices slots, Part part,
                        arma::mat& gram) const;
  void clear_flat_columns(const PredictorHessian& hessian, arma::mat& gram) const;

  /// The slots that hold the column of zeros. Their place is that of a column of ones, and
  /// their results are cleared.
  arma::uvec zero_slots_;
};

/// No columns yet, stored as the stack's features are.
std::unique_ptr<StackedColumns> stacked_columns(const Stack& stack, std::size_t threads);
std::unique_ptr<StackedColumns> dense_stacked_columns(const Stack& stack, std::size_t threads);
std::unique_ptr<StackedColumns> sparse_stacked_columns(const Stack& stack, std::size_t threads);

}  // namespace navereg::regression
