#include "workflow/stream_study.hpp"

#include "fit/access.hpp"
#include "fit/validation.hpp"
#include "formats/reading.hpp"
#include "linalg/threads.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/outputs/outputs.hpp"
#include "selection/joint/joint_scores.hpp"
#include "selection/streamed.hpp"
#include "table/advice/target.hpp"
#include "workflow/relations.hpp"

namespace navereg::table {
namespace {

using streamed::StreamedPaths;
using streamed::StreamedRows;

void describe_stream(const StreamedRows& rows, Results& results) {
  const streamed::BlockSummary summary = rows.summary(rows.all());
  if (results.data.rows.used == 0) results.data.rows.used = summary.rows;
  results.data.streamed = true;
  results.data.spreads = summary.deviations.head(rows.features());
  if (!results.encoder.columns.empty() && results.encoder.means.empty())
    results.encoder.means.assign(summary.means.begin(), summary.means.end() - 1);
}

/// Each sampled row's linear predictors by the fit that held it out, with a column for each output.
arma::mat held_out_predictors(const StreamedRows& rows, const Data& sample,
                              const std::vector<std::optional<Model>>& models) {
  arma::mat predictors(sample.rows(), rows.outputs(), arma::fill::value(arma::datum::nan));
  for (std::size_t block = 0; block < models.size(); ++block) {
    const std::optional<Model>& model = models[block];
    if (!model) continue;
    const arma::mat eta = selection::output_predictors(*model, sample);
    for (std::size_t i = 0; i < sample.rows(); ++i) {
      if (rows.even_sample()[i].block == block) predictors.row(i) = eta.col(i).t();
    }
  }
  return predictors;
}

void select_on_stream(StreamedPaths& paths, const Data& sample, regression::Monitor& monitor,
                      Results& results) {
  selection::StreamedSelection found =
      selection::select_streamed(results.estimator, paths, results.options, monitor);
  Selection& fit = results.fit = std::move(found.selection);
  if (found.held_out_models.empty()) return;
  arma::mat predictors = held_out_predictors(paths.rows(), sample, found.held_out_models);
  if (predictors.n_cols > 1) {
    fit.held_out_outputs = class_probabilities(std::move(predictors));
    return;
  }
  fit.held_out = predictors.transform([&](double eta) {
    return std::isnan(eta) ? eta : mean_response(results.estimator.family, eta);
  });
  fit.intervals = PredictionIntervals::from_held_out(results.estimator, detail::Access::y(sample),
                                                     fit.held_out, detail::Access::weights(sample));
}

void follow_path_on_stream(StreamedPaths& paths, StudyRun& run) {
  const Estimator estimator = run.believing_estimator();
  Selection& fit = run.results().fit;
  fit.path = paths.path(estimator, run.results().options.lambdas);
  fit.model = fit.path[0];
  fit.penalty = estimator.penalty;
}

}  // namespace

bool allows_passes(const Study& study, Streaming streaming) {
  if (streaming == Streaming::never || regression::least_squares(study.estimator)) return false;
  Estimator estimator = study.estimator;
  // Those that are given by name are not in the penalty yet.
  if (has_couplings(study)) estimator.penalty.relations.emplace_back();
  std::optional<std::string> obstacle = streamed::obstacle_to_streaming(estimator);
  if (!study.roles.offsets.empty()) obstacle = "`offsets` for each class need the rows in memory";
  if (obstacle && streaming == Streaming::always) table::fail_settings("{}", *obstacle);
  return !obstacle;
}

void run_on_stream(StudyRun& run, const RowStream& stream, const std::function<void()>& describe) {
  const linalg::Team team;
  Results& results = run.results();
  if (results.selected) selection::validate_for_stream(results.options);
  regression::Monitor monitor(results.estimator.progress);
  StreamedPaths paths(results.estimator, stream, monitor);
  const StreamedRows& rows = paths.rows();
  describe();
  paths.name_classes(results.encoder.classes);
  if (!results.encoder.columns.empty() && results.encoder.features() != rows.features()) {
    fail_settings("the encoder names {}, but the data has {}",
                  count_of(results.encoder.features(), "feature"), rows.features());
  }
  describe_stream(rows, results);
  run.pose(rows.features(), rows.outputs());
  const Data sample = streamed::data_of(rows.even_sample(), rows.features(), rows.basis().sparse);
  if (!results.data.source.empty() && rows.outputs() == 1) {
    for (const Notice& notice : inspect_target(results.encoder, sample, results.estimator.family))
      tell(run.voice(), notice);
  }
  if (results.selected) {
    select_on_stream(paths, sample, monitor, results);
  } else {
    follow_path_on_stream(paths, run);
  }
  report::measure_rows(sample, results);
}

}  // namespace navereg::table
