#include <array>
#include <navereg/selection.hpp>

#include "fit/path_driver.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/criteria.hpp"
#include "selection/source.hpp"
#include "selection/trial.hpp"

namespace navereg {
namespace selection {
namespace {

using regression::Monitor;
using regression::PathDriver;
using regression::Problem;

/// The factors by which an automatic grid's smallest λ is lowered, in turn, while the score
/// improves.
constexpr std::array kGridStretches{1e-2, 1e-3, 1e-4};
/// The folds' paths are kept while they hold at most this many coefficients. Beyond that, the
/// chosen λ is fitted again for the held-out predictions.
constexpr std::size_t kMostKeptCoefficients = 30'000'000;

/// Runs a selection: every trial on every fold and on all the data, then the choice.
class Search {
 public:
  Search(const Estimator& estimator, const Source& source, const SelectOptions& options,
         Monitor& monitor)
      : estimator_(estimator),
        source_(source),
        options_(options),
        monitor_(monitor),
        folds_(source.folds()),
        whole_(source.training(std::nullopt, estimator, monitor)),
        trials_(plan_trials(estimator, options, whole_.features())) {}

  Selection run() {
    monitor_.expect(fits());
    for (Trial& trial : trials_) {
      trial.lambdas = options_.lambdas.empty() ? automatic_grid(trial)
                                               : regression::validated_grid(options_.lambdas);
      if (folds_ > 0) trial.estimator.threads = 1;
    }
    evaluate(trials_);
    if (options_.lambdas.empty() && !estimator_.lambda_min_ratio) {
      for (const double stretch : kGridStretches) look_further(stretch);
    }
    return report();
  }

 private:
  [[nodiscard]] std::size_t grid_length() const {
    return options_.lambdas.empty() ? estimator_.n_lambda : options_.lambdas.n_elem;
  }
  [[nodiscard]] std::size_t fits() const { return trials_.size() * grid_length() * (folds_ + 1); }

  [[nodiscard]] arma::vec automatic_grid(const Trial& trial) const {
    return PathDriver(whole_, trial.estimator, monitor_).automatic_grid();
  }

  /// Fits and scores each trial on its grid.
  void evaluate(std::vector<Trial>& trials) {
    const bool keep = source_.has_rows() && fits() * whole_.features() <= kMostKeptCoefficients;
    for (Trial& trial : trials) {
      trial.fold_paths.resize(keep ? folds_ : 0);
      trial.fold_scores.set_size(grid_length(), folds_);
      trial.failures.zeros(grid_length(), folds_ + 1);
      trial.ineligible.zeros(grid_length());
    }
    // The final fit is the last column of `failures`, but starts first: it is the longest.
    linalg::parallel_for(folds_ + 1, estimator_.threads, [&](std::size_t task) {
      if (task == 0) return fit_whole(trials);
      fit_fold(trials, task - 1);
    });
    for (Trial& trial : trials) {
      if (folds_ > 0) {
        average_folds(trial);
      } else {
        apply_criterion(trial);
      }
    }
  }

  /// Tries a longer grid, of as many values, for each trial that is improving at the end of its
  /// own.
  void look_further(double stretch) {
    std::vector<Trial*> originals;
    std::vector<Trial> stretched;
    for (Trial& trial : trials_) {
      if (trial.searched_beyond || !trial.improving_at_smallest_lambda()) continue;
      originals.push_back(&trial);
      stretched.push_back(trial);
      stretched.back().lambdas %= arma::exp(arma::linspace(0.0, std::log(stretch), grid_length()));
    }
    if (stretched.empty()) return;
    evaluate(stretched);
    for (std::size_t k = 0; k < stretched.size(); ++k) {
      if (stretched[k].beats(*originals[k])) {
        *originals[k] = std::move(stretched[k]);
      } else {
        originals[k]->searched_beyond = true;
      }
    }
  }

  [[nodiscard]] bool at_grid_end(const Trial& trial) const {
    if (trial.improving_at_smallest_lambda()) return !trial.searched_beyond;
    // Nothing is to be gained above the start of the automatic grid.
    return !options_.lambdas.empty() && trial.improving_at_largest_lambda() &&
           trial.lambdas.front() < automatic_grid(trial).front();
  }

  Path follow(const Problem& problem, Trial& trial, std::size_t column) {
    Path path = PathDriver(problem, trial.estimator, monitor_).follow(trial.lambdas);
    for (std::size_t l = 0; l < path.size(); ++l)
      trial.failures(l, column) = path[l].certificate().converged() ? 0 : 1;
    return path;
  }

  void fit_whole(std::vector<Trial>& trials) {
    for (Trial& trial : trials) trial.path = follow(whole_, trial, folds_);
  }

  void fit_fold(std::vector<Trial>& trials, std::size_t fold) {
    try {
      const Problem problem = source_.training(fold, trials[0].estimator, monitor_);
      for (Trial& trial : trials) {
        Path path = follow(problem, trial, fold);
        trial.fold_scores.col(fold) = source_.deviance(fold, trial.estimator, path);
        if (!trial.fold_paths.empty()) trial.fold_paths[fold] = std::move(path);
      }
    } catch (const std::invalid_argument& error) {
      regression::refuse_within(
          fmt::format("in the training set of fold {} of {}, ", fold + 1, folds_), error);
    }
  }

  void average_folds(Trial& trial) const {
    arma::vec shares(folds_);
    for (std::size_t fold = 0; fold < folds_; ++fold) shares[fold] = source_.test_weight(fold);
    shares /= arma::accu(shares);
    trial.score = trial.fold_scores * shares;
    trial.score_se.zeros(trial.score.n_elem);
    for (std::size_t l = 0; l < trial.score.n_elem && folds_ > 1; ++l) {
      const arma::vec deviations =
          (trial.fold_scores.row(l).t() - trial.score[l]) % arma::sqrt(shares);
      trial.score_se[l] = arma::norm(deviations) / std::sqrt(static_cast<double>(folds_ - 1));
    }
    trial.find_best();
    trial.score_scale = std::abs(trial.score[trial.best]);
  }

  void apply_criterion(Trial& trial) const {
    const regression::Costs costs = whole_.costs(trial.estimator);
    const InformationCriterion criterion(options_.criterion, estimator_, whole_, source_.rows());
    trial.score = source_.deviance(std::nullopt, trial.estimator, trial.path);
    for (std::size_t l = 0; l < trial.score.n_elem; ++l) {
      monitor_.advance();
      const Judgement judgement =
          criterion.judge(trial.score[l], degrees_of_freedom(whole_, costs, trial.path[l]));
      trial.score[l] = judgement.score;
      trial.ineligible[l] = judgement.eligible ? 0 : 1;
    }
    trial.find_best();
    trial.score_scale = criterion.scale(trial.score[trial.best]);
  }

  /// The best of the trials that have `flag` set; the earliest wins a tie.
  [[nodiscard]] const Trial& best_of(bool Trial::*flag) const {
    const Trial* best = nullptr;
    for (const Trial& trial : trials_) {
      if (trial.*flag && (best == nullptr || trial.beats(*best))) best = &trial;
    }
    return *best;
  }

  Selection report() {
    const Trial& winner = best_of(&Trial::candidate);
    Selection result{.penalty = winner.estimator.penalty,
                     .path = winner.path,
                     .score = winner.score,
                     .score_se = winner.score_se,
                     .unconverged = arma::sum(winner.failures, 1),
                     .folds = folds_,
                     .at_grid_end = at_grid_end(winner)};
    std::size_t simplest = winner.best;
    for (std::size_t l = winner.best; folds_ > 0 && l-- > 0;) {
      const bool close =
          winner.score[l] <= winner.score[winner.best] + winner.score_se[winner.best];
      if (close && result.unconverged[l] == 0) simplest = l;
    }
    result.lambda_min = winner.lambdas[winner.best];
    result.lambda_1se = winner.lambdas[simplest];
    result.index = options_.rule == Rule::min ? winner.best : simplest;
    result.model = winner.path[result.index];

    for (const Trial& trial : trials_) {
      if (&trial == &winner) result.candidate_index = result.candidates.size();
      if (trial.candidate) result.candidates.push_back(trial.summary());
      if (!trial.symmetric) result.symmetric = best_of(&Trial::symmetric).summary();
    }
    result.contradictions =
        contradictions(estimator_.penalty, options_, result.model.coefficients());
    if (folds_ > 0 && source_.has_rows())
      result.held_out = source_.held_out(fold_models(winner, result.index), estimator_);
    return result;
  }

  std::vector<Model> fold_models(const Trial& trial, std::size_t index) {
    std::vector<Model> models(folds_);
    linalg::parallel_for(
        folds_, trial.fold_paths.empty() ? estimator_.threads : 1, [&](std::size_t fold) {
          if (!trial.fold_paths.empty()) {
            models[fold] = trial.fold_paths[fold][index];
            return;
          }
          const Problem problem = source_.training(fold, trial.estimator, monitor_);
          models[fold] =
              PathDriver(problem, trial.estimator, monitor_).follow({trial.lambdas[index]})[0];
        });
    return models;
  }

  const Estimator& estimator_;
  const Source& source_;
  const SelectOptions& options_;
  Monitor& monitor_;
  std::size_t folds_;
  Problem whole_;
  std::vector<Trial> trials_;
};

}  // namespace
}  // namespace selection

Selection select(const Estimator& estimator, const Data& data, const SelectOptions& options) {
  const linalg::BlasThreads one(1);
  regression::Monitor monitor(estimator.progress);
  const selection::Source source(estimator, data, options, monitor);
  return selection::Search(estimator, source, options, monitor).run();
}

Selection select(const Estimator& estimator, const std::vector<Moments>& folds,
                 const SelectOptions& options) {
  const linalg::BlasThreads one(1);
  regression::Monitor monitor(estimator.progress);
  const selection::Source source(estimator, folds, options);
  return selection::Search(estimator, source, options, monitor).run();
}

}  // namespace navereg
