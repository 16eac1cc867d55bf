#pragma once

#include <fmt/format.h>

#include <armadillo>
#include <stdexcept>
#include <string_view>

namespace navereg::regression {

/// Throws ArgumentError, a std::invalid_argument. A word in backticks, such as `weights`, is the
/// name of an argument, which each front end replaces by its own.
[[noreturn]] void refuse(std::string_view sentence);

/// Throws `error` again, with `context` in front of its message.
[[noreturn]] void refuse_within(std::string_view context, const std::invalid_argument& error);

[[noreturn]] void refuse_text(std::string_view field, std::string_view value,
                              std::string_view rule);

/// Refuses, naming the field, its value and the rule. The field's last word, before any index, is
/// the name of the argument: "the length of weights", "y[3]".
template <typename Value>
[[noreturn]] void refuse(std::string_view field, const Value& value, std::string_view rule) {
  refuse_text(field, fmt::format("{}", value), rule);
}

template <typename Predicate>
void require_each(std::string_view field, const arma::vec& values, Predicate holds,
                  std::string_view rule) {
  for (arma::uword i = 0; i < values.n_elem; ++i) {
    if (!holds(values[i])) refuse(fmt::format("{}[{}]", field, i), values[i], rule);
  }
}

}  // namespace navereg::regression
