#pragma once

#include <fmt/format.h>

#include <armadillo>
#include <cmath>
#include <stdexcept>
#include <string_view>

#include "nave/entries.hpp"

namespace navereg::nave {

template <class... Values>
void require(bool holds, fmt::format_string<Values...> message, Values&&... values) {
  if (!holds) throw std::invalid_argument(fmt::format(message, std::forward<Values>(values)...));
}

inline void require_vector(std::string_view name, const arma::vec& vector, arma::uword length) {
  require(vector.n_elem == length, "{} has {} entries, but the dimension is {}", name,
          vector.n_elem, length);
  for (arma::uword i = 0; i < length; ++i) {
    require(std::isfinite(vector[i]), "{}[{}] is {}, but must be finite", name, i, vector[i]);
  }
}

template <class Matrix>
void require_square(std::string_view name, const Matrix& matrix) {
  require(matrix.n_rows == matrix.n_cols && matrix.n_rows > 0,
          "{} is {} × {}, but must be square and not empty", name, matrix.n_rows, matrix.n_cols);
  for_each_entry(matrix, [&](arma::uword row, arma::uword column, double value) {
    require(std::isfinite(value), "{}({}, {}) is {}, but must be finite", name, row, column, value);
  });
}

}  // namespace navereg::nave
