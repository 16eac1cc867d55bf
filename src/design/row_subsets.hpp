#pragma once

#include <optional>

#include "design/matrix.hpp"

namespace navereg::regression {

/// A copy of some rows of X, stored as X is. `rows` must increase.
std::shared_ptr<const Matrix> rows_of(const Matrix& x, const arma::uvec& rows);

/// A dense X in compressed columns; null if more than `share` of its entries are not zero.
std::shared_ptr<const Matrix> sparse_copy(const Matrix& x, double share);

/// The rows of a matrix, in sets of identical ones.
struct RowSets {
  arma::uvec first_rows;  ///< Of each set, increasing.
  arma::uvec set_of_row;
};

/// The sets of rows that agree in X and in each column of `beside`. Nothing if there would be more
/// than `most` sets, or if some value is not finite.
std::optional<RowSets> identical_rows(const Matrix& x, const arma::mat& beside, std::size_t most);

}  // namespace navereg::regression
