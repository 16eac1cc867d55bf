#include "selection/search.hpp"

#include <array>

#include "fit/access.hpp"
#include "fit/stacked/joint_problem.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/criteria.hpp"
#include "selection/relaxed.hpp"
#include "selection/rough_folds.hpp"
#include "selection/scores.hpp"

namespace navereg::selection {
namespace {

using regression::Problem;

/// The factors by which an automatic grid's smallest λ is lowered, in turn, while the score
/// improves.
constexpr std::array kGridStretches{1e-2, 1e-3, 1e-4};
/// The folds' fits are kept while they hold at most this many coefficients. Beyond that, the
/// chosen λ is fitted again for the held-out predictions.
constexpr std::size_t kMostKeptCoefficients = 30'000'000;

bool share_fits(const Trial& first, const Trial& second) {
  return first.penalty_index == second.penalty_index;
}

/// The runs of trials that have one l1 ratio. Within a run λ means the same, so its trials meet the
/// same values: otherwise one could win only because its grid fell nearer to the best λ.
std::vector<std::span<Trial>> by_l1_ratio(std::vector<Trial>& trials) {
  std::vector<std::span<Trial>> runs;
  for (auto first = trials.begin(); first != trials.end();) {
    const auto last = std::find_if(first, trials.end(), [&](const Trial& trial) {
      return trial.estimator.penalty.l1_ratio != first->estimator.penalty.l1_ratio;
    });
    runs.emplace_back(first, last);
    first = last;
  }
  return runs;
}

const Trial& best_among(std::span<const Trial> trials, bool Trial::*flag) {
  const Trial* best = &*std::ranges::find_if(trials, flag);
  for (const Trial& trial : trials) {
    if (trial.*flag && trial.beats(*best)) best = &trial;
  }
  return *best;
}

/// The grid with more values before its first, at the same spacing, until it reaches `top` or has
/// doubled in length.
arma::vec continued_up_to(const arma::vec& grid, double top) {
  constexpr double kRoundOff = 1e-6;
  if (grid.n_elem < 2 || !(grid[0] > grid[1])) return grid;
  const double step = std::log(grid[0] / grid[1]);
  const double steps = std::min(std::ceil(std::log(top / grid[0]) / step - kRoundOff),
                                static_cast<double>(grid.n_elem));
  if (steps < 1.0) return grid;
  return arma::join_cols(grid[0] * arma::exp(step * arma::regspace(steps, -1.0, 1.0)), grid);
}

/// The same trial, not yet fitted, on a grid whose last `length` values fall further by `stretch`.
Trial stretched(const Trial& trial, std::size_t length, double stretch) {
  Trial longer{
      .estimator = trial.estimator,
      .wrong_sign_weight = trial.wrong_sign_weight,
      .candidate = trial.candidate,
      .symmetric = trial.symmetric,
      .penalty_index = trial.penalty_index,
      .gamma = trial.gamma,
      // The gradients that matter shrink with λ.
      .fold_tolerance = std::max(stretch * trial.fold_tolerance, trial.estimator.tolerance),
      .lambdas = trial.lambdas};
  longer.lambdas.tail(length) %= arma::exp(arma::linspace(0.0, std::log(stretch), length));
  return longer;
}

arma::uvec unconverged_fits(const Path& path) {
  arma::uvec flags(path.size());
  for (std::size_t l = 0; l < path.size(); ++l)
    flags[l] = path[l].certificate().converged() ? 0 : 1;
  return flags;
}

}  // namespace

Search::Search(const Estimator& estimator, const Source& source, const SelectOptions& options,
               std::vector<Trial> trials, regression::Monitor& monitor, bool reported)
    : estimator_(estimator),
      source_(source),
      options_(options),
      monitor_(monitor),
      reported_(reported),
      folds_(source.folds()),
      whole_(source.training(std::nullopt, estimator, monitor)),
      trials_(std::move(trials)),
      fold_weights_(source.test_weights()) {
  if (options.criterion == Criterion::loo) {
    leave_one_out_.emplace(estimator, *source.rows(), whole_, monitor);
    fold_weights_ = leave_one_out_->weights();
  }
  monitor_.expect(expected_fits());
  for (const std::span<Trial> rivals : by_l1_ratio(trials_)) {
    if (options.lambdas.empty()) share_automatic_grid(rivals);
  }
  for (Trial& trial : trials_) {
    if (!options.lambdas.empty()) trial.lambdas = regression::validated_grid(options.lambdas);
    if (folds_ > 0) trial.estimator.threads = 1;
    trial.fold_tolerance = fold_tolerance(estimator, options, source.rows());
  }
  evaluate(trials_);
  if (!options.lambdas.empty() || estimator.lambda_min_ratio) return;
  for (const std::span<Trial> rivals : by_l1_ratio(trials_)) look_further(rivals);
}

std::size_t Search::grid_length() const {
  return options_.lambdas.empty() ? estimator_.n_lambda : options_.lambdas.n_elem;
}

std::size_t Search::expected_fits() const {
  const std::size_t penalties = trials_.back().penalty_index + 1;
  const std::size_t training_sets = fold_weights_.n_elem + 1;
  return penalties * grid_length() * training_sets * (options_.relax ? 2 : 1);
}

arma::vec Search::automatic_grid(const Trial& trial) const {
  if (source_.stream() != nullptr) return source_.stream()->automatic_grid(trial.estimator);
  return grid_of(whole_, trial.estimator, monitor_);
}

/// One grid spans those of all the candidates. A trial that is only there for comparison does not
/// shape it, but is also given the larger λ that it needs.
void Search::share_automatic_grid(std::span<Trial> rivals) const {
  double first = 0.0;
  double last = arma::datum::inf;
  for (std::size_t k = 0; k < rivals.size(); ++k) {
    Trial& trial = rivals[k];
    const bool known = k > 0 && share_fits(trial, rivals[k - 1]);
    trial.lambdas = known ? rivals[k - 1].lambdas : automatic_grid(trial);
    if (!trial.candidate) continue;
    first = std::max(first, trial.lambdas.front());
    last = std::min(last, trial.lambdas.back());
  }
  const double ratio = estimator_.lambda_min_ratio.value_or(last / first);
  arma::vec grid = first * arma::exp(arma::linspace(0.0, std::log(ratio), grid_length()));
  grid.front() = first;
  for (Trial& trial : rivals)
    trial.lambdas = trial.candidate ? grid : continued_up_to(grid, trial.lambdas.front());
}

void Search::fit_all(const std::vector<Trial>& trials, std::vector<Outcome>& whole,
                     FoldOutcomes& by_fold) const {
  // The fit to all the data starts first: it is the longest.
  const auto fit_task = [&](std::size_t task) {
    if (task == 0) {
      whole = fit(trials, whole_, std::nullopt);
    } else {
      by_fold[task - 1] = fit_fold(trials, task - 1);
    }
  };
  linalg::parallel_for(folds_ + 1, estimator_.threads, fit_task, [&] { monitor_.advance(); });
}

void Search::fit_all_by_passes(const std::vector<Trial>& trials, std::vector<Outcome>& whole,
                               FoldOutcomes& by_fold) const {
  const auto outcome = [](streamed::StreamedPath& found, const arma::vec& score) {
    return Outcome{.score = score,
                   .unconverged = unconverged_fits(found.path),
                   .ineligible = arma::uvec(score.n_elem),
                   .violations = arma::vec(score.n_elem),
                   .path = std::move(found.path)};
  };
  for (const Trial& trial : trials) {
    auto paths = source_.stream()->follow(trial.estimator, trial.lambdas, source_.streamed_folds());
    whole.push_back(outcome(paths[0], paths[0].deviance));
    for (std::size_t fold = 0; fold < folds_; ++fold)
      by_fold[fold].push_back(outcome(paths[fold + 1], paths[fold + 1].held_out_deviance));
  }
}

void Search::evaluate(std::vector<Trial>& trials) {
  std::vector<Outcome> whole;
  FoldOutcomes by_fold(folds_);
  if (source_.stream() != nullptr) {
    fit_all_by_passes(trials, whole, by_fold);
  } else {
    fit_all(trials, whole, by_fold);
  }

  for (std::size_t k = 0; k < trials.size(); ++k) {
    Trial& trial = trials[k];
    trial.path = std::move(whole[k].path);
    trial.unconverged = whole[k].unconverged;
    trial.ineligible = whole[k].ineligible;
    if (folds_ > 0) {
      const std::size_t length = trial.lambdas.n_elem;
      trial.fold_models.assign(length, {});
      trial.fold_scores.zeros(length, folds_);
      trial.fold_violations.zeros(length, folds_);
      trial.fold_failures.zeros(length, folds_);
      record(trial, arma::regspace<arma::uvec>(0, length - 1), by_fold, k);
      finish_contenders(trial);
    } else if (leave_one_out_) {
      leave_one_out(trial);
    } else {
      trial.score = source_.stream() != nullptr
                        ? whole[k].score
                        : source_.score(std::nullopt, trial.estimator, trial.path);
      apply_criterion(trial);
    }
  }
}

std::vector<Search::Outcome> Search::fit(const std::vector<Trial>& trials, const Problem& problem,
                                         std::optional<std::size_t> fold) const {
  std::vector<Outcome> outcomes(trials.size());
  Path penalised;
  std::optional<RelaxedPath> relaxed;
  for (std::size_t k = 0; k < trials.size(); ++k) {
    const Trial& trial = trials[k];
    if (k == 0 || !share_fits(trial, trials[k - 1])) {
      Estimator estimator = trial.estimator;
      if (fold) estimator.tolerance = trial.fold_tolerance;
      penalised = path_of(
          problem, estimator, trial.lambdas, monitor_,
          {.reported = reported_ && !fold, .tolerance_if_cheap = trial.estimator.tolerance});
      relaxed.reset();
    }
    Outcome& outcome = outcomes[k];
    if (trial.gamma == 1.0) {
      outcome.path = penalised;
      outcome.ineligible.zeros(penalised.size());
    } else {
      if (!relaxed) relaxed.emplace(problem, trial.estimator, penalised, monitor_);
      outcome.path = relaxed->blend(trial.gamma);
      outcome.ineligible = relaxed->unrelaxed();
    }
    outcome.unconverged = unconverged_fits(outcome.path);
    if (!fold) continue;
    outcome.score = source_.score(fold, trial.estimator, outcome.path);
    outcome.violations = unfinished_violations(trial, outcome.path);
    if (!keeps_models(trials)) outcome.path = {};
  }
  return outcomes;
}

std::vector<Search::Outcome> Search::fit_fold(const std::vector<Trial>& trials,
                                              std::size_t fold) const {
  try {
    return fit(trials, source_.training(fold, trials[0].estimator, monitor_), fold);
  } catch (const std::invalid_argument& error) {
    regression::refuse_within(
        fmt::format("in the training set of fold {} of {}, ", fold + 1, folds_), error);
  }
}

bool Search::keeps_models(const std::vector<Trial>& trials) const {
  const std::size_t models = trials_.size() * trials[0].lambdas.n_elem * folds_;
  return source_.has_rows() && models * whole_.features() <= kMostKeptCoefficients;
}

void Search::record(Trial& trial, const arma::uvec& positions, const FoldOutcomes& by_fold,
                    std::size_t k) const {
  for (std::size_t at = 0; at < positions.n_elem; ++at) {
    const std::size_t l = positions[at];
    trial.unconverged[l] -= arma::accu(trial.fold_failures.row(l));
    std::vector<Model> models;
    for (std::size_t fold = 0; fold < folds_; ++fold) {
      const Outcome& outcome = by_fold[fold][k];
      trial.fold_scores(l, fold) = outcome.score[at];
      trial.fold_violations(l, fold) = outcome.violations[at];
      trial.fold_failures(l, fold) = outcome.unconverged[at];
      trial.unconverged[l] += outcome.unconverged[at];
      trial.ineligible[l] += outcome.ineligible[at];
      if (outcome.path.size() > 0 && outcome.violations[at] == 0.0)
        models.push_back(outcome.path[at]);
    }
    if (models.size() == folds_) trial.fold_models[l] = std::move(models);
  }
  average(trial, trial.fold_scores);
}

void Search::finish(Trial& trial, const arma::uvec& positions) const {
  const std::vector<Trial> exact{{.estimator = trial.estimator,
                                  .fold_tolerance = trial.estimator.tolerance,
                                  .lambdas = trial.lambdas(positions)}};
  FoldOutcomes by_fold(folds_);
  linalg::parallel_for(
      folds_, estimator_.threads, [&](std::size_t fold) { by_fold[fold] = fit_fold(exact, fold); },
      [&] { monitor_.advance(); });

  const arma::vec rough_scores = trial.score(positions);
  const arma::vec violations = arma::mean(trial.fold_violations.rows(positions), 1);
  record(trial, positions, by_fold, 0);
  for (const double seen :
       arma::vec(arma::abs(trial.score(positions) - rough_scores) / violations)) {
    if (std::isfinite(seen)) trial.score_per_violation = std::max(trial.score_per_violation, seen);
  }
}

/// Finishing may move the best λ or widen the margins, so it goes on until no contender is rough.
void Search::finish_contenders(Trial& trial) const {
  while (true) {
    const arma::uvec positions = contenders(trial, options_.rule);
    if (positions.empty()) return;
    finish(trial, positions);
  }
}

void Search::average(Trial& trial, const arma::mat& fold_scores) const {
  Average found = average_folds(fold_scores, fold_weights_);
  trial.score = std::move(found.mean);
  trial.score_se = std::move(found.error);
  trial.find_best();
  trial.best_by_fold = fold_scores.row(trial.best);
  trial.score_scale = std::abs(trial.score[trial.best]);
  if (!std::isnan(trial.score_scale)) return;
  if (options_.scorer) regression::refuse("`scorer` gives no number in any fold");
  if (options_.metric == Metric::concordance)
    regression::refuse(
        "no fold has an event that another row outlasts, which the concordance needs; use fewer "
        "`folds`");
  if (options_.metric == Metric::auc)
    regression::refuse("no fold holds both classes, which the AUC needs; use fewer `folds`");
}

void Search::leave_one_out(Trial& trial) {
  arma::mat losses = leave_one_out_->errors(trial.estimator, trial.path, trial.unconverged).t();
  if (options_.metric == Metric::mae) {
    losses = arma::abs(losses);
  } else {
    losses = arma::square(losses);
  }
  average(trial, losses);
}

arma::vec Search::freedom(const Trial& trial) const {
  const regression::Costs costs = whole_.costs(trial.estimator);
  arma::vec degrees(trial.path.size());
  const auto count = [&](std::size_t l, const Problem& problem) {
    monitor_.advance();
    degrees[l] = degrees_of_freedom(problem, trial.estimator, costs, trial.path[l]);
  };
  // Only under a ridge do the degrees of freedom depend on the rows.
  if (source_.stream() != nullptr && trial.estimator.penalty.l1_ratio < 1.0) {
    source_.stream()->visit_curvatures(trial.estimator, trial.path, count);
  } else {
    for (std::size_t l = 0; l < degrees.n_elem; ++l) count(l, whole_);
  }
  return degrees;
}

/// Turns the trial's scores from mean deviances into the criterion.
void Search::apply_criterion(Trial& trial) const {
  InformationCriterion criterion(options_.criterion, estimator_, whole_, source_.rows());
  if (source_.stream() != nullptr) {
    const streamed::StreamedRows& rows = source_.stream()->rows();
    criterion.weigh(estimator_, rows.summary(rows.all()).weight,
                    streamed::data_of(rows.even_sample(), rows.features(), true));
  }
  const arma::vec degrees = freedom(trial);
  for (std::size_t l = 0; l < trial.score.n_elem; ++l) {
    const Judgement judgement = criterion.judge(trial.score[l], degrees[l]);
    trial.score[l] = judgement.score;
    trial.ineligible[l] = judgement.eligible ? 0 : 1;
  }
  trial.find_best();
  trial.score_scale = criterion.scale(trial.score[trial.best]);
}

/// Tries longer grids, of as many values, while some candidate gains by them. The rivals move
/// together, to the grid on which the best of them does best.
void Search::look_further(std::span<Trial> rivals) {
  std::vector<Trial> rejected;
  std::span<const Trial> latest = rivals;
  const auto improving = [](const Trial& trial) {
    return trial.candidate && !trial.searched_beyond && trial.improving_at_smallest_lambda();
  };
  for (const double stretch : kGridStretches) {
    if (std::ranges::none_of(latest, improving)) return;
    std::vector<Trial> longer;
    for (const Trial& trial : latest) longer.push_back(stretched(trial, grid_length(), stretch));
    evaluate(longer);
    if (best_among(longer, &Trial::candidate).beats(best_among(rivals, &Trial::candidate))) {
      std::ranges::move(longer, rivals.begin());
      latest = rivals;
      continue;
    }
    for (std::size_t k = 0; k < rivals.size(); ++k) {
      longer[k].searched_beyond = !longer[k].beats(latest[k]);
      rivals[k].searched_beyond = true;
    }
    rejected = std::move(longer);
    latest = rejected;
  }
}

const Trial& Search::best_of(bool Trial::*flag) const { return best_among(trials_, flag); }

Search::Choice Search::choose(Rule rule) const {
  const Trial& winner = best_of(&Trial::candidate);
  Choice choice{&winner, winner.best};
  if (rule == Rule::min || winner.score_se.empty()) return choice;
  const double bar = winner.score[winner.best] + winner.score_se[winner.best];
  const auto simplicity = [](const Choice& one) {
    return std::pair{one.trial->lambdas[one.index], one.trial->gamma};
  };
  for (const Trial& trial : trials_) {
    if (trial.penalty_index != winner.penalty_index) continue;
    const std::optional<std::size_t> index = trial.first_within(bar);
    if (index && simplicity({&trial, *index}) >= simplicity(choice)) choice = {&trial, *index};
  }
  return choice;
}

bool Search::at_grid_end(const Trial& trial) const {
  if (trial.improving_at_smallest_lambda()) return !trial.searched_beyond;
  // Nothing is to be gained above the start of the automatic grid.
  return !options_.lambdas.empty() && trial.improving_at_largest_lambda() &&
         trial.lambdas.front() < automatic_grid(trial).front();
}

arma::vec Search::held_out(const Choice& choice) {
  const Trial& trial = *choice.trial;
  if (leave_one_out_) return leave_one_out_->predictions(trial.estimator, trial.path[choice.index]);
  if (const std::vector<Model>& kept = trial.fold_models[choice.index]; !kept.empty())
    return source_.held_out(kept, estimator_.threads);
  std::vector<Model> models(folds_);
  const auto predict_fold = [&](std::size_t fold) {
    const Problem problem = source_.training(fold, trial.estimator, monitor_);
    Path path = path_of(problem, trial.estimator, {trial.lambdas[choice.index]}, monitor_);
    if (trial.gamma < 1.0)
      path = RelaxedPath(problem, trial.estimator, path, monitor_).blend(trial.gamma);
    models[fold] = path[0];
  };
  linalg::parallel_for(folds_, estimator_.threads, predict_fold, [&] { monitor_.advance(); });
  return source_.held_out(models, estimator_.threads);
}

}  // namespace navereg::selection
