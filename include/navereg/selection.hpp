#pragma once

#include <armadillo>
#include <cstdint>
#include <functional>
#include <limits>
#include <navereg/estimator.hpp>
#include <navereg/intervals.hpp>
#include <optional>
#include <vector>

namespace navereg {

/// `loo` is exact leave-one-out cross-validation, for least squares.
enum class Criterion { cv, aic, bic, ebic, gcv, loo };

/// What cross-validation measures on the rows held out. Lower is always better.
enum class Metric {
  deviance,     ///< The family's own loss: for least squares, the mean squared error.
  mae,          ///< The mean absolute error of the predictions.
  auc,          ///< 1 less the area under the ROC curve.
  error_rate,   ///< The share of rows whose class is not the likelier one.
  concordance,  ///< For the Cox family, 1 less Harrell's concordance.
};

/// A metric of your own: one score for each model of the path, on those rows of the data. Lower is
/// better. It is called from several threads at once.
using Scorer = std::function<arma::vec(const Path& path, const arma::uvec& rows)>;

enum class Rule {
  min,     ///< The best score.
  one_se,  ///< The largest λ within one standard error of it; for cross-validation only.
};

/// One fold, as row numbers from 0. A row listed twice counts twice.
struct Split {
  arma::uvec train;
  arma::uvec test;
};

struct SelectOptions {
  Criterion criterion = Criterion::cv;
  /// By default 10, or with `groups` one for each group (at most 10 in a time series).
  std::optional<std::size_t> folds = std::nullopt;
  std::uint64_t seed = 0;  ///< A seed gives the same folds on every platform.
  Rule rule = Rule::min;
  /// A label for each row. Rows with the same label stay in the same fold.
  arma::uvec groups = {};
  /// Cut the rows (or the groups, by increasing label) into folds + 1 consecutive blocks, and test
  /// each block after the first on a fit to all those before it.
  bool time_series = false;
  std::vector<Split> splits = {};  ///< Your own folds, in place of all of the above.

  /// By default, each candidate's automatic grid on all the data. Unless the estimator has a
  /// `lambda_min_ratio`, that is stretched to smaller λ while the score is improving at its end.
  arma::vec lambdas = {};
  arma::vec l1_ratios = {};  ///< Values to search; by default the estimator's.
  /// Beliefs to add to the estimator's penalty, as in Penalty::expecting, and the weights to
  /// search. Those weigh its expected ranges too; left at the default, the penalty's own is used.
  arma::ivec expected_signs = {};
  arma::vec wrong_sign_weights = {100.0};

  Metric metric = Metric::deviance;
  Scorer scorer = nullptr;  ///< In place of `metric`.
  /// Also search γ = 1, ¾, ½, ¼ and 0 in the relaxed fit: γ times the penalised fit, plus 1 − γ
  /// times an unpenalised refit of the features that it uses, within the hard beliefs.
  bool relax = false;
  /// For several targets, choose a λ for each. Where nothing is selected, as in `fit_table`,
  /// `lambdas` then holds one for each.
  bool lambda_per_target = false;
};

/// One penalty that was tried, at its best λ.
struct Candidate {
  double l1_ratio = 0.0;
  double wrong_sign_weight = 1.0;  ///< 1 when there are no expected signs or ranges.
  double lambda = 0.0;
  double score = 0.0;
  double score_se = 0.0;  ///< 0 unless cross-validated.
  double gamma = 1.0;     ///< 1 unless relaxed.
  /// The standard error of this score less the best candidate's, from their differences in each
  /// fold.
  double difference_se = 0.0;
};

struct Selection {
  Model model;      ///< The choice, fitted to all the data: path[index].
  Penalty penalty;  ///< Its penalty, beliefs included.
  Path path;        ///< That penalty over the whole grid.
  std::size_t index = 0;

  arma::vec score;     ///< For each λ of `path`; lower is better.
  arma::vec score_se;  ///< Empty unless cross-validated.
  /// For each λ, how many fits (the folds' and the final one) did not converge. Such a λ is chosen
  /// only if there is no other.
  arma::uvec unconverged;
  double lambda_min = 0.0;
  double lambda_1se = 0.0;  ///< Equal to lambda_min unless cross-validated.
  std::size_t folds = 0;    ///< 0 unless cross-validated.

  std::vector<Candidate> candidates;
  std::size_t candidate_index = 0;  ///< Of the best one.
  /// If the penalty or the search tells the signs apart: the best model, on the same folds, that
  /// gives both signs of each feature the smaller of its two weights, and expects no range.
  std::optional<Candidate> symmetric;
  /// The features whose fitted sign is against `expected_signs` or, where that is silent, is the
  /// one that the estimator's penalty weights more; and those outside their expected range.
  arma::uvec contradictions;
  /// Each row's prediction by the fold that held it out, at the chosen λ; NaN where there is none.
  /// Empty unless cross-validated on rows.
  arma::vec held_out;
  /// Whether a better λ may lie outside the grid: the best score is at one end of it, and was still
  /// improving there. That is the small end if `lambda_min` is the last λ of `path`.
  bool at_grid_end = false;

  double gamma = 1.0;  ///< Of `model` and `path`; 1 unless relaxed.
  /// The share of the deviance that is explained on rows held out: for least squares, R². NaN
  /// unless cross-validated.
  double explained = std::numeric_limits<double>::quiet_NaN();
  /// From the residuals of `held_out`. None for classes, or for a loss of your own.
  std::optional<PredictionIntervals> intervals = std::nullopt;

  /// In place of `held_out`, if there are several outputs: a column for each.
  arma::mat held_out_outputs = {};
  /// With `lambda_per_target`, the λ of each. The path then has only the largest, and `penalty` has
  /// the others in its weights.
  arma::vec target_lambdas = {};
};

/// Chooses λ, and the l1 ratio and wrong-sign weight if several are given.
Selection select(const Estimator& estimator, const Data& data, const SelectOptions& options = {});

/// The same for least squares, from the moments of each fold (with `time_series`, of each block in
/// order). The options that form folds from rows must be left unset.
Selection select(const Estimator& estimator, const std::vector<Moments>& folds,
                 const SelectOptions& options = {});

}  // namespace navereg
