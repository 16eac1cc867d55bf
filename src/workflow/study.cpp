// The two ways into a StudyRun: from a table, and from a matrix or moments.
#include <navereg/detail/bindings.hpp>
#include <navereg/workflow.hpp>

#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/stream/streamed_rows.hpp"
#include "message/text.hpp"
#include "report/outputs/outputs.hpp"
#include "table/advice/target.hpp"
#include "table/dataset.hpp"
#include "table/stream/streaming.hpp"
#include "table/stream/table_passes.hpp"
#include "workflow/exposure.hpp"
#include "workflow/formula_search.hpp"
#include "workflow/stream_study.hpp"
#include "workflow/study_run.hpp"
#include "workflow/uncertainty.hpp"

namespace navereg {
namespace table {
namespace {

arma::vec finite_spreads(arma::vec spreads) {
  return spreads.transform([](double spread) { return std::isfinite(spread) ? spread : 1.0; });
}

void tell_of_target(const Data& rows, StudyRun& run) {
  const Results& results = run.results();
  if (results.estimator.loss || regression::is_joint(results.estimator, rows)) return;
  for (const Notice& notice : inspect_target(results.encoder, rows, results.estimator.family))
    tell(run.voice(), notice);
}

void check_roles(const Table& table, const Study& study) {
  const Roles& roles = study.roles;
  const bool has_left_side = !roles.formula.empty() && Formula(roles.formula).left();
  if (roles.target.empty() && roles.targets.empty() && !has_left_side &&
      !table.contents().sparse()) {
    fail_settings("{} is needed, to name the column to predict{}", mention("target"),
                  roles.formula.empty() ? "" : ", unless the formula starts as y ~ does");
  }
  if (roles.exposure && !study.estimator.loss) require_link_for_exposure(study.estimator.family);
}

Streaming streaming_of(const Study& study, bool selecting) {
  // A loss of the user's own needs the rows.
  const Streaming streaming =
      study.estimator.loss ? Streaming::never : streaming_for(study, selecting);
  const bool own_folds = !study.options.splits.empty() || !study.options.groups.empty();
  return own_folds ? Streaming::never : streaming;
}

void describe_dataset(const Dataset& dataset, StudyRun& run) {
  Results& results = run.results();
  results.notices = dataset.notices;
  if (dataset.streamed()) {
    notify(run.voice(), "streamed",
           fmt::format("streamed {}, keeping only their moments ({})",
                       count_of(dataset.rows.used, "row"), mention("streaming")));
  }
  const auto [means, spreads] = means_and_spreads(dataset);
  results.encoder = dataset.encoder;
  if (results.encoder.means.empty()) results.encoder.means.assign(means.begin(), means.end());
  results.data = {dataset.source, dataset.rows, dataset.streamed(), finite_spreads(spreads)};
}

/// A table with fewer rows than the usual folds gets one fold for each row.
void suit_folds_to_rows(const Dataset& dataset, StudyRun& run) {
  constexpr std::size_t usual_folds = 10;
  SelectOptions& options = run.results().options;
  const std::size_t rows = dataset.rows.used;
  const bool dealt = options.criterion == Criterion::cv && options.groups.empty() &&
                     options.splits.empty() && !options.time_series;
  if (!dealt || rows < 2 || options.folds.value_or(usual_folds) <= rows) return;
  if (options.folds) {
    fail("{} has only {}, too few for {} folds; {} leaves one out at a time", dataset.source,
         count_of(rows, "row"), *options.folds, mention("folds", {std::to_string(rows)}));
  }
  options.folds = rows;
  notify(run.voice(), "folds",
         fmt::format("there are only {}, so each is a fold of its own", count_of(rows, "row")));
}

/// Moments give no held-out predictions, so those of a streamed table come from its sample.
void hold_out_sample(const Dataset& dataset, Results& results) {
  if (!results.selected || results.options.criterion != Criterion::cv) return;
  Selection& fit = results.fit;
  fit.held_out =
      predict_held_out_sample(dataset, results.estimator, fit, results.options.time_series);
  fit.intervals = PredictionIntervals::from_held_out(results.estimator, dataset.y, fit.held_out,
                                                     dataset.weights);
}

void use_fold_column(const Dataset& dataset, SelectOptions& options) {
  if (options.criterion == Criterion::cv || options.criterion == Criterion::loo)
    options.groups = dataset.groups;
}

Results study_passes(TablePasses& passes, const Study& study, StudyRun& run) {
  Results& results = run.results();
  const RowStream rows = passes.stream();
  const auto read = [&](Pass& pass) {
    // The first pass over the table has already counted its levels.
    if (study.pass_started) study.pass_started(pass.number() + 1);
    rows.read(pass);
  };
  run_on_stream(run, {read, rows.folds}, [&] {
    const Dataset dataset = passes.description();
    results.encoder = dataset.encoder;
    results.notices = dataset.notices;
    results.data = {dataset.source, dataset.rows};
    notify(run.voice(), "streamed",
           fmt::format("streaming {}, which are read again for each pass ({})",
                       count_of(dataset.rows.used, "row"), mention("streaming")));
  });
  results.data.measures.weights_name = study.roles.weights;
  // This only tells the report that the folds were groups.
  if (results.selected && study.roles.groups && results.fit.folds > 0) results.options.groups = {0};
  return std::move(run).finish();
}

Results study_dataset(const Dataset& dataset, const Study& study, StudyRun& run) {
  const bool selecting = run.results().selected;
  describe_dataset(dataset, run);
  run.pose(dataset.encoder.features(),
           std::max<std::size_t>(dataset.targets.n_cols, traits(study.estimator.family).many_classes
                                                             ? dataset.encoder.classes.size()
                                                             : 1));
  if (!dataset.y.empty()) tell_of_target(dataset.data(), run);
  const bool by_column = selecting && study.roles.groups;
  if (selecting && !by_column) suit_folds_to_rows(dataset, run);
  if (dataset.streamed()) {
    run.fit(dataset.folds);
    hold_out_sample(dataset, run.results());
    // This only tells the report that the folds were groups.
    if (by_column) use_fold_column(dataset, run.results().options);
  } else {
    if (by_column) use_fold_column(dataset, run.results().options);
    const Data rows = dataset.data();
    run.fit(rows);
    run.resample(rows, dataset.groups);
  }
  run.results().data.measures.weights_name = study.roles.weights;
  if (!dataset.y.empty()) report::measure_rows(dataset.data(), run.results());
  return std::move(run).finish();
}

Results study_table(const Table& table, const Study& study, bool selecting) {
  StudyRun run(study, selecting, table.contents().options);
  check_roles(table, study);
  const Family family = study.estimator.family;
  const Streaming streaming = streaming_of(study, selecting);
  const SelectOptions* selection = selecting ? &study.options : nullptr;
  if (!allows_passes(study, streaming) || table.contents().sparse())
    return study_dataset(read_for_fit(table, study.roles, family, streaming, selection), study,
                         run);
  TablePasses passes(table, study.roles, family, selection);
  if (streaming == Streaming::always ||
      passes.worthwhile(streamed::estimates_parameter(study.estimator)))
    return study_passes(passes, study, run);
  return study_dataset(std::move(passes).hold(), study, run);
}

RowCounts count_rows(const EncodedData& data) {
  if (data.origin.counts) return *data.origin.counts;
  RowCounts counts;
  for (const Moments& fold : data.folds) counts.used += fold.rows();
  if (!data.rows) return counts;
  counts.weightless = std::ranges::count(detail::Access::weights(*data.rows), 0.0);
  counts.used = data.rows->rows() - std::min(counts.weightless, data.rows->rows());
  return counts;
}

std::size_t count_features(const EncodedData& data) {
  std::size_t features = data.rows ? data.rows->features() : 0;
  for (const Moments& fold : data.folds) features = std::max(features, fold.features());
  return features;
}

void pose_encoded(const EncodedData& data, StudyRun& run) {
  if (data.origin.open) data.origin.open->formula.refuse();
  const Estimator& estimator = run.results().estimator;
  if (data.encoder.exposure && !estimator.loss) require_link_for_exposure(estimator.family);
  if (data.rows.has_value() == !data.folds.empty())
    fail_settings("the data must have either rows or folds");
  const std::size_t features = count_features(data);
  if (features > 0 && !data.encoder.columns.empty() && data.encoder.features() != features) {
    fail_settings("the encoder names {}, but the data has {}",
                  count_of(data.encoder.features(), "feature"), features);
  }
  Results& results = run.results();
  results.encoder = data.encoder;
  results.notices = data.origin.notices;
  results.data = {.rows = count_rows(data), .streamed = !data.rows};
  run.pose(features, data.rows ? regression::output_count(results.estimator, *data.rows) : 1);
}

/// After the fit, which has refused any value that is not finite.
void describe_encoded(const EncodedData& data, Results& results) {
  if (data.rows && !results.fit.held_out.empty()) {
    results.data.actual = detail::Access::y(*data.rows);
    results.data.weights = detail::Access::weights(*data.rows);
  }
  if (!data.origin.measure) return;
  if (data.rows) {
    results.data.spreads = finite_spreads(feature_spreads(*data.rows));
    report::measure_rows(*data.rows, results);
  } else {
    const arma::vec variances = merged(data.folds).covariance().diag();
    results.data.spreads = finite_spreads(arma::sqrt(variances.head(variances.n_elem - 1)));
  }
}

Results study_stream(const EncodedData& data, const RowStream& stream, const Study& study,
                     bool selecting) {
  if (study.bootstrap) fail_settings("{} needs the rows in memory", mention("bootstrap"));
  if (data.encoder.exposure) require_link_for_exposure(study.estimator.family);
  StudyRun run(study, selecting);
  run_on_stream(run, stream, [&] {
    run.results().encoder = data.encoder;
    run.results().notices = data.origin.notices;
    run.results().data = {.rows = data.origin.counts.value_or(RowCounts())};
  });
  return std::move(run).finish();
}

Results study_encoded(const EncodedData& data, const Study& study, bool selecting) {
  if (data.stream) {
    if (data.rows || !data.folds.empty())
      fail_settings("the data has a stream, and also rows or folds");
    if (!regression::least_squares(study.estimator))
      return study_stream(data, *data.stream, study, selecting);
    EncodedData reduced = data;
    reduced.folds = streamed::moments_of(*data.stream);
    reduced.stream.reset();
    return study_encoded(reduced, study, selecting);
  }
  StudyRun run(study, selecting);
  pose_encoded(data, run);
  if (data.rows) {
    if (data.origin.counts) tell_of_target(*data.rows, run);
    run.fit(*data.rows);
    run.resample(*data.rows);
  } else if (study.bootstrap) {
    fail_settings("{} needs the rows, and not their moments", mention("bootstrap"));
  } else {
    run.fit(data.folds);
  }
  describe_encoded(data, run.results());
  return std::move(run).finish();
}

/// Chooses the numbers that a formula leaves out, and then selects with those.
Results select_formula(OpenFormula formula, Study study, const Selector& select_quietly,
                       const Selector& select_aloud, const ReadOptions& listener) {
  const OpenFormula::Settings settings = search_formula(formula, study, select_quietly);
  study.roles = formula.roles_at(settings);
  Results results = select_aloud(study);
  tell(keeping_notices(listener, results.notices), formula.describe(settings));
  return results;
}

}  // namespace
}  // namespace table

Results fit_table(const Table& table, const Study& study) {
  return table::study_table(table, study, false);
}

Results select_table(const Table& table, const Study& study) {
  const std::optional<table::OpenFormula> formula = table::OpenFormula::find(table, study.roles);
  const auto aloud = [&](const Study& filled) { return table::study_table(table, filled, true); };
  if (!formula) return aloud(study);
  const auto quietly = [&](const Study& filled) {
    return table::study_table(formula->quiet_table(), filled, true);
  };
  return table::select_formula(*formula, study, quietly, aloud, table.contents().options);
}

Results fit_encoded(const EncodedData& data, const Study& study) {
  return table::study_encoded(data, study, false);
}

Results select_encoded(const EncodedData& data, const Study& study) {
  if (!data.origin.open) return table::study_encoded(data, study, true);
  const auto select_with = [&](const Study& filled) {
    EncodedData encoded = data.origin.open->encode(filled.roles);
    encoded.origin.measure = data.origin.measure;
    return table::study_encoded(encoded, filled, true);
  };
  return table::select_formula(data.origin.open->formula, study, select_with, select_with, {});
}

Equation detail::equation_of(const EncodedData& data, const Study& study) {
  if (!data.rows) table::fail_settings("the equation needs the rows, and not their moments");
  if (study.options.lambdas.empty())
    table::fail_settings("the equation needs a value in {}", table::mention("lambdas"));
  table::StudyRun run(study, false);
  table::pose_encoded(data, run);
  return run.believing_estimator().equation(*data.rows, study.options.lambdas[0]);
}

NamedModel named_model(const Results& results) {
  const Encoder& encoder = results.encoder;
  NamedModel named{.model = results.fit.model,
                   .features = encoder.feature_names(),
                   .offset = encoder.offset,
                   .classes = encoder.classes,
                   .intervals = results.fit.intervals,
                   .baseline = results.baseline};
  if (!encoder.columns.empty()) named.encoder = encoder;
  return named;
}

}  // namespace navereg
