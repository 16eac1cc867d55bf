#include <navereg/selection.hpp>

#include "fit/path_driver.hpp"
#include "fit/validation.hpp"
#include "linalg/threads.hpp"
#include "selection/scores.hpp"
#include "selection/source.hpp"

namespace navereg {
namespace selection {
namespace {

using regression::Monitor;
using regression::PathDriver;
using regression::Problem;

/// One penalty, and all that is learnt about it.
struct Trial {
  Estimator estimator;
  double wrong_sign_weight = 1.0;
  bool candidate = true;  ///< False if it is only there for comparison.
  bool symmetric = false;

  arma::vec lambdas;
  Path path;
  std::vector<Path> fold_paths;  ///< Kept if small.
  arma::mat fold_scores;         ///< One fold in each column.
  arma::umat failures;           ///< Likewise, with the final fit last.
  arma::vec score, score_se;
  arma::uvec ineligible;
  std::size_t best = 0;

  /// Fits that did not converge come last, then those that the criterion cannot judge.
  [[nodiscard]] std::tuple<bool, bool, double> rank(std::size_t l) const {
    return {arma::any(failures.row(l)), ineligible[l] != 0,
            std::isnan(score[l]) ? regression::kInfinity : score[l]};
  }
  [[nodiscard]] Candidate summary() const {
    return {estimator.penalty.l1_ratio, wrong_sign_weight, lambdas[best], score[best],
            score_se.empty() ? 0.0 : score_se[best]};
  }
};

arma::vec for_each_feature(const arma::vec& weights, std::size_t features) {
  return weights.n_elem == features ? weights : arma::repmat(weights, features, 1);
}

std::vector<Trial> plan_trials(const Estimator& estimator, const SelectOptions& options,
                               std::size_t features) {
  if (!options.expected_signs.empty() && options.expected_signs.n_elem != features) {
    regression::refuse("the length of expected_signs", options.expected_signs.n_elem,
                       fmt::format("be the number of features, {}", features));
  }
  if (options.wrong_sign_weights.empty())
    regression::refuse("the length of wrong_sign_weights", 0, "be at least 1");
  if (options.rule == Rule::one_se && options.criterion != Criterion::cv) {
    regression::refuse("rule", "one_se",
                       "be min unless the criterion is cv, since only folds give a standard error");
  }
  const bool beliefs = arma::any(options.expected_signs);
  const arma::vec even = arma::min(for_each_feature(estimator.penalty.positive, features),
                                   for_each_feature(estimator.penalty.negative, features));
  std::vector<Trial> trials;
  for (const double l1_ratio :
       options.l1_ratios.empty() ? arma::vec{estimator.penalty.l1_ratio} : options.l1_ratios) {
    Trial trial{.estimator = estimator};
    Penalty& penalty = trial.estimator.penalty;
    bool has_symmetric = false;
    for (const double weight : beliefs ? options.wrong_sign_weights : arma::vec{1.0}) {
      penalty = estimator.penalty.expecting(options.expected_signs, weight);
      penalty.l1_ratio = l1_ratio;
      regression::validate(penalty, features);
      trial.wrong_sign_weight = weight;
      trial.symmetric = arma::all(for_each_feature(penalty.positive, features) == even &&
                                  for_each_feature(penalty.negative, features) == even);
      has_symmetric = has_symmetric || trial.symmetric;
      trials.push_back(trial);
    }
    if (has_symmetric) continue;
    penalty.positive = penalty.negative = even;
    trials.push_back({.estimator = trial.estimator, .candidate = false, .symmetric = true});
  }
  return trials;
}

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
    prepare();
    // The final fit is the last column of `failures`, but starts first: it is the longest.
    linalg::parallel_for(folds_ + 1, estimator_.threads,
                         [&](std::size_t task) { task == 0 ? fit_whole() : fit_fold(task - 1); });
    for (Trial& trial : trials_) {
      folds_ > 0 ? average_folds(trial) : apply_criterion(trial);
      for (std::size_t l = 0; l < trial.lambdas.n_elem; ++l) {
        if (trial.rank(l) < trial.rank(trial.best)) trial.best = l;
      }
    }
    return report();
  }

 private:
  void prepare() {
    const std::size_t length =
        options_.lambdas.empty() ? estimator_.n_lambda : options_.lambdas.n_elem;
    const std::size_t fits = trials_.size() * length * (folds_ + 1);
    monitor_.expect(fits);
    for (Trial& trial : trials_) {
      trial.lambdas = options_.lambdas.empty()
                          ? PathDriver(whole_, trial.estimator, monitor_).automatic_grid()
                          : regression::validated_grid(options_.lambdas);
      if (folds_ > 0) trial.estimator.threads = 1;
      if (source_.has_rows() && fits * whole_.features() <= 30'000'000)
        trial.fold_paths.resize(folds_);
      trial.fold_scores.set_size(length, folds_);
      trial.failures.zeros(length, folds_ + 1);
      trial.ineligible.zeros(length);
    }
  }

  Path follow(const Problem& problem, Trial& trial, std::size_t column) {
    Path path = PathDriver(problem, trial.estimator, monitor_).follow(trial.lambdas);
    for (std::size_t l = 0; l < path.size(); ++l)
      trial.failures(l, column) = path[l].certificate().converged() ? 0 : 1;
    return path;
  }

  void fit_whole() {
    for (Trial& trial : trials_) trial.path = follow(whole_, trial, folds_);
  }

  void fit_fold(std::size_t fold) {
    try {
      const Problem problem = source_.training(fold, trials_[0].estimator, monitor_);
      for (Trial& trial : trials_) {
        Path path = follow(problem, trial, fold);
        trial.fold_scores.col(fold) = source_.deviance(fold, trial.estimator, path);
        if (!trial.fold_paths.empty()) trial.fold_paths[fold] = std::move(path);
      }
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          fmt::format("in the training set of fold {} of {}, {}", fold + 1, folds_, error.what()));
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
  }

  void apply_criterion(Trial& trial) const {
    const regression::Costs costs = whole_.costs(trial.estimator);
    trial.score = source_.deviance(std::nullopt, trial.estimator, trial.path);
    for (std::size_t l = 0; l < trial.score.n_elem; ++l) {
      monitor_.advance();
      const Judgement judgement =
          information_criterion(options_.criterion, whole_, trial.score[l],
                                degrees_of_freedom(whole_, costs, trial.path[l]));
      trial.score[l] = judgement.score;
      trial.ineligible[l] = judgement.eligible ? 0 : 1;
    }
  }

  /// The best of the trials that have `flag` set; the earliest wins a tie.
  [[nodiscard]] const Trial& best_of(bool Trial::*flag) const {
    const Trial* best = nullptr;
    for (const Trial& trial : trials_) {
      if (trial.*flag && (best == nullptr || trial.rank(trial.best) < best->rank(best->best)))
        best = &trial;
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
                     .folds = folds_};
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
    result.contradictions = contradictions(result.model.coefficients());
    if (folds_ > 0 && source_.has_rows())
      result.held_out = source_.held_out(fold_models(winner, result.index), estimator_);
    return result;
  }

  [[nodiscard]] arma::uvec contradictions(const arma::vec& beta) const {
    const arma::vec positive = for_each_feature(estimator_.penalty.positive, beta.n_elem);
    const arma::vec negative = for_each_feature(estimator_.penalty.negative, beta.n_elem);
    arma::vec expected = arma::conv_to<arma::vec>::from(negative > positive) -
                         arma::conv_to<arma::vec>::from(positive > negative);
    for (const arma::uword j : arma::uvec(arma::find(options_.expected_signs)))
      expected[j] = static_cast<double>(options_.expected_signs[j]);
    return arma::find(expected % beta < 0.0);
  }

  std::vector<Model> fold_models(const Trial& trial, std::size_t index) {
    std::vector<Model> models(folds_);
    linalg::parallel_for(
        folds_, trial.fold_paths.empty() ? estimator_.threads : 1, [&](std::size_t fold) {
          if (!trial.fold_paths.empty()) return void(models[fold] = trial.fold_paths[fold][index]);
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
