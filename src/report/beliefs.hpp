#pragma once

#include <navereg/report.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::report {

/// What a penalty says of one feature, as it was stated.
struct StatedBelief {
  StatedBelief(const Penalty& penalty, std::size_t feature);

  double positive, negative, prior, expected_lower, expected_upper, lower, upper;
};

/// How a belief fared.
enum class Outcome {
  none,  ///< There is no belief.
  kept,
  at_edge,  ///< The coefficient lies exactly where the belief ends.
  contradicted,
  moved,  ///< There is only a prior, and the coefficient has left it.
};

std::string_view outcome_word(Outcome outcome);

struct Interval {
  double low = -arma::datum::inf;
  double high = arma::datum::inf;

  [[nodiscard]] bool bounded() const { return std::isfinite(low) || std::isfinite(high); }
};

/// What was believed of one feature, beside what was fitted.
struct FeatureBelief {
  int sign = 0;        ///< The stated one or, failing that, the one that the weights favour.
  bool stated = true;  ///< False if the sign comes from the weights.
  double prior = 0.0;
  Interval expected = {}, limits = {};
  Outcome outcome = Outcome::none;

  /// Such as "+, prior 2", or with `spelled`, "positive, prior 2". Empty if there is no belief.
  [[nodiscard]] std::string words(bool spelled) const;
};

/// One for each feature.
std::vector<FeatureBelief> beliefs_about(const Results& results, const Model& model);

/// The names of the features whose beliefs had that outcome.
std::vector<std::string> names_with(Outcome outcome, const std::vector<FeatureBelief>& beliefs,
                                    const std::vector<std::string>& features);

}  // namespace navereg::report
