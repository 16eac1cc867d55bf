#include "report/beliefs.hpp"

#include "message/error.hpp"

namespace navereg::report {
namespace {

double entry_of(const arma::vec& values, std::size_t j, double usual) {
  return values.empty() ? usual : values(values.n_elem == 1 ? 0 : j);
}

FeatureBelief belief_about(const Results& results, std::size_t j) {
  const StatedBelief stated(results.estimator.penalty, j);
  FeatureBelief belief{.prior = stated.prior,
                       .expected = {stated.expected_lower, stated.expected_upper},
                       .limits = {stated.lower, stated.upper}};
  const arma::ivec& signs = results.options.expected_signs;
  if (!signs.empty()) belief.sign = static_cast<int>(signs(j));
  if (belief.sign != 0 || stated.positive == stated.negative) return belief;
  const bool upwards = stated.positive < stated.negative;
  if (stated.prior == 0.0) {
    belief.sign = upwards ? 1 : -1;
    belief.stated = false;
  } else if (!belief.expected.bounded()) {
    (upwards ? belief.expected.low : belief.expected.high) = stated.prior;
  }
  return belief;
}

Outcome outcome_of(const FeatureBelief& belief, double value) {
  const Interval& expected = belief.expected;
  const Interval& limits = belief.limits;
  if (belief.sign * value < 0 || value < expected.low || value > expected.high)
    return Outcome::contradicted;
  const std::array edges{expected.low, expected.high, limits.low, limits.high};
  if (std::ranges::count(edges, value) > 0 || (belief.sign != 0 && value == 0))
    return Outcome::at_edge;
  if (belief.sign != 0 || expected.bounded() || limits.bounded()) return Outcome::kept;
  if (belief.prior == 0.0) return Outcome::none;
  return value == belief.prior ? Outcome::kept : Outcome::moved;
}

std::string interval_words(const Interval& interval) {
  if (std::isinf(interval.low)) return fmt::format("at most {:g}", interval.high);
  if (std::isinf(interval.high)) return fmt::format("at least {:g}", interval.low);
  return fmt::format("{:g} to {:g}", interval.low, interval.high);
}

}  // namespace

StatedBelief::StatedBelief(const Penalty& penalty, std::size_t feature)
    : positive(entry_of(penalty.positive, feature, 1.0)),
      negative(entry_of(penalty.negative, feature, 1.0)),
      prior(entry_of(penalty.prior, feature, 0.0)),
      expected_lower(entry_of(penalty.expected_lower, feature, -arma::datum::inf)),
      expected_upper(entry_of(penalty.expected_upper, feature, arma::datum::inf)),
      lower(entry_of(penalty.lower, feature, -arma::datum::inf)),
      upper(entry_of(penalty.upper, feature, arma::datum::inf)) {}

std::string_view outcome_word(Outcome outcome) {
  constexpr std::array words{"", "kept", "at its edge", "contradicted", "moved"};
  return words.at(static_cast<std::size_t>(outcome));
}

std::string FeatureBelief::words(bool spelled) const {
  std::vector<std::string> parts;
  if (sign > 0) parts.emplace_back(spelled ? "positive" : "+");
  if (sign < 0) parts.emplace_back(spelled ? "negative" : "-");
  if (!stated) parts.back() += " by the weights";
  if (expected.bounded()) parts.push_back(interval_words(expected));
  if (limits.bounded()) parts.push_back("limit " + interval_words(limits));
  if (prior != 0.0) parts.push_back(fmt::format("prior {:g}", prior));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::vector<FeatureBelief> beliefs_about(const Results& results, const Model& model) {
  const arma::vec beta = model.coefficients();
  std::vector<FeatureBelief> beliefs(beta.n_elem);
  for (std::size_t j = 0; j < beliefs.size(); ++j) {
    beliefs[j] = belief_about(results, j);
    beliefs[j].outcome = outcome_of(beliefs[j], beta[j]);
  }
  return beliefs;
}

std::vector<std::string> names_with(Outcome outcome, const std::vector<FeatureBelief>& beliefs,
                                    const std::vector<std::string>& features) {
  std::vector<std::string> names;
  for (std::size_t j = 0; j < beliefs.size(); ++j) {
    if (beliefs[j].outcome == outcome) names.push_back(features[j]);
  }
  return names;
}

}  // namespace navereg::report
