#pragma once

#include <navereg/selection.hpp>
#include <tuple>
#include <vector>

namespace navereg::selection {

/// One penalty on one grid, and all that is learnt about it.
struct Trial {
  Estimator estimator;
  double wrong_sign_weight = 1.0;
  bool candidate = true;  ///< False if it is only there for comparison.
  bool symmetric = false;
  std::size_t penalty_index = 0;  ///< Trials that differ only in γ share it, and their fits.
  double gamma = 1.0;
  /// That to which its folds are first solved; see rough_folds.hpp.
  double fold_tolerance = 0.0;

  arma::vec lambdas = {};
  Path path = {};
  /// For each λ, the fit of each fold. They are kept only if they are exact, and small.
  std::vector<std::vector<Model>> fold_models = {};
  // These have a row for each λ and a column for each fold.
  arma::mat fold_scores = {};
  arma::mat fold_violations = {};  ///< The kkt of a rough fit, and 0 for one that is finished.
  arma::umat fold_failures = {};   ///< 1 for a fit that did not converge.
  /// The most that finishing has changed a score, for each unit of violation.
  double score_per_violation = 0.0;

  arma::uvec unconverged = {};  ///< For each λ, how many fits did not converge.
  arma::vec score = {};
  arma::vec score_se = {};
  arma::uvec ineligible = {};
  std::size_t best = 0;
  arma::rowvec best_by_fold = {};  ///< Each fold's score at the best λ.
  /// What a change of score is measured against, to tell whether it matters.
  double score_scale = 0.0;
  bool searched_beyond = false;  ///< Smaller λ than these were tried, and were no better.

  /// Fits that did not converge come last, then those that the criterion cannot judge.
  [[nodiscard]] std::tuple<bool, bool, double> rank(std::size_t l) const;
  /// Whether its best is better than the other's by more than the error of the fits.
  [[nodiscard]] bool beats(const Trial& other) const;
  void find_best();

  /// Whether the best score is at that end of the grid, and was still improving there. A classifier
  /// that is all but perfect does not count as improving.
  [[nodiscard]] bool improving_at_smallest_lambda() const;
  [[nodiscard]] bool improving_at_largest_lambda() const;

  /// The first λ whose fits can be trusted and whose score is at most `bar`.
  [[nodiscard]] std::optional<std::size_t> first_within(double bar) const;
};

/// The penalties that the options ask for, and for comparison the symmetric ones that they lack.
std::vector<Trial> plan_trials(const Estimator& estimator, const SelectOptions& options,
                               std::size_t features);

/// The features for which all of [lower, upper] is against the beliefs of the options or of the
/// penalty.
arma::uvec contradictions(const Penalty& penalty, const SelectOptions& options,
                          const arma::vec& lower, const arma::vec& upper);

}  // namespace navereg::selection
