#include <navereg/workflow.hpp>

#include "formats/limits.hpp"
#include "formats/registry.hpp"
#include "message/text.hpp"
#include "report/csv.hpp"
#include "table/application.hpp"
#include "workflow/contributions.hpp"
#include "workflow/model_file.hpp"
#include "workflow/outputs/outputs.hpp"
#include "workflow/prediction/header.hpp"
#include "workflow/uncertainty.hpp"

namespace navereg {
namespace table {
namespace {

/// Consecutive rows of a table.
struct PredictedBlock {
  arma::vec predictions;
  const std::vector<std::string>& kept;  ///< Row after row, the cells of the columns to keep.
  arma::mat contributions;               ///< Empty unless they are wanted.
};
using PredictionSink = std::function<void(const PredictedBlock&)>;

ContributionSplitter splitter_for(const Encoder& encoder, const Model& model) {
  return {encoder, model, encoder.offset || encoder.exposure};
}

std::vector<std::string> contribution_names(const NamedModel& named) {
  return splitter_for(checked_encoder_of(named), named.model).names();
}

void predict_blocks(const NamedModel& named, const Table& table, const PredictOptions& options,
                    const PredictionSink& sink) {
  const ReadOptions& reading = table.contents().options;
  if (!named.model.certificate().converged()) {
    warn(reading, "not_converged", "the model's fit did not converge");
  }
  Encoder encoder = encoder_of(named);
  encoder.missing = options.missing.value_or(encoder.missing);
  const std::size_t features = encoder.features();
  const arma::vec coefficients = named.model.coefficients();
  // The mean of least squares is its linear predictor.
  const Model model =
      options.link ? make_model(coefficients, named.model.intercept(), 0, Family::gaussian, {})
                   : named.model;
  AveragedEffects effect_of(encoder, coefficients);
  std::optional<ContributionSplitter> splitter;
  if (options.contributions) splitter.emplace(splitter_for(encoder, named.model));
  const auto predict = [&](EncodedBlock& block) {
    arma::vec offsets(block.offsets);
    if (!block.averaged.empty()) offsets.resize(block.rows);
    for (const auto& averaged : block.averaged) offsets[averaged.row] += effect_of(averaged);
    arma::vec predictions =
        block.sparse.n_rows > 0
            ? model.predict(block.sparse, offsets)
            : model.predict(
                  arma::mat(arma::mat(block.dense.data(), features, block.rows, false).t()),
                  offsets);
    for (const std::size_t row : block.unusable) predictions[row] = arma::datum::nan;
    sink({std::move(predictions), block.kept,
          splitter ? splitter->split(block, effect_of) : arma::mat()});
  };
  apply_encoder(encoder, table, options.keep, reading, predict, Means::listed);
}

std::string single_output_header(const NamedModel& named, const PredictOptions& options) {
  std::vector<std::string> results{"prediction"};
  if (options.labels) results.emplace_back("label");
  if (options.interval) results.insert(results.end(), {"lower", "upper"});
  std::vector<std::string> terms;
  if (options.contributions) terms = contribution_names(named);
  return prediction_header(options.keep, results, terms);
}

/// `classes` is empty unless labels are wanted, and `ends` unless intervals are.
std::string prediction_rows(const PredictedBlock& block, const std::vector<std::string>& classes,
                            const arma::mat& ends) {
  const arma::vec& predictions = block.predictions;
  const std::vector<std::string>& kept = block.kept;
  std::string text;
  const std::size_t width = kept.size() / predictions.n_elem;
  for (std::size_t i = 0; i < predictions.n_elem; ++i) {
    for (std::size_t k = 0; k < width; ++k) {
      report::append_csv_text(text, kept[i * width + k]);
      text += ',';
    }
    report::append_csv_number(text, predictions[i]);
    for (arma::uword end = 0; end < ends.n_cols; ++end) {
      text += ',';
      report::append_csv_number(text, ends(i, end));
    }
    if (!classes.empty()) {
      text += ',';
      if (!std::isnan(predictions[i]))
        report::append_csv_text(text, classes[predictions[i] > 0.5 ? 1 : 0]);
    }
    for (arma::uword k = 0; k < block.contributions.n_cols; ++k)
      report::append_csv_number(text += ',', block.contributions(i, k));
    text += '\n';
  }
  return text;
}

}  // namespace
}  // namespace table

arma::vec predict_table(const NamedModel& model, const Table& table,
                        const PredictOptions& options) {
  if (model.model.outputs() > 1)
    table::fail_settings("this model has {} outputs, so use predict_table_all",
                         model.model.outputs());
  std::vector<double> all;
  table::predict_blocks(model, table, options, [&all](const table::PredictedBlock& block) {
    all.insert(all.end(), block.predictions.begin(), block.predictions.end());
  });
  return all;
}

Contributions contributions(const NamedModel& model, const Table& table,
                            const PredictOptions& options) {
  if (model.model.outputs() > 1) return table::output_contributions(model, table, options);
  Contributions result{.names = table::contribution_names(model)};
  PredictOptions splitting = options;
  splitting.contributions = true;
  std::vector<arma::mat> blocks;
  arma::uword rows = 0;
  table::predict_blocks(model, table, splitting, [&](const table::PredictedBlock& block) {
    blocks.push_back(block.contributions);
    rows += block.contributions.n_rows;
    table::require_memory(
        16.0 * static_cast<double>(rows) * static_cast<double>(result.names.size()),
        "the contributions", "ask for fewer rows at a time");
  });
  result.values.set_size(rows, result.names.size());
  for (arma::uword first = 0; const arma::mat& block : blocks) {
    result.values.rows(first, first + block.n_rows - 1) = block;
    first += block.n_rows;
  }
  return result;
}

void write_predictions(const NamedModel& model, const Table& table, const PredictOptions& options,
                       const TextSink& sink) {
  if (model.model.outputs() > 1 || !options.times.empty())
    return table::write_output_predictions(model, table, options, sink);
  if (options.link && (options.labels || options.interval))
    table::fail_settings("labels and intervals need the mean, and not {}", table::mention("link"));
  std::vector<std::string> classes;
  if (options.labels) {
    if (!traits(model.model.family()).classifies) {
      table::fail_settings("{} needs a model of two classes, and this one is {}",
                           table::mention("labels"), to_string(model.model.family()));
    }
    classes = model.classes.empty() ? std::vector<std::string>{"0", "1"} : model.classes;
  }
  const PredictionIntervals* intervals =
      options.interval ? &table::intervals_of(model, *options.interval) : nullptr;
  sink(table::single_output_header(model, options));
  table::predict_blocks(model, table, options, [&](const table::PredictedBlock& block) {
    const arma::mat ends =
        options.interval ? intervals->around(block.predictions, *options.interval) : arma::mat();
    sink(table::prediction_rows(block, classes, ends));
  });
}

}  // namespace navereg
