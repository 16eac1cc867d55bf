// Applies a model with several outputs to a table, and gives a Cox model's survival curves.
#include <navereg/detail/bindings.hpp>
#include <navereg/effects.hpp>

#include "fit/access.hpp"
#include "formats/registry.hpp"
#include "message/names.hpp"
#include "message/text.hpp"
#include "report/csv.hpp"
#include "report/outputs/outputs.hpp"
#include "table/application.hpp"
#include "workflow/contributions.hpp"
#include "workflow/model_file.hpp"
#include "workflow/outputs/outputs.hpp"
#include "workflow/prediction/header.hpp"

namespace navereg {
namespace table {
namespace {

/// Consecutive rows of a table.
struct OutputBlock {
  arma::mat predictions;  ///< A column for each output.
  arma::mat survival;     ///< A column for each time.
  arma::mat contributions;
  std::vector<std::string> kept;  ///< Row after row.
};

class OutputPredictor {
 public:
  OutputPredictor(const NamedModel& named, const PredictOptions& options)
      : named_(with_offsets_as_terms(named)),
        options_(options),
        encoder_(checked_encoder_of(named_)),
        keep_(options.keep) {
    encoder_.missing = options.missing.value_or(encoder_.missing);
    for (std::size_t k = 0; k < named_.model.outputs(); ++k) {
      models_.push_back(named_.model.output(k));
      coefficients_.push_back(models_.back().coefficients());
    }
    for (std::size_t k = 0; k < models_.size(); ++k) {
      averaged_.emplace_back(encoder_, coefficients_[k]);
      if (options.contributions)
        splitters_.emplace_back(encoder_, models_[k], encoder_.offset || encoder_.exposure);
    }
    if (!options.times.empty()) prepare_survival();
  }
  OutputPredictor(const OutputPredictor&) = delete;
  OutputPredictor& operator=(const OutputPredictor&) = delete;

  [[nodiscard]] std::vector<std::string> contribution_names() const {
    return splitters_.empty()
               ? std::vector<std::string>()
               : report::names_by_output(splitters_[0].names(), output_names(named_));
  }

  void apply(const Table& table, const std::function<void(const OutputBlock&)>& use) {
    const ReadOptions& reading = table.contents().options;
    if (!named_.model.certificate().converged())
      warn(reading, "not_converged", "the model's fit did not converge");
    apply_encoder(
        encoder_, table, keep_, reading, [&](EncodedBlock& block) { use(predict(block)); },
        Means::listed);
    if (unseen_rows_ == 0) return;
    warn(reading, "unseen_strata",
         fmt::format("{} no survival curve, for lack of a stratum that the model knows, as with {}",
                     count_of(unseen_rows_, "row") + (unseen_rows_ == 1 ? " has" : " have"),
                     in_quotes(unseen_)));
  }

 private:
  void prepare_survival() {
    if (!traits(named_.model.family()).survival) {
      fail_settings("{} needs a cox model, and this one is {}", mention("times"),
                    to_string(named_.model.family()));
    }
    if (!named_.baseline)
      fail("this model has no baseline hazard, which {} needs", mention("times"));
    if (options_.link)
      fail_settings("survival curves need the hazard, and not {}", mention("link"));
    if (named_.baseline->strata.size() > 1 && !encoder_.strata)
      fail("this model has strata, but does not name the column that holds them");
    if (!encoder_.strata) return;
    keep_.push_back(*encoder_.strata);
    for (const BaselineHazard::Stratum& stratum : named_.baseline->strata)
      labels_.emplace(level_name(encoder_.stratum_levels.at(stratum.label)), stratum.label);
    // A data frame may have held truth values as numbers.
    for (const auto& [number, truth] : {std::pair{"0", "false"}, {"1", "true"}}) {
      if (labels_.contains(number)) labels_.emplace(truth, labels_.at(number));
    }
  }

  OutputBlock predict(EncodedBlock& block) {
    const std::size_t outputs = models_.size();
    const bool sparse = block.sparse.n_rows > 0;
    const arma::mat dense =
        sparse ? arma::mat()
               : arma::mat(block.dense.data(), encoder_.features(), block.rows, false).t();
    OutputBlock result{.predictions = arma::mat(block.rows, outputs),
                       .kept = std::move(block.kept)};
    for (std::size_t k = 0; k < outputs; ++k) {
      arma::vec offsets(block.offsets);
      offsets.resize(block.rows);
      for (const auto& averaged : block.averaged) offsets[averaged.row] += averaged_[k](averaged);
      result.predictions.col(k) =
          sparse ? models_[k].predict(block.sparse, offsets) : models_[k].predict(dense, offsets);
      if (splitters_.empty()) continue;
      const arma::mat parts = splitters_[k].split(block, averaged_[k]);
      result.contributions.resize(block.rows, parts.n_cols * outputs);
      for (arma::uword term = 0; term < parts.n_cols; ++term)
        result.contributions.col(term * outputs + k) = parts.col(term);
    }
    if (traits(named_.model.family()).many_classes && !options_.link)
      result.predictions = class_probabilities(std::move(result.predictions));
    for (const std::size_t row : block.unusable) result.predictions.row(row).fill(arma::datum::nan);
    if (!options_.times.empty()) add_survival(result);
    return result;
  }

  /// Also takes the strata out of the cells that are kept.
  void add_survival(OutputBlock& block) {
    const BaselineHazard& baseline = named_.baseline.value();
    arma::vec hazards = block.predictions.col(0);
    arma::uvec labels(hazards.n_elem, arma::fill::value(baseline.strata[0].label));
    std::vector<std::string> others;
    for (std::size_t at = 0; encoder_.strata && at < block.kept.size(); ++at) {
      if ((at + 1) % keep_.size() != 0) {
        others.push_back(std::move(block.kept[at]));
      } else if (const auto found = labels_.find(level_name(block.kept[at]));
                 found != labels_.end()) {
        labels[at / keep_.size()] = found->second;
      } else {
        hazards[at / keep_.size()] = arma::datum::nan;
        if (unseen_rows_++ == 0) unseen_ = block.kept[at];
      }
    }
    if (encoder_.strata) block.kept = std::move(others);
    block.survival = baseline.survival(hazards, options_.times, labels);
  }

  NamedModel named_;
  const PredictOptions& options_;
  Encoder encoder_;
  std::vector<std::string> keep_;  ///< The user's columns, and then any strata.
  std::vector<Model> models_;
  std::vector<arma::vec> coefficients_;
  std::vector<AveragedEffects> averaged_;
  std::vector<ContributionSplitter> splitters_;
  std::map<std::string, arma::uword> labels_;
  std::size_t unseen_rows_ = 0;
  std::string unseen_;
};

/// One member of all the blocks, one below another.
arma::mat gathered(OutputPredictor& predictor, const Table& table, arma::mat OutputBlock::*member,
                   std::size_t width) {
  std::vector<double> values;
  predictor.apply(table, [&](const OutputBlock& block) {
    const arma::mat by_row = (block.*member).t();
    values.insert(values.end(), by_row.begin(), by_row.end());
  });
  return arma::mat(values.data(), width, values.size() / width).t();
}

std::string output_header(const NamedModel& named, const PredictOptions& options,
                          const std::vector<std::string>& terms) {
  std::vector<std::string> own = report::names_by_output({"prediction"}, output_names(named));
  if (options.labels) own.emplace_back("label");
  for (const double time : options.times) own.push_back(fmt::format("survival@{}", time));
  return prediction_header(options.keep, own, terms);
}

/// `classes` is empty unless labels are wanted.
std::string output_rows(const OutputBlock& block, const std::vector<std::string>& classes) {
  std::string text;
  const std::size_t width = block.kept.size() / block.predictions.n_rows;
  for (std::size_t i = 0; i < block.predictions.n_rows; ++i) {
    const auto append_row = [&](const arma::mat& values) {
      for (arma::uword k = 0; k < values.n_cols; ++k) {
        report::append_csv_number(text, values(i, k));
        text += ',';
      }
    };
    for (std::size_t k = 0; k < width; ++k) {
      report::append_csv_text(text, block.kept[i * width + k]);
      text += ',';
    }
    append_row(block.predictions);
    if (!classes.empty()) {
      if (!std::isnan(block.predictions(i, 0)))
        report::append_csv_text(text, classes[block.predictions.row(i).index_max()]);
      text += ',';
    }
    append_row(block.survival);
    append_row(block.contributions);
    text.back() = '\n';
  }
  return text;
}

}  // namespace

NamedModel output_of(const NamedModel& named, std::size_t index) {
  NamedModel one = named;
  one.model = named.model.output(index);
  if (named.model.outputs() == 1) return one;
  one.classes.clear();
  if (!one.encoder) return one;
  Encoder& encoder = *one.encoder;
  if (!encoder.targets.empty()) encoder.target = encoder.targets.at(index);
  if (!encoder.offsets.empty()) one.offset = encoder.offsets.at(index);
  encoder.targets = encoder.offsets = encoder.classes = {};
  return one;
}

NamedModel with_offsets_as_terms(NamedModel named) {
  if (!named.encoder || named.encoder->offsets.empty()) return named;
  Encoder encoder = checked_encoder_of(named);
  const std::size_t outputs = named.model.outputs();
  for (const std::string& name : std::exchange(encoder.offsets, {})) {
    encoder.columns.push_back({name});
    if (!encoder.means.empty()) encoder.means.push_back(0.0);
  }
  const arma::vec ones = arma::vectorise(arma::eye(outputs, outputs));
  named.model = detail::make_output_model(arma::join_cols(named.model.coefficients(), ones),
                                          named.model.intercepts(), named.model.lambda(),
                                          named.model.family(), named.model.certificate());
  named.features.clear();
  named.encoder = std::move(encoder);
  return named;
}

void write_output_predictions(const NamedModel& named, const Table& table,
                              const PredictOptions& options, const TextSink& sink) {
  const Family family = named.model.family();
  if (options.labels && !traits(family).many_classes)
    fail_settings("{} needs a model of classes, and this one is {}", mention("labels"),
                  to_string(family));
  if (options.interval) {
    fail_settings("{} is for a model of one numeric target, whose residuals it comes from",
                  mention("interval"));
  }
  OutputPredictor predictor(named, options);
  const std::vector<std::string> classes =
      options.labels ? output_names(named) : std::vector<std::string>();
  sink(output_header(named, options, predictor.contribution_names()));
  predictor.apply(table, [&](const OutputBlock& block) { sink(output_rows(block, classes)); });
}

Contributions output_contributions(const NamedModel& named, const Table& table,
                                   PredictOptions options) {
  options.contributions = true;
  OutputPredictor predictor(named, options);
  Contributions result{.names = predictor.contribution_names()};
  result.values = gathered(predictor, table, &OutputBlock::contributions, result.names.size());
  return result;
}

}  // namespace table

arma::mat predict_table_all(const NamedModel& model, const Table& table,
                            const PredictOptions& options) {
  if (model.model.outputs() == 1 && options.times.empty())
    return predict_table(model, table, options);
  table::OutputPredictor predictor(model, options);
  if (options.times.empty())
    return table::gathered(predictor, table, &table::OutputBlock::predictions,
                           model.model.outputs());
  return table::gathered(predictor, table, &table::OutputBlock::survival, options.times.n_elem);
}

std::vector<std::string> output_names(const NamedModel& named) {
  Encoder labels{.classes = named.classes};
  if (named.encoder) labels.targets = named.encoder->targets;
  return report::names_of_outputs(labels, named.model.outputs());
}

Model detail::make_output_model(const arma::vec& coefficients, const arma::vec& intercepts,
                                double lambda, Family family, Certificate certificate) {
  if (intercepts.empty() || coefficients.n_elem % intercepts.n_elem != 0) {
    table::fail_settings(
        "there are {} coefficients, but there must be as many for each of {} intercepts",
        coefficients.n_elem, intercepts.n_elem);
  }
  Model model = make_model(coefficients, 0.0, lambda, family, std::move(certificate));
  detail::Access::set_intercepts(model, intercepts);
  return model;
}

}  // namespace navereg
