#pragma once

#include <vector>

#include "design/matrix.hpp"

namespace navereg::regression {

/// Some of the features, each in a numbered slot. Slots are reused, so that a column keeps its
/// number while it stays. The index one past the last feature names the intercept.
class Slots {
 public:
  explicit Slots(std::size_t features) : held_(features + 1, 0) {}

  [[nodiscard]] std::size_t size() const { return columns_.size(); }
  [[nodiscard]] const std::vector<arma::uword>& columns() const { return columns_; }
  [[nodiscard]] bool holds(arma::uword column) const { return held_[column] != 0; }

  /// Puts `columns` into the `spare` slots and then into new ones, and returns their slots.
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) {
    spare.resize(std::min(spare.size(), columns.size()));
    for (const arma::uword slot : spare) held_[columns_[slot]] = 0;
    while (spare.size() < columns.size()) {
      spare.push_back(size());
      columns_.push_back(0);
    }
    for (std::size_t k = 0; k < columns.size(); ++k) {
      columns_[spare[k]] = columns[k];
      held_[columns[k]] = 1;
    }
    return spare;
  }

 private:
  std::vector<arma::uword> columns_;
  std::vector<char> held_;
};

}  // namespace navereg::regression
