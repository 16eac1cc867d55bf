#include <navereg/selection.hpp>

#include "fit/access.hpp"
#include "fit/parameter.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/joint/joint_scores.hpp"
#include "selection/options.hpp"
#include "selection/scores.hpp"
#include "selection/search.hpp"
#include "selection/streamed.hpp"

namespace navereg {
namespace selection {
namespace {

Candidate summary(const Trial& trial, const Search& search) {
  Candidate candidate{.l1_ratio = trial.estimator.penalty.l1_ratio,
                      .wrong_sign_weight = trial.wrong_sign_weight,
                      .lambda = trial.lambdas[trial.best],
                      .score = trial.score[trial.best],
                      .gamma = trial.gamma};
  if (trial.score_se.empty()) return candidate;
  candidate.score_se = trial.score_se[trial.best];
  // Most of the spread between folds is common to all candidates, and cancels here.
  const arma::mat differences = trial.best_by_fold - search.best_of(&Trial::candidate).best_by_fold;
  candidate.difference_se = average_folds(differences, search.fold_weights()).error[0];
  return candidate;
}

void add_held_out(const Estimator& estimator, const Data& data, arma::vec eta, Selection& result) {
  if (regression::is_joint(estimator, data))
    return add_joint_held_out(estimator, data, eta, result);
  result.explained = deviance_explained(estimator, data, eta);
  result.held_out = eta.transform([&](double value) {
    return std::isnan(value) ? value : mean_response(estimator.family, value);
  });
  result.intervals = PredictionIntervals::from_held_out(
      estimator, detail::Access::y(data), result.held_out, detail::Access::weights(data));
}

Selection run(const Estimator& estimator, const Source& source, const SelectOptions& options,
              std::size_t features, regression::Monitor& monitor,
              std::vector<Model>* fold_models = nullptr) {
  validate_options(estimator, options, source.has_rows());
  Search search(estimator, source, options, plan_trials(estimator, options, features), monitor,
                true);
  const Trial& winner = search.best_of(&Trial::candidate);
  const Search::Choice simplest = search.choose(Rule::one_se);
  const Search::Choice choice = search.choose(options.rule);
  const Trial& chosen = *choice.trial;
  Selection result{.model = chosen.path[choice.index],
                   .penalty = chosen.estimator.penalty,
                   .path = chosen.path,
                   .index = choice.index,
                   .score = chosen.score,
                   .score_se = chosen.score_se,
                   .unconverged = chosen.unconverged,
                   .lambda_min = winner.lambdas[winner.best],
                   .lambda_1se = simplest.trial->lambdas[simplest.index],
                   .folds = search.fold_weights().n_elem,
                   .at_grid_end = search.at_grid_end(winner),
                   .gamma = chosen.gamma};
  for (const Trial& trial : search.trials()) {
    if (&trial == &winner) result.candidate_index = result.candidates.size();
    if (trial.candidate) result.candidates.push_back(summary(trial, search));
    if (!trial.symmetric && !result.symmetric)
      result.symmetric = summary(search.best_of(&Trial::symmetric), search);
  }
  const arma::vec beta = result.model.coefficients();
  result.contradictions = contradictions(estimator.penalty, options, beta, beta);
  if (result.folds == 0) return result;
  if (source.has_rows()) {
    add_held_out(estimator, *source.rows(), search.held_out(choice), result);
  } else if (fold_models != nullptr) {
    *fold_models = chosen.fold_models[choice.index];
  } else if (const double variance = source.tested_variance(); variance > 0.0) {
    result.explained = 1.0 - result.score[result.index] / variance;
  }
  return result;
}

}  // namespace

void validate_for_stream(const SelectOptions& options) {
  const auto refuse_if = [](bool asked, std::string_view what) {
    if (asked) regression::refuse(fmt::format("{} needs the rows in memory", what));
  };
  refuse_if(options.metric != Metric::deviance, "any `metric` but the deviance");
  refuse_if(options.scorer != nullptr, "a `scorer`");
  refuse_if(options.relax, "`relax`");
}

StreamedSelection select_streamed(const Estimator& estimator, streamed::StreamedPaths& paths,
                                  const SelectOptions& options, regression::Monitor& monitor) {
  const streamed::StreamedRows& rows = paths.rows();
  validate_joint_options(estimator, rows.sample(), options);
  const SelectOptions repeated = regression::for_each_output(options, estimator, rows.sample());
  paths.prepare_selection();
  const Source source(paths, repeated);
  std::vector<Model> models;
  StreamedSelection found{run(rows.settled(estimator), source, repeated,
                              rows.features() * rows.outputs(), monitor, &models)};
  if (models.empty()) return found;
  const std::size_t blocks = paths.rows().all().end;
  const std::size_t untested = blocks - models.size();
  found.held_out_models.resize(untested);
  found.held_out_models.insert(found.held_out_models.end(), models.begin(), models.end());
  Selection& result = found.selection;
  if (const double null = paths.null_deviance({untested, blocks}); null > 0.0)
    result.explained = 1.0 - result.score[result.index] / null;
  return found;
}

}  // namespace selection

Selection select_stream(const Estimator& estimator, const RowStream& stream,
                        const SelectOptions& options) {
  if (regression::least_squares(estimator))
    return select(estimator, streamed::moments_of(stream), options);
  selection::validate_for_stream(options);
  const linalg::Team team;
  regression::Monitor monitor(estimator.progress);
  streamed::StreamedPaths paths(estimator, stream, monitor);
  return selection::select_streamed(estimator, paths, options, monitor).selection;
}

Selection select(const Estimator& estimator, const Data& data, const SelectOptions& options) {
  const linalg::Team team;
  regression::validate(estimator, data);
  selection::validate_joint_options(estimator, data, options);
  const SelectOptions repeated = regression::for_each_output(options, estimator, data);
  // Scores are comparable only if every fold has the same loss.
  const Estimator settled =
      regression::with_parameter(regression::for_each_output(estimator, data), data);
  if (options.lambda_per_target) return selection::select_for_each_target(settled, data, repeated);
  regression::Monitor monitor(estimator.progress);
  const selection::Source source(settled, data, repeated, monitor);
  return selection::run(settled, source, repeated, regression::coefficient_count(estimator, data),
                        monitor);
}

Selection select(const Estimator& estimator, const std::vector<Moments>& folds,
                 const SelectOptions& options) {
  const linalg::Team team;
  regression::Monitor monitor(estimator.progress);
  const selection::Source source(estimator, folds, options);
  return selection::run(estimator, source, options, folds[0].features(), monitor);
}

}  // namespace navereg
