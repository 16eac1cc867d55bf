#include "solve/orthogonal/accurate_point.hpp"

#include "penalty/optimality.hpp"

namespace navereg::regression {

using linalg::Doubled;

AccuratePoint::AccuratePoint(const RawProblem& problem, DoubledVector beta)
    : problem_(&problem), beta_(std::move(beta)), eta_(problem.rows.rows(), arma::fill::zeros) {
  const Likelihood& likelihood = problem.likelihood;
  const DoubledVector eta = problem.rows.predictor(beta_, likelihood.rows().offset);
  eta_remainder_.zeros(eta.size());
  for (const arma::uword i : arma::uvec(arma::find(likelihood.rows().weights))) {
    eta_[i] = eta[i].high;
    eta_remainder_[i] = eta[i].low / likelihood.eta_unit();
  }
  // The loss is taken at the rounded η, and the rest of η enters through its expansion there.
  likelihood.evaluate_raw(eta_, loss_);
  const arma::vec change = loss_.curvature % eta_remainder_;
  loss_.value -= arma::dot(loss_.residual - 0.5 * change, eta_remainder_);
  loss_.residual -= change;
  objective_ = loss_.value + total_cost(problem.costs, 1.0, rounded(beta_));
  if (std::isnan(objective_)) objective_ = kInfinity;
}

arma::vec rounded(const DoubledVector& vector) {
  arma::vec values(vector.size());
  std::ranges::transform(vector, values.begin(), &Doubled::high);
  return values;
}

AccuratePoint AccuratePoint::after(std::span<const Move> moves, const Stride& stride) const {
  DoubledVector beta = beta_;
  for (const Move& move : moves) {
    Doubled& value = beta[move.index];
    value = value + Doubled::product(stride.length, move.change);
    // Round-off must not carry a coefficient past a limit.
    const Cost& cost = problem_->costs[move.index];
    const Segment reached = cost.segment(value.high);
    if (cost.pinned(value.high)) {
      value.low = 0.0;
    } else if (!reached.allowed()) {
      value = {reached.origin};
    }
  }
  if (stride.stopped) beta[stride.stopped->index] = {stride.stopped->knot_ahead()};
  return {*problem_, std::move(beta)};
}

// Bisection on the derivative finds the minimum even where the loss curves only in narrow bands.
double AccuratePoint::best_share(const AccuratePoint& end) const {
  constexpr int kMostBisections = 100;
  constexpr double kLonger = 16.0;
  const double unit = problem_->likelihood.eta_unit();
  const arma::vec eta_change = (end.eta_ - eta_) / unit + (end.eta_remainder_ - eta_remainder_);
  const auto derivative = [&](double share) {
    LossPoint point;
    problem_->likelihood.evaluate_raw(eta_ + share * unit * eta_change, point);
    double sum = -arma::dot(point.residual, eta_change);
    for (arma::uword j = 0; j < beta_.size(); ++j) {
      const double change = (end.beta_[j] - beta_[j]).high;
      if (change == 0.0) continue;
      const double value = std::lerp(beta(j), end.beta(j), share);
      const double inward = value == end.beta(j) ? -change : change;
      sum += change * problem_->costs[j].segment(value, inward).derivative(value);
    }
    return std::isfinite(point.value) ? sum : kInfinity;
  };
  // Where round-off hides the descent, the quadratic model is the better guide.
  const double descent = -derivative(0.0);
  const arma::vec terms = arma::abs(loss_.residual) + arma::abs(loss_.curvature % eta_) / unit;
  const double flat = 0.01 * descent;
  if (!(flat > arma::datum::eps * arma::dot(terms, arma::abs(eta_change)))) return 1.0;
  const double at_end = derivative(1.0);
  if (at_end < -0.9 * descent) return kLonger;
  if (at_end < 0.3 * descent) return 1.0;

  double low = 0.0;
  double high = 1.0;
  for (int round = 0; round < kMostBisections; ++round) {
    const double middle = std::midpoint(low, high);
    const double found = derivative(middle);
    if (std::abs(found) <= flat) return middle;
    (found < 0.0 ? low : high) = middle;
  }
  return high;
}

}  // namespace navereg::regression
