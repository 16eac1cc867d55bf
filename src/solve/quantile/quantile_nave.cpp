#include "solve/quantile/quantile_nave.hpp"

namespace navereg::regression {
namespace {

/// At r = 0 a curvature is zero or infinite, and ties make the system singular. It is taken to be
/// this or its inverse; further steps remove the error that leaves.
constexpr double kLeastCurvature = 1e-9;
/// This share of the diagonal covers round-off where curvatures differ by many orders.
constexpr double kJitter = 1e-14;
/// Residuals are measured in no smaller a unit than this.
constexpr double kLeastScale = 1e-2;
/// A smoothed step goes at most this share of the way to a bound.
constexpr double kToBoundary = 0.93;
/// An unsmoothed step is worth trying once no more pairs than this have y and z within kUnclear of
/// each other.
constexpr std::size_t kFewUnclear = 2;
constexpr double kUnclear = 10.0;
constexpr double kQuantileAccuracy = 1e-6;

}  // namespace

QuantileNave::QuantileNave(ColumnHessian& columns, const KinkedLoss& loss, const Costs& costs)
    : columns_(columns),
      loss_(loss),
      features_(costs.size()),
      rows_(loss.y.n_elem),
      root_rows_(std::sqrt(static_cast<double>(rows_))) {
  for (arma::uword j = 0; j < costs.size(); ++j) {
    if (!costs[j].kinked()) {
      stretches_.emplace_back(
          j, Stretch{.from = -kInfinity, .sign = 1.0, .length = kInfinity, .piece = costs[j].up});
      continue;
    }
    for (const Stretch& stretch : costs[j].stretches()) stretches_.emplace_back(j, stretch);
  }
}

nave::NewtonResult QuantileNave::solve(arma::vec& beta, arma::vec& multipliers, double r,
                                       nave::NewtonOptions options) {
  scale_ = std::max(kLeastScale, arma::dot(loss_.weights, arma::abs(loss_.y - combine(beta))));
  point_.reset();
  least_.zeros(rows_ + stretches_.size());
  most_ = least_ + (loss_.high - loss_.low);
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    if (std::isinf(stretches_[k].second.from)) least_[rows_ + k] = -kInfinity;
    most_[rows_ + k] = stretches_[k].second.length / distance_unit();
  }

  const arma::vec start = bounded_unknowns(beta, multipliers);
  arma::vec residual;
  evaluate(with_duals(start, 0.0), 0.0, residual);
  if (arma::norm(residual) <= options.tolerance) return {.stop = nave::Stop::converged};

  arma::vec unknown = with_duals(start, r);
  evaluate(unknown, 0.0, residual);
  options.first_r = r * std::sqrt(static_cast<double>(unknown.n_elem)) / arma::norm(residual);
  const nave::NewtonResult result = nave::newton(*this, unknown, options);

  const std::size_t count = least_.n_elem;
  arma::vec v = arma::min(arma::max(unknown.head(count), least_), most_);
  for (std::size_t k = 0; k < count && result.stop == nave::Stop::converged; ++k) {
    if (v[k] - least_[k] < unknown[count + k]) v[k] = least_[k];
    if (most_[k] - v[k] < unknown[2 * count + k]) v[k] = most_[k];
  }
  beta = coefficients(v);
  multipliers = loss_.high - v.head(rows_);
  return result;
}

arma::vec QuantileNave::bounded_unknowns(const arma::vec& beta,
                                         const arma::vec& multipliers) const {
  arma::vec v(least_.n_elem);
  v.head(rows_) = loss_.high - multipliers;
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    const auto& [j, stretch] = stretches_[k];
    const double along = std::clamp(stretch.sign * (beta[j] - stretch.from), 0.0, stretch.length);
    v[rows_ + k] = (std::isinf(stretch.from) ? beta[j] : along) / distance_unit();
  }
  return v;
}

/// Keeps each v − g, and makes each pair's product r².
arma::vec QuantileNave::with_duals(const arma::vec& v, double r) const {
  const std::size_t count = v.n_elem;
  const arma::vec g = derivatives(v);
  arma::vec unknown = arma::join_cols(v, arma::zeros(2 * count));
  for (std::size_t k = 0; k < count; ++k) {
    if (std::isinf(least_[k])) continue;
    if (r == 0.0) {
      unknown[count + k] = std::max(g[k], 0.0);
      if (most_[k] < kInfinity) unknown[2 * count + k] = std::max(-g[k], 0.0);
      continue;
    }
    const double target = v[k] - g[k];
    const bool upper = 2 * target > most_[k];
    const double inside =
        nave::positive_part(nave::Smoothing::rational, upper ? most_[k] - target : target, r).value;
    const double distance = std::min(inside, 0.5 * most_[k]);
    unknown[k] = upper ? most_[k] - distance : distance;
    unknown[count + k] = r * r / unknown[k];
    unknown[2 * count + k] = r * r / (most_[k] - unknown[k]);
  }
  return unknown;
}

arma::vec QuantileNave::coefficients(const arma::vec& v) const {
  arma::vec beta(features_, arma::fill::zeros);
  for (std::size_t k = 0; k < stretches_.size(); ++k)
    beta[stretches_[k].first] += stretches_[k].second.sign * v[rows_ + k] * distance_unit();
  return beta;
}

arma::vec QuantileNave::derivatives(const arma::vec& v) const {
  arma::vec g(v.n_elem, arma::fill::none);
  g.head(rows_) = (loss_.y - combine(coefficients(v))) / scale_;
  g.elem(arma::find(loss_.weights == 0.0)).ones();
  const arma::vec gradient = correlate(loss_.high - v.head(rows_));
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    const auto& [j, stretch] = stretches_[k];
    const double derivative =
        stretch.piece.slope + stretch.piece.ridge * v[rows_ + k] * distance_unit();
    g[rows_ + k] = root_rows_ * (derivative - stretch.sign * gradient[j]);
  }
  return g;
}

arma::vec QuantileNave::combine(const arma::vec& beta) const {
  arma::mat row;
  columns_.combine(beta.t(), row);
  return row.t();
}

arma::vec QuantileNave::correlate(const arma::vec& rows) const {
  arma::mat row;
  columns_.correlate((loss_.weights % rows).t(), row);
  return arma::vectorise(row);
}

void QuantileNave::evaluate(const arma::vec& unknown, double r, arma::vec& residual) {
  const std::size_t count = least_.n_elem;
  if (point_.empty() || !std::equal(point_.begin(), point_.begin() + count, unknown.begin()))
    derivatives_ = derivatives(unknown.head(count));
  point_ = unknown;
  r_ = r;
  const auto pair = [r](double y, double z) {
    if (std::isinf(y)) return 0.0;
    return r == 0.0 ? std::min(y, z) : (y * z - r * r) / r;
  };
  residual.set_size(3 * count);
  for (std::size_t k = 0; k < count; ++k) {
    residual[k] = derivatives_[k] - unknown[count + k] + unknown[2 * count + k];
    residual[count + k] = pair(unknown[k] - least_[k], unknown[count + k]);
    residual[2 * count + k] = pair(most_[k] - unknown[k], unknown[2 * count + k]);
  }
}

QuantileNave::Linearised QuantileNave::linearise(double y, double z) const {
  if (std::isinf(y)) return {};
  if (r_ > 0.0) return {z / y, z - r_ * r_ / y};
  return y < z ? Linearised{1.0 / kLeastCurvature, y / kLeastCurvature} : Linearised{0.0, z};
}

bool QuantileNave::near_vertex() const {
  const std::size_t count = least_.n_elem;
  const auto unclear = [](double y, double z) { return y < kUnclear * z && z < kUnclear * y; };
  std::size_t pairs = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const double below = point_[k] - least_[k];
    const double above = most_[k] - point_[k];
    // Where both are tiny, either choice is nearly right.
    pairs += (unclear(below, point_[count + k]) && below > kLeastCurvature) ||
             (unclear(above, point_[2 * count + k]) && above > kLeastCurvature);
  }
  return pairs <= kFewUnclear;
}

bool QuantileNave::direction(const arma::vec& residual, double shift, arma::vec& step) {
  if (r_ == 0.0 && !near_vertex()) return false;
  const std::size_t count = least_.n_elem;
  // Each unknown's equation becomes δg + curvature · δv = right.
  arma::vec curvature(count);
  arma::vec right(count);
  std::vector<Linearised> lower(count), upper(count);
  for (std::size_t k = 0; k < count; ++k) {
    lower[k] = linearise(point_[k] - least_[k], point_[count + k]);
    upper[k] = linearise(most_[k] - point_[k], point_[2 * count + k]);
    curvature[k] = lower[k].curvature + upper[k].curvature + kLeastCurvature + shift;
    right[k] = upper[k].offset - lower[k].offset - residual[k];
  }

  // A coefficient moves by `unforced` plus `compliance` times the change in its gradient.
  arma::vec compliance(features_, arma::fill::zeros);
  arma::vec unforced(features_, arma::fill::zeros);
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    const auto& [j, stretch] = stretches_[k];
    curvature[rows_ + k] += scale_ * stretch.piece.ridge;
    compliance[j] += scale_ / curvature[rows_ + k];
    unforced[j] += stretch.sign * distance_unit() * right[rows_ + k] / curvature[rows_ + k];
  }
  columns_.reweight(loss_.weights / curvature.head(rows_) / scale_);
  const arma::uvec moving = arma::find(compliance);
  const arma::vec gradient_change = -correlate(right.head(rows_) / curvature.head(rows_));
  const arma::vec jitter = kJitter * columns_.diagonal();
  arma::vec change = unforced(moving) / compliance(moving) + gradient_change(moving);
  if (!columns_.solve(indices(moving), 1.0 / compliance(moving) + jitter(moving), kQuantileAccuracy,
                      change))
    return false;

  arma::vec beta_step(features_, arma::fill::zeros);
  beta_step(moving) = change;
  arma::vec row_change = combine(beta_step) / scale_;
  row_change.elem(arma::find(loss_.weights == 0.0)).zeros();
  step.set_size(3 * count);
  step.head(rows_) = (right.head(rows_) + row_change) / curvature.head(rows_);
  for (std::size_t k = 0; k < stretches_.size(); ++k) {
    const auto& [j, stretch] = stretches_[k];
    const double response = (beta_step[j] - unforced[j]) / compliance[j];
    step[rows_ + k] =
        (right[rows_ + k] + stretch.sign * root_rows_ * response) / curvature[rows_ + k];
  }
  for (std::size_t k = 0; k < count; ++k) {
    step[count + k] = -lower[k].curvature * step[k] - lower[k].offset;
    step[2 * count + k] = upper[k].curvature * step[k] - upper[k].offset;
  }
  if (r_ > 0.0) keep_positive(step);
  return step.is_finite();
}

/// Among so many pairs some always want to cross a bound, and would cut every step short. So each
/// is held back on its own, in a way that keeps the rows' equations: a row's two duals are raised
/// together, and so are the distances that a coefficient has gone in its two directions.
void QuantileNave::keep_positive(arma::vec& step) const {
  const std::size_t count = least_.n_elem;
  // For each coefficient, its endless stretches upwards and downwards; 0 if there is none.
  arma::umat endless(2, features_);
  for (std::size_t k = rows_; k < count; ++k) {
    const auto& [j, stretch] = stretches_[k - rows_];
    if (std::isinf(stretch.length)) endless(stretch.sign > 0.0 ? 0 : 1, j) = k;
  }
  double length = 1.0;
  for (std::size_t k = rows_; k < count; ++k) {
    const auto& [j, stretch] = stretches_[k - rows_];
    const double held = std::clamp(step[k], -kToBoundary * (point_[k] - least_[k]),
                                   kToBoundary * (most_[k] - point_[k]));
    const arma::uword partner = endless(stretch.sign * (step[k] - held) > 0.0 ? 0 : 1, j);
    if (held != step[k] && partner == 0) {
      length = std::min(length, held / step[k]);
    } else if (held != step[k]) {
      step[partner] += std::abs(std::exchange(step[k], held) - held);
    }
    for (const std::size_t dual : {count + k, 2 * count + k})
      step[dual] = std::max(step[dual], -kToBoundary * point_[dual]);
  }
  step *= length;
  for (std::size_t k = 0; k < rows_; ++k) {
    step[k] = std::clamp(step[k], -kToBoundary * point_[k], kToBoundary * (most_[k] - point_[k]));
    const double lack = -std::min({0.0, step[count + k] + kToBoundary * point_[count + k],
                                   step[2 * count + k] + kToBoundary * point_[2 * count + k]});
    step[count + k] += lack;
    step[2 * count + k] += lack;
  }
}

}  // namespace navereg::regression
