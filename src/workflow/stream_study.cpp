#include "workflow/stream_study.hpp"

#include "fit/access.hpp"
#include "fit/validation.hpp"
#include "formats/reading.hpp"
#include "linalg/threads.hpp"
#include "message/text.hpp"
#include "report/terms/measures.hpp"
#include "selection/scores.hpp"
#include "selection/streamed.hpp"
#include "table/advice/target.hpp"
#include "workflow/relations.hpp"

namespace navereg::io {
namespace {

using streamed::StreamedPaths;
using streamed::StreamedRows;

Data even_sample_of(const StreamedRows& rows) {
  const Data sample = streamed::data_of(rows.even_sample(), rows.features(), rows.basis().sparse);
  if (arma::any(detail::Access::offset(sample))) return sample;
  return detail::Access::without_offset(sample);
}

void describe_stream(const StreamedRows& rows, Results& results) {
  const streamed::BlockSummary summary = rows.summary(rows.all());
  if (results.data.rows.used == 0) results.data.rows.used = summary.rows;
  results.data.streamed = true;
  results.data.spreads = summary.deviations.head(rows.features());
  if (!results.encoder.columns.empty() && results.encoder.means.empty())
    results.encoder.means.assign(summary.means.begin(), summary.means.end() - 1);
}

/// Each sampled row's prediction by the fit that held it out.
arma::vec held_out_predictions(const StreamedRows& rows, const Data& sample,
                               const std::vector<std::optional<Model>>& models) {
  arma::vec predictions(sample.rows(), arma::fill::value(arma::datum::nan));
  for (std::size_t block = 0; block < models.size(); ++block) {
    const std::optional<Model>& model = models[block];
    if (!model) continue;
    const arma::mat eta = selection::linear_predictors({&*model, 1}, sample, 1);
    for (std::size_t i = 0; i < sample.rows(); ++i) {
      if (rows.even_sample()[i].block == block)
        predictions[i] = mean_response(model->family(), eta[i]);
    }
  }
  return predictions;
}

void select_on_stream(StreamedPaths& paths, const Data& sample, regression::Monitor& monitor,
                      Results& results) {
  selection::StreamedSelection found =
      selection::select_streamed(results.estimator, paths, results.options, monitor);
  Selection& fit = results.fit = std::move(found.selection);
  if (found.held_out_models.empty()) return;
  fit.held_out = held_out_predictions(paths.rows(), sample, found.held_out_models);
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
  const std::optional<std::string> obstacle = streamed::obstacle_to_streaming(estimator);
  if (obstacle && streaming == Streaming::always) regression::refuse(*obstacle);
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
  if (!results.encoder.columns.empty() && results.encoder.features() != rows.features()) {
    fail_settings("the encoder names {}, but the data has {}",
                  count_of(results.encoder.features(), "feature"), rows.features());
  }
  describe_stream(rows, results);
  run.pose(rows.features());
  const Data sample = even_sample_of(rows);
  if (!results.data.source.empty()) {
    for (const Notice& notice : inspect_target(results.encoder, sample, results.estimator.family))
      tell(run.voice(), notice);
  }
  if (results.selected) {
    select_on_stream(paths, sample, monitor, results);
  } else {
    follow_path_on_stream(paths, run);
  }
  report::measure_terms(sample, results);
}

}  // namespace navereg::io
