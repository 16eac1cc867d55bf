#include "selection/trial.hpp"

#include "fit/validation.hpp"

namespace navereg::selection {
namespace {

/// A score that gains less than this share while λ changes by a factor of e has levelled off. As λ
/// nears 0 the score nears its limit at least linearly, so this also bounds all that is left to
/// gain.
constexpr double kLevelSlope = 1e-3;
/// A gain below this share of the score at the largest λ is round-off in a perfect fit.
constexpr double kNegligibleGain = 1e-13;

arma::vec for_each_feature(const arma::vec& weights, std::size_t features) {
  return weights.n_elem == features ? weights : arma::repmat(weights, features, 1);
}

/// Whether the step from the λ at `neighbour` to the best one gains enough to matter.
bool gains_from(const Trial& trial, std::size_t neighbour) {
  const double gain = trial.score[neighbour] - trial.score[trial.best];
  const double step = std::abs(std::log(trial.lambdas[neighbour] / trial.lambdas[trial.best]));
  const double counted_step = std::isfinite(step) ? step : 1.0;  // One of them may be 0.
  return gain > kLevelSlope * counted_step * trial.score_scale &&
         gain > kNegligibleGain * std::abs(trial.score.front());
}

}  // namespace

std::tuple<bool, bool, double> Trial::rank(std::size_t l) const {
  return {arma::any(failures.row(l)), ineligible[l] != 0,
          std::isnan(score[l]) ? arma::datum::inf : score[l]};
}

void Trial::find_best() {
  best = 0;
  for (std::size_t l = 1; l < lambdas.n_elem; ++l) {
    if (rank(l) < rank(best)) best = l;
  }
}

bool Trial::improving_at_smallest_lambda() const {
  return best > 0 && best + 1 == lambdas.n_elem && lambdas[best] > 0.0 &&
         gains_from(*this, best - 1);
}

bool Trial::improving_at_largest_lambda() const {
  return best == 0 && lambdas.n_elem > 1 && gains_from(*this, 1);
}

Candidate Trial::summary() const {
  return {estimator.penalty.l1_ratio, wrong_sign_weight, lambdas[best], score[best],
          score_se.empty() ? 0.0 : score_se[best]};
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

arma::uvec contradictions(const Penalty& penalty, const SelectOptions& options,
                          const arma::vec& beta) {
  const arma::vec positive = for_each_feature(penalty.positive, beta.n_elem);
  const arma::vec negative = for_each_feature(penalty.negative, beta.n_elem);
  arma::vec expected = arma::conv_to<arma::vec>::from(negative > positive) -
                       arma::conv_to<arma::vec>::from(positive > negative);
  for (const arma::uword j : arma::uvec(arma::find(options.expected_signs)))
    expected[j] = static_cast<double>(options.expected_signs[j]);
  return arma::find(expected % beta < 0.0);
}

}  // namespace navereg::selection
