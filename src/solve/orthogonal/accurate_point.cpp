#include "solve/orthogonal/accurate_point.hpp"

#include "penalty/optimality.hpp"

namespace navereg::regression {

AccuratePoint::AccuratePoint(const RawRows& rows, const Likelihood& likelihood, const Costs& costs,
                             DoubledVector beta)
    : beta_(std::move(beta)) {
  const DoubledVector eta = rows.predictor(beta_, likelihood.rows().offset);
  arma::vec high(eta.size());
  arma::vec low(eta.size());
  for (std::size_t i = 0; i < eta.size(); ++i) {
    if (likelihood.rows().weights[i] == 0.0) continue;
    high[i] = eta[i].high;
    low[i] = eta[i].low / likelihood.eta_unit();
  }
  likelihood.evaluate_raw(high, loss_);
  const arma::vec change = loss_.curvature % low;
  loss_.value -= arma::dot(loss_.residual - 0.5 * change, low);
  loss_.residual -= change;
  objective_ = loss_.value + total_cost(costs, 1.0, rounded());
  if (std::isnan(objective_)) objective_ = kInfinity;
}

arma::vec AccuratePoint::rounded() const {
  arma::vec values(beta_.size());
  for (std::size_t j = 0; j < beta_.size(); ++j) values[j] = beta_[j].high;
  return values;
}

double AccuratePoint::net_gradient(arma::uword j, const Segment& segment) const {
  using linalg::Doubled;
  if (!segment.allowed()) return -segment.slope;
  return (gradient_[j] - Doubled{segment.slope} -
          (beta_[j] - Doubled{segment.origin}) * segment.ridge)
      .high;
}

}  // namespace navereg::regression
