// What Elimination's factor says about the accuracy and uniqueness of its solution.

#include "solve/elimination/elimination.hpp"

namespace navereg::regression {
namespace {

/// A gradient within this many times the slack of a slope is tied with it.
constexpr double kTieInSlacks = 10.0;

}  // namespace

double Elimination::correction(const arma::vec& gradient) const {
  arma::vec step(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    const Member& now = settled_.members()[k];
    step[k] = gradient[now.index] - now.segment.derivative(beta_[now.index]);
  }
  settled_.factor().solve(step);
  double largest = arma::norm(step, "inf");
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (beta_[j] != anchor_[j]) continue;
    const double excess = cost(j).excess(beta_[j], gradient[j]);
    if (excess > slack_) largest = std::max(largest, excess * settled_.factor().inverse_norm());
  }
  return largest;
}

// A tied coefficient might belong off its knot, by its excess over the curvature that the settled
// columns leave it. Where they leave none, a firm slope still fixes the objective, and the optimum
// is merely not unique. With no firm slope, Q cannot say.
void Elimination::assess(Fit& fit) const {
  fit.sensitivity = settled_.factor().inverse_norm();
  fit.unique = true;
  fit.ambiguous = false;
  fit.hidden_error = fit.sensitivity * gradient_round_off(beta_);

  // A ridge that only just holds a coefficient off a flat segment cannot be relied on.
  for (const auto& [j, segment, diagonal] : settled_.members()) {
    if (segment.ridge == 0.0 || cost(j).certain_ridge(beta_[j], kTieInSlacks * slack_) > 0.0)
      continue;
    fit.ambiguous = true;
    fit.unique = false;
    return;
  }

  std::vector<Member> tied;
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (beta_[j] != anchor_[j] ||
        !(cost(j).excess(beta_[j], gradient_[j]) >= -kTieInSlacks * slack_))
      continue;
    const Segment segment = cost(j).segment(beta_[j], cost(j).direction(beta_[j], gradient_[j]));
    if (std::min(segment.ridge, cost(j).least_ridge()) < kFirmPenalty) {
      tied.push_back(member(j, segment));
      if (cost(j).least_ridge() == 0.0 && std::abs(segment.slope) <= kTieInSlacks * slack_)
        tied.back() = member(j, {});
    }
  }
  if (tied.empty()) return;

  arma::vec curvatures(tied.size(), arma::fill::zeros);
  fit.unique = false;
  if (tied.size() <= settled_.rank()) {
    const arma::mat border = settled_.border(arma::zeros(settled_.size()), tied);
    const arma::mat schur = settled_.schur_complement(border, tied);
    const arma::uvec kept = settled_.independent(schur, tied, 0);
    fit.unique = kept.n_elem == tied.size();
    for (const arma::uword k : kept) curvatures[k] = schur.at(k, k);
  }

  for (std::size_t k = 0; k < tied.size(); ++k) {
    const auto& [j, segment, diagonal] = tied[k];
    const double excess = std::max(cost(j).excess(beta_[j], gradient_[j]), 0.0);
    const double curvature = curvatures[k] + segment.ridge;
    if (curvature > 0.0) {
      fit.hidden_error =
          std::max(fit.hidden_error, (excess + gradient_round_off(beta_)) / curvature);
    } else if (std::abs(segment.slope) < kFirmPenalty) {
      fit.ambiguous = true;
      if (excess > slack_) fit.hidden_error = kInfinity;
    }
  }

  // All optima have the same penalty; if that is 0, they share every penalised zero.
  const auto free = [](const Member& now) {
    return now.segment.slope == 0.0 && now.segment.ridge == 0.0;
  };
  if (std::ranges::all_of(settled_.members(), free) && !arma::any(anchor_) &&
      std::ranges::none_of(tied, free))
    fit.unique = true;
}

}  // namespace navereg::regression
