#pragma once

#include <optional>
#include <span>
#include <vector>

#include "selection/leave_one_out.hpp"
#include "selection/source.hpp"
#include "selection/trial.hpp"

namespace navereg::selection {

/// Fits and scores every trial, on every fold and on all the data.
class Search {
 public:
  /// Trials of one l1 ratio must be neighbours, and among them those that differ only in γ. The
  /// arguments must outlive the search. `reported` is false for a resample, whose fits nobody sees.
  Search(const Estimator& estimator, const Source& source, const SelectOptions& options,
         std::vector<Trial> trials, regression::Monitor& monitor, bool reported);

  [[nodiscard]] const std::vector<Trial>& trials() const { return trials_; }
  [[nodiscard]] const regression::Problem& whole() const { return whole_; }
  /// The best of the trials that have `flag` set; the earliest wins a tie.
  [[nodiscard]] const Trial& best_of(bool Trial::*flag) const;
  /// The weight of each fold; empty unless cross-validated.
  [[nodiscard]] const arma::vec& fold_weights() const { return fold_weights_; }

  struct Choice {
    const Trial* trial;
    std::size_t index;
  };
  /// The λ and γ that a rule gives to the best candidate.
  [[nodiscard]] Choice choose(Rule rule) const;
  [[nodiscard]] bool at_grid_end(const Trial& trial) const;
  /// Each row's linear predictor when it is held out; NaN if it never is.
  [[nodiscard]] arma::vec held_out(const Choice& choice);

 private:
  /// What one training set gives for one trial.
  struct Outcome {
    arma::vec score;
    arma::uvec unconverged;
    arma::uvec ineligible;
    arma::vec violations;  ///< As in Trial::fold_violations.
    Path path;             ///< Kept if small, or if it is the fit to all the data.
  };
  /// For each fold, the outcome of each trial.
  using FoldOutcomes = std::vector<std::vector<Outcome>>;

  [[nodiscard]] std::size_t grid_length() const;
  [[nodiscard]] std::size_t expected_fits() const;
  [[nodiscard]] arma::vec automatic_grid(const Trial& trial) const;
  void share_automatic_grid(std::span<Trial> rivals) const;

  void evaluate(std::vector<Trial>& trials);
  void fit_all(const std::vector<Trial>& trials, std::vector<Outcome>& whole,
               FoldOutcomes& by_fold) const;
  void fit_all_by_passes(const std::vector<Trial>& trials, std::vector<Outcome>& whole,
                         FoldOutcomes& by_fold) const;
  [[nodiscard]] arma::vec freedom(const Trial& trial) const;
  /// With no `fold`, on all the data.
  std::vector<Outcome> fit(const std::vector<Trial>& trials, const regression::Problem& problem,
                           std::optional<std::size_t> fold) const;
  std::vector<Outcome> fit_fold(const std::vector<Trial>& trials, std::size_t fold) const;
  [[nodiscard]] bool keeps_models(const std::vector<Trial>& trials) const;
  /// Puts the folds' outcomes of trial `k` at those positions of its grid, and scores it anew.
  void record(Trial& trial, const arma::uvec& positions, const FoldOutcomes& by_fold,
              std::size_t k) const;
  /// Solves the folds exactly at those positions of the grid.
  void finish(Trial& trial, const arma::uvec& positions) const;
  void finish_contenders(Trial& trial) const;
  void average(Trial& trial, const arma::mat& fold_scores) const;
  void leave_one_out(Trial& trial);
  void apply_criterion(Trial& trial) const;
  void look_further(std::span<Trial> rivals);

  const Estimator& estimator_;
  const Source& source_;
  const SelectOptions& options_;
  regression::Monitor& monitor_;
  bool reported_;
  std::size_t folds_;
  regression::Problem whole_;
  std::vector<Trial> trials_;
  arma::vec fold_weights_;
  std::optional<LeaveOneOut> leave_one_out_;
};

}  // namespace navereg::selection
