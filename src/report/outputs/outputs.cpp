#include "report/outputs/outputs.hpp"

#include <fmt/format.h>

#include <navereg/survival.hpp>

#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "report/terms/measures.hpp"
#include "selection/joint/joint_scores.hpp"
#include "selection/scores.hpp"

namespace navereg::report {
namespace {

using regression::part_of_output;

arma::uvec indices_of_output(const arma::uvec& indices, std::size_t output, std::size_t outputs) {
  return indices(arma::find(indices - indices / outputs * outputs == output)) / outputs;
}

Bootstrap bootstrap_of_output(Bootstrap all, std::size_t output, std::size_t outputs) {
  for (arma::vec* values : {&all.lower, &all.upper, &all.positive, &all.negative, &all.at_prior,
                            &all.undetermined, &all.combination_lower, &all.combination_upper})
    *values = part_of_output(*values, output, outputs);
  all.firm_contradictions = indices_of_output(all.firm_contradictions, output, outputs);
  return all;
}

/// R² over the rows that have a prediction and a weight.
double held_out_share(const arma::vec& predicted, const DataSummary& data) {
  if (data.actual.n_elem != predicted.n_elem) return arma::datum::nan;
  const arma::uvec rows = arma::find_finite(predicted);
  const arma::vec weights =
      data.weights.empty() ? arma::ones(rows.n_elem) : arma::vec(data.weights(rows));
  arma::vec null_errors = data.actual(rows);
  if (!data.measures.offset.empty()) null_errors -= data.measures.offset(rows);
  null_errors -= arma::dot(weights, null_errors) / arma::accu(weights);
  const double total = arma::dot(weights, arma::square(null_errors));
  return total > 0.0
             ? 1.0 - arma::dot(weights, arma::square(data.actual(rows) - predicted(rows))) / total
             : arma::datum::nan;
}

arma::mat confusion_of(const Data& rows, const Selection& fit) {
  const arma::mat scores = fit.held_out_outputs.empty()
                               ? selection::output_predictors(fit.model, rows)
                               : arma::mat(fit.held_out_outputs.t());
  const arma::vec& weights = detail::Access::weights(rows);
  arma::mat table(scores.n_rows, scores.n_rows, arma::fill::zeros);
  for (arma::uword i = 0; i < scores.n_cols; ++i) {
    const double weight = weights.empty() ? 1.0 : weights[i];
    if (weight == 0.0 || std::isnan(scores(0, i))) continue;
    table(static_cast<arma::uword>(detail::Access::y(rows)[i]), scores.col(i).index_max()) +=
        weight;
  }
  return table;
}

void measure_survival(const Data& rows, Results& results) {
  DataSummary& data = results.data;
  const Survival& survival = *detail::Access::survival(rows);
  const arma::vec weights = selection::relative_weights(rows);
  data.measures.events = arma::accu(survival.events == 1.0 && weights > 0.0);
  data.measures.series = {};
  const arma::vec& hazards =
      results.fit.held_out.empty() ? data.measures.fitted : results.fit.held_out;
  if (!hazards.empty())
    data.measures.concordance = concordance(hazards, detail::Access::y(rows), survival, weights);
}

}  // namespace

std::vector<std::string> names_of_outputs(const Encoder& encoder, std::size_t outputs) {
  if (outputs == 1) return {};
  if (encoder.targets.size() == outputs) return encoder.targets;
  if (encoder.classes.size() == outputs) return encoder.classes;
  std::vector<std::string> numbers;
  for (std::size_t k = 0; k < outputs; ++k) numbers.push_back(std::to_string(k));
  return numbers;
}

std::vector<std::string> names_by_output(std::vector<std::string> names,
                                         const std::vector<std::string>& outputs) {
  if (outputs.empty()) return names;
  std::vector<std::string> all;
  all.reserve(names.size() * outputs.size());
  for (const std::string& name : names) {
    for (const std::string& output : outputs) all.push_back(fmt::format("{}@{}", name, output));
  }
  return all;
}

Results results_of_output(const Results& results, std::size_t output) {
  const Selection& fit = results.fit;
  const std::size_t outputs = fit.model.outputs();
  Results one{
      .estimator = results.estimator,
      .options = {.expected_signs = part_of_output(results.options.expected_signs, output, outputs),
                  .wrong_sign_weights = results.options.wrong_sign_weights},
      .encoder = results.encoder,
      .data = {.rows = results.data.rows,
               .spreads = part_of_output(results.data.spreads, output, outputs)}};
  one.estimator.penalty = regression::penalty_of_output(results.estimator.penalty, output, outputs);
  if (results.output_data.size() == outputs) one.data = results.output_data[output];
  one.fit.model = fit.model.output(output);
  one.fit.path = detail::Access::path({one.fit.model});
  one.fit.penalty = regression::penalty_of_output(fit.penalty, output, outputs);
  if (results.bootstrap) one.bootstrap = bootstrap_of_output(*results.bootstrap, output, outputs);
  if (traits(fit.model.family()).many_classes) return one;
  one.encoder.target = names_of_outputs(results.encoder, outputs)[output];
  if (fit.held_out_outputs.empty()) return one;
  one.fit.held_out = fit.held_out_outputs.col(output);
  one.fit.explained = held_out_share(one.fit.held_out, one.data);
  return one;
}

void measure_rows(const Data& rows, Results& results) {
  const std::size_t outputs = results.fit.model.outputs();
  if (outputs == 1) {
    measure_terms(rows, results);
    if (detail::Access::survival(rows) != nullptr) measure_survival(rows, results);
    return;
  }
  DataSummary& data = results.data;
  data.spreads = arma::repelem(data.spreads, outputs, 1).eval();
  describe_weights(rows, data);
  data.measures.has_offset = data.measures.has_offset || detail::Access::offsets(rows) != nullptr;
  if (!results.selected && results.fit.path.size() > 1) return;
  const bool classes = traits(results.fit.model.family()).many_classes;
  std::vector<DataSummary> summaries;
  for (std::size_t k = 0; k < outputs; ++k) {
    Results one = results_of_output(results, k);
    measure_terms(classes ? rows : detail::Access::one_target(rows, k), one);
    // A class's own predictor is no prediction.
    if (classes)
      one.data = {.rows = data.rows,
                  .spreads = one.data.spreads,
                  .measures = {.term_spreads = one.data.measures.term_spreads}};
    summaries.push_back(std::move(one.data));
  }
  results.output_data = std::move(summaries);
  if (classes) data.measures.confusion = confusion_of(rows, results.fit);
}

}  // namespace navereg::report
