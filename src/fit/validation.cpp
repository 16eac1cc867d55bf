#include "fit/validation.hpp"

#include <cmath>

#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/problem.hpp"
#include "fit/stacked/outputs.hpp"

namespace navereg::regression {
namespace {

bool finite_value(double value) { return std::isfinite(value); }
bool finite_and_not_negative(double value) { return std::isfinite(value) && value >= 0.0; }

/// A row of weight 0 counts as deleted, so its value is not judged.
void require_where_weighted(std::string_view field, const arma::vec& values,
                            const arma::vec& weights, bool (*holds)(double),
                            std::string_view rule) {
  for (arma::uword i = 0; i < values.n_elem; ++i) {
    if (holds(values[i]) || (!weights.empty() && weights[i] == 0.0)) continue;
    refuse(fmt::format("{}[{}]", field, i), values[i], rule);
  }
}

void validate_belief(const Penalty& penalty, std::size_t feature) {
  const Belief belief(penalty, feature);
  const auto range = [](double lower, double upper) {
    return fmt::format("{} to {}", lower, upper);
  };
  if (belief.expected_lower > belief.expected_upper) {
    refuse(fmt::format("the expected range of feature {}", feature),
           range(belief.expected_lower, belief.expected_upper),
           "not be empty, or against its expected sign");
  }
  const bool ranged = std::isfinite(belief.expected_lower) || std::isfinite(belief.expected_upper);
  if (ranged && !(penalty.wrong_sign_weight >= 1.0))
    refuse("wrong_sign_weight", penalty.wrong_sign_weight, "be at least 1 with an expected range");
  if (belief.lower > belief.upper) {
    refuse(fmt::format("the range allowed to feature {}", feature),
           range(belief.lower, belief.upper),
           "not be empty; its limits, hard range and forbidden sign contradict each other");
  }
}

void validate_settings(const Estimator& estimator, std::size_t features) {
  validate(estimator.penalty, features);
  if (estimator.n_lambda == 0 || estimator.n_lambda > 1'000'000) {
    refuse("n_lambda", estimator.n_lambda, "be from 1 to 1000000");
  }
  if (const auto ratio = estimator.lambda_min_ratio; ratio && !(*ratio > 0.0 && *ratio < 1.0)) {
    refuse("lambda_min_ratio", *ratio, "lie strictly between 0 and 1");
  }
  if (!(estimator.tolerance > 0.0 && std::isfinite(estimator.tolerance))) {
    refuse("tolerance", estimator.tolerance, "be positive and finite");
  }
  if (estimator.max_iterations == 0) refuse("max_iterations", 0, "be at least 1");
  if (const auto value = estimator.family_parameter) {
    const FamilyDefinition& family = definition(estimator.family);
    if (family.traits.parameter.empty())
      refuse("family_parameter", *value,
             fmt::format("be left unset, since the {} family has none", family.traits.name));
    if (!family.parameter.holds(*value))
      refuse(family.traits.parameter, *value, family.parameter.rule);
  }
  if (!estimator.loss) return;
  if (!estimator.loss->value || !estimator.loss->first || !estimator.loss->second) {
    refuse("loss", "incomplete", "have value, first and second");
  }
  if (estimator.family != Family::gaussian) {
    refuse("family", to_string(estimator.family), "be left unset when a loss is given");
  }
}

}  // namespace

void validate(const Penalty& penalty, std::size_t features) {
  if (!(penalty.l1_ratio >= 0.0 && penalty.l1_ratio <= 1.0))
    refuse("penalty.l1_ratio", penalty.l1_ratio, "be from 0 to 1");
  struct Field {
    const char* name;
    const arma::vec& values;
    bool (*holds)(double);
    const char* rule;
  };
  const auto weight = [](double value) { return value >= 0.0; };
  const auto low = [](double value) { return value < kInfinity; };
  const auto high = [](double value) { return value > -kInfinity; };
  const std::array<Field, 7> fields{{
      {"penalty.positive", penalty.positive, weight, "be 0 or more"},
      {"penalty.negative", penalty.negative, weight, "be 0 or more"},
      {"penalty.prior", penalty.prior, finite_value, "be finite"},
      {"penalty.expected_lower", penalty.expected_lower, low, "be a number, or minus infinity"},
      {"penalty.expected_upper", penalty.expected_upper, high, "be a number, or infinity"},
      {"penalty.lower", penalty.lower, low, "be a number, or minus infinity"},
      {"penalty.upper", penalty.upper, high, "be a number, or infinity"},
  }};
  for (const auto& [name, values, holds, rule] : fields) {
    const bool optional = &values != &penalty.positive && &values != &penalty.negative;
    if (values.n_elem != 1 && values.n_elem != features && !(optional && values.empty())) {
      refuse(fmt::format("the length of {}", name), values.n_elem,
             fmt::format("be 1 or the number of features, {}", features));
    }
    require_each(name, values, holds, rule);
  }
  if (!only_signs(penalty)) {
    for (std::size_t j = 0; j < features; ++j) validate_belief(penalty, j);
  }
  validate_coupling(penalty, features);
}

void validate(const Data& data) {
  using detail::Access;
  if (data.features() == 0) refuse("the number of columns of x", 0, "be at least 1");
  const auto require_length = [&](std::string_view field, const arma::vec& values, bool optional) {
    if (values.n_elem == data.rows() || (optional && values.empty())) return;
    refuse(fmt::format("the length of {}", field), values.n_elem,
           fmt::format("be the number of rows of x, {}", data.rows()));
  };
  require_length("y", Access::y(data), false);
  require_length("weights", Access::weights(data), true);
  require_length("offset", Access::offset(data), true);
  require_each("y", Access::y(data), finite_value, "be finite");
  require_each("weights", Access::weights(data), finite_and_not_negative,
               "be finite and not negative");
  require_where_weighted("offset", Access::offset(data), Access::weights(data), finite_value,
                         "be finite");
}

void validate(const Estimator& estimator, const Data& data) {
  if (data.rows() == 0) refuse("the number of rows of x", 0, "be at least 1");
  validate(data);
  validate_outputs(estimator, data);
  if (output_count(estimator, data) == 1) {
    validate_settings(estimator, data.features());
  } else {
    validate_settings(for_each_output(estimator, data), coefficient_count(estimator, data));
  }
  const arma::vec& weights = detail::Access::weights(data);
  if (!weights.empty() && weights.max() == 0.0)
    refuse("every one of the weights", "zero", "be positive for some row");
  const ResponseRange& range = definition(estimator.family).range;
  require_where_weighted("y", detail::Access::y(data), weights, range.holds, range.rule);
}

void validate(const Estimator& estimator, const Moments& moments) {
  if (!least_squares(estimator)) {
    refuse("family", estimator.loss ? "a custom loss" : to_string(estimator.family),
           "be gaussian to fit from moments, since other losses need the rows");
  }
  if (moments.rows() == 0) refuse("the number of rows in the moments", 0, "be at least 1");
  validate_settings(estimator, moments.features());
}

arma::vec validated_grid(const arma::vec& lambdas) {
  if (lambdas.empty()) refuse("the length of lambdas", 0, "be at least 1");
  if (lambdas.n_elem == 1 && !finite_and_not_negative(lambdas[0]))
    refuse("lambda", lambdas[0], "be finite and not negative");
  require_each("lambdas", lambdas, finite_and_not_negative, "be finite and not negative");
  return arma::sort(lambdas, "descend");
}

}  // namespace navereg::regression
