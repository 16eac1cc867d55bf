#pragma once

#include <fmt/format.h>

#include <navereg/estimator.hpp>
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

void validate(const Penalty& penalty, std::size_t features);

/// All but the entries of x, which are checked as they are read, and the number of rows.
void validate(const Data& data);
void validate(const Estimator& estimator, const Data& data);
void validate(const Estimator& estimator, const Moments& moments);

/// A user's grid, in decreasing order.
arma::vec validated_grid(const arma::vec& lambdas);

}  // namespace navereg::regression
