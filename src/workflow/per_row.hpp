#pragma once

#include <armadillo>
#include <cmath>
#include <string_view>

#include "message/refuse.hpp"

// Checks of the vectors that are given beside some rows.
namespace navereg::table {

inline void require_length(std::string_view name, const arma::vec& values, std::size_t rows) {
  if (values.n_elem == rows) return;
  regression::refuse(fmt::format("the length of {}", name), values.n_elem,
                     fmt::format("be the number of rows, {}", rows));
}

/// They may be empty.
inline void check_weights(const arma::vec& weights, std::size_t rows) {
  if (weights.empty()) return;
  require_length("weights", weights, rows);
  regression::require_each(
      "weights", weights, [](double weight) { return std::isfinite(weight) && weight >= 0; },
      "be finite and not negative");
  if (weights.max() == 0)
    regression::refuse("every one of the weights", "zero", "be positive for some row");
}

}  // namespace navereg::table
