#include "selection/trial.hpp"

#include <array>
#include <span>

#include "fit/validation.hpp"
#include "penalty/beliefs.hpp"

namespace navereg::selection {
namespace {

/// glmnet's values for the relaxed fit. The plain fit is first, so that it wins a tie.
constexpr std::array kGammas{1.0, 0.75, 0.5, 0.25, 0.0};
/// A score that gains less than this share while λ changes by a factor of e has levelled off. As λ
/// nears 0 the score nears its limit at least linearly, so this also bounds all that is left to
/// gain.
constexpr double kLevelSlope = 1e-3;
/// A gain below this share of the score at the largest λ is round-off in a perfect fit.
constexpr double kNegligibleGain = 1e-13;
/// A classifier whose score has fallen to this share of the first tells the classes apart. A
/// smaller λ would only make it more certain, without limit, and its fits ever slower.
constexpr double kPerfectClassifier = 0.01;
/// Where the features give y exactly, the score falls as λ² without end. Once it has fallen to this
/// share of the first, and still keeps that pace to within kPaceSlack, there is no noise to find.
constexpr double kPerfectRegression = 2e-11;
constexpr double kPaceSlack = 1.05;
/// Scores this close, as a share of their scale, are a tie: equal fits by different routes differ
/// by as much.
constexpr double kTiedScores = 1e-8;

arma::vec for_each_feature(const arma::vec& weights, std::size_t features) {
  return weights.n_elem == features ? weights : arma::repmat(weights, features, 1);
}

bool is_soft(const Relation& relation) { return !relation.hard; }

/// A soft relation is an expected range of a combination.
bool has_expected_ranges(const Penalty& penalty) {
  if (std::ranges::any_of(penalty.relations, is_soft)) return true;
  return !arma::uvec(
              arma::find_finite(arma::join_cols(penalty.expected_lower, penalty.expected_upper)))
              .empty();
}

/// A penalty's own weight for its ranges holds, unless the options ask for others than their
/// default.
arma::vec wrong_sign_weights(const Penalty& penalty, const SelectOptions& options) {
  const arma::vec& asked = options.wrong_sign_weights;
  if (!has_expected_ranges(penalty))
    return arma::any(options.expected_signs) ? asked : arma::vec{1.0};
  const bool unchanged = asked.n_elem == 1 && asked[0] == SelectOptions().wrong_sign_weights[0];
  return unchanged ? arma::vec{penalty.wrong_sign_weight} : asked;
}

/// Whether the step from the λ at `neighbour` to the best one gains enough to matter.
bool gains_from(const Trial& trial, std::size_t neighbour) {
  const double gain = trial.score[neighbour] - trial.score[trial.best];
  const double step = std::abs(std::log(trial.lambdas[neighbour] / trial.lambdas[trial.best]));
  const double counted_step = std::isfinite(step) ? step : 1.0;  // One of them may be 0.
  return gain > kLevelSlope * counted_step * trial.score_scale &&
         gain > kNegligibleGain * std::abs(trial.score.front());
}

/// The best λ must not be the first.
bool fits_perfectly(const Trial& trial) {
  const double score = std::abs(trial.score[trial.best]);
  if (traits(trial.estimator.family).classifies || traits(trial.estimator.family).many_classes)
    return score <= kPerfectClassifier * trial.score.front();
  const double step = trial.lambdas[trial.best] / trial.lambdas[trial.best - 1];
  return score <= kPerfectRegression * trial.score.front() &&
         score <= kPaceSlack * step * step * trial.score[trial.best - 1];
}

std::vector<Trial> with_gammas(const std::vector<Trial>& penalties, bool relax) {
  std::vector<Trial> trials;
  for (std::size_t index = 0; index < penalties.size(); ++index) {
    for (const double gamma : std::span(kGammas).first(relax ? kGammas.size() : 1)) {
      trials.push_back(penalties[index]);
      trials.back().penalty_index = index;
      trials.back().gamma = gamma;
    }
  }
  return trials;
}

}  // namespace

std::tuple<bool, bool, double> Trial::rank(std::size_t l) const {
  return {unconverged[l] != 0, ineligible[l] != 0,
          std::isnan(score[l]) ? arma::datum::inf : score[l]};
}

bool Trial::beats(const Trial& other) const {
  auto handicapped = rank(best);
  const double margin = std::max(kTiedScores, estimator.tolerance) * score_scale;
  if (std::isfinite(margin)) std::get<double>(handicapped) += margin;
  return handicapped < other.rank(other.best);
}

void Trial::find_best() {
  best = 0;
  for (std::size_t l = 1; l < lambdas.n_elem; ++l) {
    if (rank(l) < rank(best)) best = l;
  }
}

bool Trial::improving_at_smallest_lambda() const {
  return best > 0 && best + 1 == lambdas.n_elem && lambdas[best] > 0.0 && !fits_perfectly(*this) &&
         gains_from(*this, best - 1);
}

bool Trial::improving_at_largest_lambda() const {
  return best == 0 && lambdas.n_elem > 1 && gains_from(*this, 1);
}

std::optional<std::size_t> Trial::first_within(double bar) const {
  for (std::size_t l = 0; l < lambdas.n_elem; ++l) {
    if (score[l] <= bar && unconverged[l] == 0 && ineligible[l] == 0) return l;
  }
  return std::nullopt;
}

std::vector<Trial> plan_trials(const Estimator& estimator, const SelectOptions& options,
                               std::size_t features) {
  if (!options.expected_signs.empty() && options.expected_signs.n_elem != features) {
    regression::refuse("the length of expected_signs", options.expected_signs.n_elem,
                       fmt::format("be the number of features, {}", features));
  }
  if (options.wrong_sign_weights.empty())
    regression::refuse("the length of wrong_sign_weights", 0, "be at least 1");
  const arma::vec even = arma::min(for_each_feature(estimator.penalty.positive, features),
                                   for_each_feature(estimator.penalty.negative, features));
  std::vector<Trial> trials;
  for (const double l1_ratio :
       options.l1_ratios.empty() ? arma::vec{estimator.penalty.l1_ratio} : options.l1_ratios) {
    Trial trial{.estimator = estimator};
    Penalty& penalty = trial.estimator.penalty;
    bool has_symmetric = false;
    for (const double weight : wrong_sign_weights(estimator.penalty, options)) {
      penalty = estimator.penalty.expecting(options.expected_signs, weight);
      penalty.l1_ratio = l1_ratio;
      regression::validate(penalty, features);
      trial.wrong_sign_weight = weight;
      trial.symmetric = arma::all(for_each_feature(penalty.positive, features) == even &&
                                  for_each_feature(penalty.negative, features) == even) &&
                        (weight == 1.0 || !has_expected_ranges(penalty));
      has_symmetric = has_symmetric || trial.symmetric;
      trials.push_back(trial);
    }
    if (has_symmetric) continue;
    penalty.positive = penalty.negative = even;
    penalty.expected_lower.reset();
    penalty.expected_upper.reset();
    std::erase_if(penalty.relations, is_soft);
    trials.push_back({.estimator = trial.estimator, .candidate = false, .symmetric = true});
  }
  return with_gammas(trials, options.relax);
}

arma::uvec contradictions(const Penalty& penalty, const SelectOptions& options,
                          const arma::vec& lower, const arma::vec& upper) {
  const arma::vec positive = for_each_feature(penalty.positive, lower.n_elem);
  const arma::vec negative = for_each_feature(penalty.negative, lower.n_elem);
  arma::uvec against(lower.n_elem);
  for (std::size_t j = 0; j < lower.n_elem; ++j) {
    const regression::Belief belief(penalty, j);
    const arma::sword sign = options.expected_signs.empty() ? 0 : options.expected_signs[j];
    const double pivot = sign == 0 ? belief.prior : 0.0;
    const bool expect_above = sign == 0 ? negative[j] > positive[j] : sign > 0;
    const bool expect_below = sign == 0 ? positive[j] > negative[j] : sign < 0;
    const bool too_low = upper[j] < belief.expected_lower || (expect_above && upper[j] < pivot);
    const bool too_high = lower[j] > belief.expected_upper || (expect_below && lower[j] > pivot);
    against[j] = too_low || too_high ? 1 : 0;
  }
  return arma::find(against);
}

}  // namespace navereg::selection
