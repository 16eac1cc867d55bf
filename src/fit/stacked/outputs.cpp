#include "fit/stacked/outputs.hpp"

#include "family/family.hpp"
#include "fit/access.hpp"
#include "message/refuse.hpp"

namespace navereg::regression {
namespace {

void require_row_each(std::string_view field, std::size_t length, std::size_t rows) {
  if (length == rows) return;
  refuse(fmt::format("the length of {}", field), length,
         fmt::format("be the number of rows of x, {}", rows));
}

void require_finite_rows(std::string_view field, const arma::mat& values,
                         const arma::vec& weights) {
  if (values.is_finite()) return;
  for (const arma::uword place : arma::uvec(arma::find_nonfinite(values))) {
    const arma::uword row = place % values.n_rows;
    if (!weights.empty() && weights[row] == 0.0) continue;
    refuse(fmt::format("{}[{},{}]", field, row, place / values.n_rows), values[place], "be finite");
  }
}

void validate_targets(const Estimator& estimator, const Data& data) {
  const arma::mat* targets = detail::Access::targets(data);
  if (targets == nullptr) return;
  if (!least_squares(estimator)) {
    refuse("family", estimator.loss ? "a custom loss" : to_string(estimator.family),
           "be gaussian for several targets, since only least squares lets them share their work; "
           "fit them one at a time");
  }
  require_finite_rows("y", *targets, {});
}

void validate_offsets(const Estimator& estimator, const Data& data) {
  const std::size_t outputs = output_count(estimator, data);
  if (const arma::mat* offsets = detail::Access::offsets(data)) {
    require_row_each("offset", offsets->n_rows, data.rows());
    if (offsets->n_cols != outputs) {
      refuse("the number of columns of offset", offsets->n_cols,
             fmt::format("be the number of classes or targets, {}", outputs));
    }
    require_finite_rows("offset", *offsets, detail::Access::weights(data));
  } else if (traits(estimator.family).many_classes && !detail::Access::offset(data).empty()) {
    refuse("the number of columns of offset", 1,
           fmt::format("be the number of classes, {}, since one offset for all changes nothing",
                       outputs));
  }
}

}  // namespace

std::size_t output_count(const Estimator& estimator, const Data& data) {
  if (const arma::mat* targets = detail::Access::targets(data)) return targets->n_cols;
  const FamilyDefinition& family = definition(estimator.family);
  if (!family.traits.many_classes) return 1;
  // A row of weight 0 may hold anything, but a class that only such rows have still counts.
  double last = 1.0;
  for (const double y : detail::Access::y(data))
    last = family.range.holds(y) ? std::max(last, y) : last;
  return static_cast<std::size_t>(last) + 1;
}

bool is_joint(const Estimator& estimator, const Data& data) {
  const FamilyTraits& family = traits(estimator.family);
  return family.many_classes || family.survival || detail::Access::targets(data) != nullptr;
}

void validate_survival(const arma::vec& times, const Survival& survival, const arma::vec& weights) {
  require_row_each("events", survival.events.n_elem, times.n_elem);
  if (!survival.starts.empty()) require_row_each("start", survival.starts.n_elem, times.n_elem);
  if (!survival.strata.empty()) require_row_each("strata", survival.strata.n_elem, times.n_elem);
  for (arma::uword i = 0; i < times.n_elem; ++i) {
    if (!weights.empty() && weights[i] == 0.0) continue;
    if (survival.events[i] != 0.0 && survival.events[i] != 1.0) {
      refuse(fmt::format("events[{}]", i), survival.events[i],
             "be 1 for an event or 0 for a censored row");
    }
    if (!survival.starts.empty() && !(survival.starts[i] < times[i])) {
      refuse(fmt::format("start[{}]", i), survival.starts[i],
             fmt::format("be before the time at which the row ends, {}", times[i]));
    }
  }
}

void validate_outputs(const Estimator& estimator, const Data& data) {
  validate_targets(estimator, data);
  validate_offsets(estimator, data);
  const Survival* survival = detail::Access::survival(data);
  const bool needs_survival = traits(estimator.family).survival;
  if (survival == nullptr && needs_survival)
    refuse("the cox family needs to know which rows end in an event; see Data::with_survival");
  if (survival == nullptr) return;
  if (!needs_survival)
    refuse("family", to_string(estimator.family), "be cox for data that has events");
  validate_survival(detail::Access::y(data), *survival, detail::Access::weights(data));
}

void repeat_for_outputs(Penalty& penalty, std::size_t features, std::size_t outputs) {
  for (const PerCoefficient& member : kPerCoefficient)
    repeat_for_outputs(penalty.*member.values, features, outputs);
  repeat_for_outputs(penalty.groups, features, outputs);
}

void require_length_for_outputs(const Penalty& penalty, const arma::ivec& signs,
                                std::size_t features, std::size_t outputs) {
  const auto require_length = [&](std::string_view field, std::size_t length) {
    if (length <= 1 || length == features * outputs) return;
    refuse(fmt::format("the length of {}", field), length,
           fmt::format("be the number of features, {}, or that times the {} classes or targets",
                       features, outputs));
  };
  for (const PerCoefficient& member : kPerCoefficient)
    require_length("a vector of the penalty", (penalty.*member.values).n_elem);
  require_length("expected_signs", signs.n_elem);
}

Estimator for_each_output(Estimator estimator, const Data& data) {
  repeat_for_outputs(estimator.penalty, data.features(), output_count(estimator, data));
  return estimator;
}

SelectOptions for_each_output(SelectOptions options, const Estimator& estimator, const Data& data) {
  repeat_for_outputs(options.expected_signs, data.features(), output_count(estimator, data));
  return options;
}

Penalty penalty_of_output(Penalty penalty, std::size_t output, std::size_t outputs) {
  for (const PerCoefficient& member : kPerCoefficient)
    penalty.*member.values = part_of_output(penalty.*member.values, output, outputs);
  penalty.relations.clear();
  penalty.groups.reset();
  return penalty;
}

bool ties_targets(const Penalty& penalty) {
  return !penalty.relations.empty() || arma::any(penalty.groups >= 0);
}

Estimator with_lambda_for_each(Estimator estimator, const arma::vec& lambdas,
                               std::size_t features) {
  const double largest = lambdas.max();
  for (arma::vec* weights : {&estimator.penalty.positive, &estimator.penalty.negative}) {
    if (weights->n_elem == 1)
      *weights = arma::repmat(*weights, features * lambdas.n_elem, 1).eval();
    for (arma::uword j = 0; largest > 0.0 && j < weights->n_elem; ++j) {
      // A sign that is forbidden stays so.
      if (std::isfinite((*weights)[j])) (*weights)[j] *= lambdas[j % lambdas.n_elem] / largest;
    }
  }
  return estimator;
}

arma::mat offsets_by_output(const Data& data, std::size_t outputs) {
  if (const arma::mat* offsets = detail::Access::offsets(data)) return offsets->t();
  const arma::vec& offset = detail::Access::offset(data);
  if (offset.empty()) return arma::zeros(outputs, data.rows());
  return arma::repmat(offset.t(), outputs, 1);
}

}  // namespace navereg::regression
