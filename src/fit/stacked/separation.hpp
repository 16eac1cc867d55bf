#pragma once

#include <navereg/model.hpp>

#include "design/stacked/stack.hpp"
#include "family/risk_sets.hpp"
#include "solve/fit.hpp"

// Whether a multinomial or Cox fit has an optimum. Each loss falls for ever along a direction that
// lowers none of certain differences between two predictors, and raises one. That is the question
// of whether a logistic fit to those differences is separable, which escaping_features answers.
namespace navereg::regression {

struct Problem;

/// The predictor `above` less the predictor `below`, by their rows in a Stack.
struct Contrast {
  std::size_t above;
  std::size_t below;
};

/// Enough contrasts to imply that every event is at least as high as all the rows then at risk.
std::vector<Contrast> survival_contrasts(const RiskSets& sets);

/// Whether a coefficient can go to infinity on the side of `sign` at no cost.
inline bool runs_free(const Cost& cost, double sign, bool penalised) {
  const Piece last = cost.last_piece(sign);
  return penalised ? last.free() : last.allowed();
}

/// As escaping_features, for the columns of a stack other than its intercepts. `contrasts` is
/// called only if some are free.
std::vector<std::size_t> escaping_columns(const Stack& stack,
                                          const std::function<std::vector<Contrast>()>& contrasts,
                                          const Costs& costs, bool penalised,
                                          const Settings& settings);

/// If a multinomial or Cox fit that has stalled is close to running off, a sentence that says so
/// and what to do. Otherwise, and for any other problem, it is empty.
std::string near_separation(const Problem& problem, Family family, const Fit& fit);
/// Whether the certificate has such a sentence.
bool stalled_near_separation(const Certificate& certificate);

}  // namespace navereg::regression
