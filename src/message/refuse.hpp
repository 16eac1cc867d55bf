#pragma once

#include <fmt/format.h>

#include <armadillo>
#include <stdexcept>
#include <string_view>

namespace navereg::regression {

/// Throws std::invalid_argument naming the field, its value and the rule.
template <typename Value>
[[noreturn]] void refuse(std::string_view field, const Value& value, std::string_view rule) {
  throw std::invalid_argument(fmt::format("{} is {}, but must {}", field, value, rule));
}

template <typename Predicate>
void require_each(std::string_view field, const arma::vec& values, Predicate holds,
                  std::string_view rule) {
  for (arma::uword i = 0; i < values.n_elem; ++i) {
    if (!holds(values[i])) refuse(fmt::format("{}[{}]", field, i), values[i], rule);
  }
}

}  // namespace navereg::regression
