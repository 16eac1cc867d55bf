#pragma once

#include "support/problems.hpp"

namespace navereg::testing {

/// The model, restated from its documentation and computed from the raw data. It shares no code
/// with the library.
class Oracle {
 public:
  Oracle(const Estimator& estimator, const Sample& sample)
      : estimator_(estimator), sample_(sample) {
    w = sample.weights.empty() ? arma::vec(sample.y.n_elem, arma::fill::ones) : sample.weights;
    w /= arma::accu(w);
    const arma::uword p = sample.x.n_cols;
    x = centred(sample.x);
    spread = arma::sqrt(arma::square(x).t() * w);
    scale = estimator.standardize ? spread : arma::vec(p, arma::fill::ones);
    y = centred(linear() && !sample.offset.empty() ? sample.y - sample.offset : sample.y);
    y_spread = std::sqrt(arma::dot(w, arma::square(y)));
    if (y_spread < 1e-14 * arma::abs(sample.y).max() || y_spread == 0.0) y_spread = 1.0;
    u = estimator.penalty.positive.n_elem == p ? estimator.penalty.positive
                                               : arma::repmat(estimator.penalty.positive, p, 1);
    v = estimator.penalty.negative.n_elem == p ? estimator.penalty.negative
                                               : arma::repmat(estimator.penalty.negative, p, 1);
  }

  /// The largest violation of the optimality conditions, in units of the spreads.
  [[nodiscard]] double kkt(const Model& model) const {
    const arma::vec beta = model.coefficients();
    arma::vec eta = sample_.x * beta + model.intercept();
    if (!sample_.offset.empty()) eta += sample_.offset;
    arma::vec residual = sample_.y - eta;
    for (arma::uword i = 0; i < eta.n_elem; ++i) {
      if (estimator_.loss) residual[i] = -estimator_.loss->first(sample_.y[i], eta[i]);
      if (estimator_.family == Family::binomial)
        residual[i] = sample_.y[i] - 1 / (1 + std::exp(-eta[i]));
      if (estimator_.family == Family::poisson) residual[i] = sample_.y[i] - std::exp(eta[i]);
      residual[i] = w[i] > 0 ? w[i] * residual[i] : 0.0;
    }
    const arma::vec pull = x.t() * residual;
    if (!pull.is_finite()) return arma::datum::inf;
    double worst =
        estimator_.intercept ? std::abs(arma::accu(residual)) : std::abs(model.intercept());
    for (arma::uword j = 0; j < beta.n_elem; ++j) {
      const bool constant = spread[j] <= 1e-15 * arma::abs(sample_.x.col(j)).max();
      if (constant && beta[j] != 0.0) return arma::datum::inf;
      if (constant) continue;
      const double high = beta[j] < 0 ? slope(j, -1, beta[j], model.lambda())
                                      : slope(j, 1, beta[j], model.lambda());
      const double low = beta[j] > 0 ? high : slope(j, -1, beta[j], model.lambda());
      worst = std::max(worst, std::max(pull[j] - high, low - pull[j]) / spread[j]);
    }
    return worst / y_spread;
  }

  /// The derivative of the penalty on one side of zero.
  [[nodiscard]] double slope(arma::uword j, double sign, double beta, double lambda) const {
    const double weight = sign > 0 ? u[j] : v[j];
    if (std::isinf(weight)) return sign * weight;
    const double alpha = estimator_.penalty.l1_ratio;
    return lambda * weight * scale[j] * (alpha * sign + (1 - alpha) * scale[j] * beta);
  }

  /// For least squares.
  [[nodiscard]] double objective(const arma::vec& beta, double lambda) const {
    double value = 0.5 * arma::dot(w, arma::square(y - x * beta));
    for (arma::uword j = 0; j < beta.n_elem; ++j) {
      if (beta[j] != 0) value += beta[j] * slope(j, beta[j] > 0 ? 1 : -1, 0.5 * beta[j], lambda);
    }
    return value;
  }

  [[nodiscard]] arma::mat q() const { return x.t() * (x.each_col() % w); }
  [[nodiscard]] arma::vec c() const { return x.t() * (w % y); }

  arma::vec w, y, spread, scale, u, v;
  arma::mat x;
  double y_spread = 1.0;

 private:
  [[nodiscard]] bool linear() const {
    return estimator_.family == Family::gaussian && !estimator_.loss;
  }
  [[nodiscard]] arma::mat centred(arma::mat values) const {
    for (int pass = 0; pass < 2 && estimator_.intercept; ++pass)
      values.each_row() -= arma::rowvec(w.t() * values);
    return values;
  }

  Estimator estimator_;
  Sample sample_;
};

/// The oracle's worst violation over a path; infinite if a fit does not claim to have converged.
inline double worst_kkt(const Estimator& estimator, const Sample& sample, const Path& path) {
  const Oracle oracle(estimator, sample);
  double worst = path.converged() ? 0.0 : arma::datum::inf;
  for (const Model& model : path) worst = std::max(worst, oracle.kkt(model));
  return worst;
}

}  // namespace navereg::testing
