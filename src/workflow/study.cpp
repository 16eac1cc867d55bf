#include <navereg/workflow.hpp>

#include "family/family.hpp"
#include "formats/limits.hpp"
#include "message/text.hpp"
#include "table/dataset.hpp"
#include "table/streaming.hpp"
#include "workflow/uncertainty.hpp"

namespace navereg {
namespace io {
namespace {

/// Before a long read.
void check_family_parameter(const Estimator& estimator) {
  const regression::FamilyDefinition& family = regression::definition(estimator.family);
  const std::optional<double> value = estimator.family_parameter;
  if (!value || family.traits.parameter.empty() || family.parameter.holds(*value)) return;
  fail_settings("{} is {}, but must {}", mention(family.traits.parameter), *value,
                family.parameter.rule);
}

/// One run from a table to its results.
class StudyRun {
 public:
  StudyRun(const Table& table, const Study& study, bool selecting)
      : results_{.estimator = study.estimator, .options = study.options, .selected = selecting},
        voice_(keeping_notices(table.contents().options, results_.notices)),
        grouped_(study.roles.groups.has_value()),
        bootstrap_(study.bootstrap) {
    if (study.roles.target.empty() && !table.contents().sparse()) {
      fail_settings("{} is needed, to name the column to predict", mention("target"));
    }
    check_family_parameter(study.estimator);
    // A loss of the user's own needs the rows.
    const Streaming streaming =
        study.estimator.loss ? Streaming::never : streaming_for(study, selecting);
    const bool own_folds = !study.options.splits.empty() || !study.options.groups.empty();
    dataset_ = read_for_fit(table, study.roles, study.estimator.family,
                            own_folds ? Streaming::never : streaming,
                            selecting ? &study.options : nullptr);
    describe_data();
    state_beliefs(study);
    check_size();
  }

  Results finish() && {
    if (results_.selected) {
      choose();
    } else {
      follow_path();
    }
    if (bootstrap_) results_.bootstrap = bootstrap_of(results_, dataset_, *bootstrap_);
    results_.estimator.progress = nullptr;
    for (const Notice& notice : review(results_)) tell(voice_, notice);
    return std::move(results_);
  }

 private:
  void describe_data() {
    results_.notices = dataset_.notices;
    if (dataset_.streamed()) {
      notify(voice_, "streamed",
             fmt::format("streamed {}, keeping only their moments ({})",
                         count_of(dataset_.rows.used, "row"), mention("streaming")));
    }
    auto [means, spreads] = means_and_spreads(dataset_);
    spreads.transform([](double spread) { return std::isfinite(spread) ? spread : 1.0; });
    results_.encoder = dataset_.encoder;
    if (results_.encoder.means.empty()) results_.encoder.means.assign(means.begin(), means.end());
    results_.data = {dataset_.source, dataset_.rows, dataset_.streamed(), spreads};
    if (!results_.selected) return;
    results_.data.actual = dataset_.y;
    results_.data.weights = dataset_.weights;
  }

  void state_beliefs(const Study& study) {
    Penalty& penalty = results_.estimator.penalty;
    if (study.prior_model) {
      for (const Notice& notice : apply_prior_model(*study.prior_model, dataset_.encoder, penalty))
        tell(voice_, notice);
    }
    apply_beliefs(study.beliefs, dataset_.encoder, penalty, results_.options);
  }

  void check_size() const {
    const SelectOptions& options = results_.options;
    const std::size_t rows = dataset_.rows.used;
    const std::size_t features = dataset_.encoder.features();
    const std::size_t length =
        options.lambdas.empty() ? results_.estimator.n_lambda : options.lambdas.n_elem;
    const bool sparse = options.l1_ratios.empty() ? results_.estimator.penalty.l1_ratio > 0
                                                  : options.l1_ratios.min() > 0;
    const std::size_t kept = sparse ? std::min(features, rows) : features;
    require_memory(8.0 * static_cast<double>(length) * static_cast<double>(kept),
                   fmt::format("{} fits of {} features", length, features),
                   "lower " + mention("n_lambda"));
  }

  /// A table with fewer rows than the usual folds gets one fold for each row.
  void suit_folds_to_rows() {
    constexpr std::size_t usual_folds = 10;
    SelectOptions& options = results_.options;
    const std::size_t rows = dataset_.rows.used;
    const bool dealt = options.criterion == Criterion::cv && !grouped_ && options.groups.empty() &&
                       options.splits.empty() && !options.time_series;
    if (!dealt || rows < 2 || options.folds.value_or(usual_folds) <= rows) return;
    if (options.folds) {
      fail("{} has only {}, too few for {} folds; {} leaves one out at a time", dataset_.source,
           count_of(rows, "row"), *options.folds, mention("folds", {std::to_string(rows)}));
    }
    options.folds = rows;
    notify(voice_, "folds",
           fmt::format("there are only {}, so each is a fold of its own", count_of(rows, "row")));
  }

  void follow_path() {
    const SelectOptions& options = results_.options;
    Estimator estimator = results_.estimator;
    // As in selection, options that are left at their default leave the penalty its own weight.
    const double weight = options.wrong_sign_weights(0);
    if (!options.expected_signs.empty() || weight != Penalty().wrong_sign_weight) {
      estimator.penalty = estimator.penalty.expecting(options.expected_signs, weight);
    }
    const auto follow = [&](const auto& source) {
      return options.lambdas.empty() ? estimator.path(source)
                                     : estimator.path(source, options.lambdas);
    };
    Selection& fit = results_.fit;
    fit.path = dataset_.streamed() ? follow(dataset_.folds[0]) : follow(dataset_.data());
    fit.model = fit.path[0];
    fit.penalty = estimator.penalty;
  }

  void choose() {
    suit_folds_to_rows();
    SelectOptions& options = results_.options;
    const bool validating = options.criterion == Criterion::cv;
    if (dataset_.streamed()) {
      results_.fit = select(results_.estimator, dataset_.folds, options);
      if (validating) {
        results_.fit.held_out = predict_held_out_sample(dataset_, results_.estimator, results_.fit,
                                                        options.time_series);
        results_.fit.intervals = PredictionIntervals::from_held_out(
            results_.estimator, dataset_.y, results_.fit.held_out, dataset_.weights);
      }
    }
    // After a streamed selection, this only tells the report that the folds were groups.
    if ((validating || options.criterion == Criterion::loo) && grouped_)
      options.groups = dataset_.groups;
    if (!dataset_.streamed()) results_.fit = select(results_.estimator, dataset_.data(), options);
  }

  Results results_;
  ReadOptions voice_;
  bool grouped_;
  std::optional<BootstrapOptions> bootstrap_;
  Dataset dataset_;
};

}  // namespace
}  // namespace io

Results fit_table(const Table& table, const Study& study) {
  return io::StudyRun(table, study, false).finish();
}

Results select_table(const Table& table, const Study& study) {
  return io::StudyRun(table, study, true).finish();
}

NamedModel named_model(const Results& results) {
  const Encoder& encoder = results.encoder;
  return {results.fit.model, encoder.feature_names(), encoder.offset, encoder.classes,
          encoder,           results.fit.intervals};
}

}  // namespace navereg
