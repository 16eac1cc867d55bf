#pragma once

#include <vector>

#include "design/matrix.hpp"
#include "linalg/doubled.hpp"

namespace navereg::regression {

using DoubledVector = std::vector<linalg::Doubled>;

/// The standardised design, applied to X as the user gave it and in doubled precision. Design
/// rounds each product; this is for when that round-off would show in the answer.
///
/// The index cols() names the intercept, a column of ones.
class RawRows {
 public:
  /// A standardised coefficient times its entry of `units` is the coefficient of X, and the
  /// intercept's entry is the unit of η. A unit of 0 gives a column of zeros.
  RawRows(const Matrix& x, arma::vec centre, arma::vec units)
      : x_(x), centre_(std::move(centre)), units_(std::move(units)) {}

  [[nodiscard]] std::size_t rows() const { return x_.rows(); }
  [[nodiscard]] std::size_t cols() const { return x_.cols(); }

  /// The intercept that goes with the uncentred X.
  [[nodiscard]] linalg::Doubled intercept(const DoubledVector& beta) const;
  /// offset + Zβ, in the data's units.
  [[nodiscard]] DoubledVector predictor(const DoubledVector& beta, const arma::vec& offset) const;
  /// Zᵀ · residual.
  [[nodiscard]] DoubledVector gradient(const arma::vec& residual) const;

  /// Standardised columns, each entry correctly rounded or nearly so.
  [[nodiscard]] arma::mat columns(Indices list) const;
  /// A column's mean over its spread. Its values carry round-off on that scale.
  [[nodiscard]] double distance_from_zero(arma::uword column) const {
    return column == cols() ? 0.0 : std::abs(centre_[column] * scale(column));
  }

 private:
  [[nodiscard]] double scale(arma::uword column) const { return units_[column] / units_[cols()]; }

  const Matrix& x_;
  arma::vec centre_;
  arma::vec units_;
};

}  // namespace navereg::regression
