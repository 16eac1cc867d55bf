#pragma once

#include <optional>

#include "linalg/householder.hpp"

namespace navereg::regression {

/// An orthogonal factorisation of [A_S, A_U; √D, 0], where S are settled columns with ridges D and
/// U are undecided ones. Its triangle R has RᵀR = A_SᵀA_S + D in the leading block, yet is found
/// without squaring the condition number.
///
/// With more ridged columns C than rows, let D^(−½) A_Cᵀ = VT. In the variables z = VᵀD^½ β_C the
/// columns become Tᵀ with a ridge of 1, and all but the first n of them vanish. So the order of R
/// does not grow with C.
class RowFactor {
 public:
  /// The first columns, one for each of `ridges`, are settled. `noise` is the absolute round-off in
  /// each column's entries, as a norm.
  RowFactor(const arma::mat& columns, const arma::vec& ridges, const arma::vec& noise);

  [[nodiscard]] std::size_t settled() const { return settled_; }
  /// ‖Ax‖², over all the columns.
  [[nodiscard]] double square_of_product(const arma::vec& x) const {
    return arma::accu(arma::square(columns_ * x));
  }

  /// The two halves of a solve with A_SᵀA_S + D.
  [[nodiscard]] arma::vec forward(const arma::vec& gradient) const;
  [[nodiscard]] arma::vec backward(arma::vec half) const;
  /// forward(A_SᵀA_U), with its zero tail left out, and the rest of R's last columns.
  [[nodiscard]] arma::mat border() const;
  [[nodiscard]] arma::mat corner() const;

  /// A column that is, up to round-off, a combination of the settled columns before it.
  struct Dependence {
    std::size_t column;
    arma::vec combination;  ///< One weight for each settled column.
  };
  [[nodiscard]] std::optional<Dependence> first_dependent_settled() const;
  /// For that one of the undecided columns, whose own ridge is `ridge`.
  [[nodiscard]] std::optional<Dependence> dependence(std::size_t undecided, double ridge) const;

 private:
  [[nodiscard]] std::optional<Dependence> examine(std::size_t position, std::size_t column,
                                                  double remainder) const;

  arma::mat columns_;
  std::size_t settled_;
  arma::vec noise_;
  arma::uvec plain_;       ///< The settled columns that are not in C; they follow it in R.
  arma::uvec compressed_;  ///< C, by increasing ridge.
  arma::vec roots_;        ///< √D on C.
  std::optional<linalg::Householder> compression_;
  std::size_t kept_ = 0;   ///< How many of z have a column.
  std::size_t order_ = 0;  ///< Of R's leading block.
  arma::mat triangle_;
};

}  // namespace navereg::regression
