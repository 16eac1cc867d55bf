#include "solve/quantile/quantile_nave.hpp"

#include "linalg/conjugate_gradients.hpp"

namespace navereg::regression {
namespace {

/// At r = 0 a curvature is zero or infinite, and ties make the system singular. It is taken to be
/// this or its inverse, and further steps remove the error that this leaves.
constexpr double kLeastCurvature = 1e-9;
/// A part with a ridge gets far less, which would otherwise outweigh a faint one.
constexpr double kLeastBesideRidge = 1e-14;
/// A smoothed step goes at most this share of the way to a bound.
constexpr double kToBoundary = 0.93;

}  // namespace

QuantileNave::QuantileNave(ColumnHessian& columns, const KinkedRows& rows, const Costs& costs,
                           const arma::vec& beta, double scale, std::size_t all_rows)
    : columns_(columns),
      rows_(rows),
      row_count_(rows.errors.n_elem),
      unused_(arma::find(rows.weights == 0.0)),
      column_count_(costs.size()),
      scale_(scale),
      root_rows_(std::sqrt(static_cast<double>(all_rows))),
      distance_unit_(scale / root_rows_) {
  // A stiff ridge turns a small distance into a large gradient, so its unit is that much shorter.
  const auto add_part = [&](const Stretch& stretch, arma::uword column, double covered) {
    const double unit = distance_unit_ / std::max(1.0, scale * stretch.piece.ridge);
    parts_.push_back({stretch, column, covered, unit});
  };
  for (arma::uword j = 0; j < costs.size(); ++j) {
    if (!costs[j].kinked()) {
      add_part({-kInfinity, 1.0, kInfinity, costs[j].up}, j, beta[j]);
      continue;
    }
    for (Stretch stretch : costs[j].stretches()) {
      const double along = stretch.sign * (beta[j] - stretch.from);
      // A ridge opposite a free side needs no bound, since going back along it would cost more than
      // taking that side. Both members of the bound's pair would be zero, which slows the end.
      const bool opposite_free = costs[j].outer == nullptr && costs[j].side(-stretch.sign).free();
      if (opposite_free && stretch.piece.slope == 0.0) stretch.from = -kInfinity;
      add_part(stretch, j, std::clamp(along, 0.0, stretch.length));
    }
  }
  least_ = arma::join_cols(rows.multipliers - rows.high, arma::zeros(parts_.size()));
  most_ = arma::join_cols(rows.multipliers - rows.low, arma::zeros(parts_.size()));
  for (std::size_t k = row_count_; const Part& part : parts_) {
    least_[k] = std::isinf(part.from) ? -kInfinity : -part.covered / part.unit;
    most_[k++] = (part.length - part.covered) / part.unit;
  }
}

nave::NewtonResult QuantileNave::solve(nave::Smoothing smoothing, double r,
                                       nave::NewtonOptions options) {
  smoothing_ = smoothing;
  arma::vec unknown = on_smoothed_curve(r);
  arma::vec residual;
  evaluate(unknown, 0.0, residual);
  options.first_r = r * std::sqrt(static_cast<double>(unknown.n_elem)) / arma::norm(residual);
  const nave::NewtonResult result = nave::newton(*this, unknown, options);

  // At a solution the smaller member of each pair is zero but for round-off.
  point_ = unknown;
  for (std::size_t k = 0; k < least_.n_elem; ++k) {
    if (above_least(k) < point_[lower_dual(k)]) point_[k] = least_[k];
    if (below_most(k) < point_[upper_dual(k)]) point_[k] = most_[k];
    point_[k] = std::clamp(point_[k], least_[k], most_[k]);
  }
  return result;
}

arma::vec QuantileNave::coefficients() const {
  arma::vec beta(column_count_, arma::fill::zeros);
  for (std::size_t k = row_count_; const Part& part : parts_) {
    double along = part.covered + point_[k] * part.unit;
    if (point_[k] == least_[k]) along = 0.0;
    if (point_[k] == most_[k]) along = part.length;
    beta[part.column] += part.sign * along;
    ++k;
  }
  return beta;
}

/// A point near the start that keeps each v − g, and at which each pair's product is r².
arma::vec QuantileNave::on_smoothed_curve(double r) const {
  arma::vec unknown(3 * least_.n_elem, arma::fill::zeros);
  const arma::vec g = gradient(unknown);
  for (std::size_t k = 0; k < least_.n_elem; ++k) {
    if (std::isinf(least_[k])) continue;
    const double above = unknown[k] - g[k] - least_[k];
    const double below = most_[k] - unknown[k] + g[k];
    const double nearer =
        nave::positive_part(nave::Smoothing::rational, std::min(above, below), r).value;
    const double distance = std::min(nearer, 0.5 * (most_[k] - least_[k]));
    unknown[k] = below < above ? most_[k] - distance : least_[k] + distance;
    unknown[lower_dual(k)] = r * r / (unknown[k] - least_[k]);
    unknown[upper_dual(k)] = r * r / (most_[k] - unknown[k]);
  }
  return unknown;
}

arma::vec QuantileNave::gradient(const arma::vec& v) const {
  arma::vec change(column_count_, arma::fill::zeros);
  for (std::size_t k = row_count_; const Part& part : parts_)
    change[part.column] += part.sign * v[k++] * part.unit;
  arma::vec g(least_.n_elem, arma::fill::none);
  g.head(row_count_) = (rows_.errors - columns_.combine_one(change)) / scale_;
  g(unused_).ones();

  const arma::vec descent =
      columns_.correlate_one(rows_.weights % (rows_.multipliers - v.head(row_count_)));
  for (std::size_t k = row_count_; const Part& part : parts_) {
    const double along = part.covered + v[k] * part.unit;
    const double derivative = part.piece.slope + part.piece.ridge * along;
    g[k++] = root_rows_ * (derivative - part.sign * descent[part.column]);
  }
  return g;
}

double QuantileNave::complementarity(double y, double z) const {
  if (std::isinf(y)) return 0.0;
  if (interior()) return y * z / r_ - r_;
  return std::min(y, z) - nave::positive_part(smoothing_, -std::abs(y - z), r_).value;
}

QuantileNave::Linearised QuantileNave::linearise(double y, double z) const {
  if (std::isinf(y)) return {};
  if (interior()) return {z / y, z - r_ * r_ / y};
  const double slope = std::max(nave::positive_part(smoothing_, y - z, r_).slope, kLeastCurvature);
  return {(1.0 - slope) / slope, complementarity(y, z) / slope};
}

void QuantileNave::evaluate(const arma::vec& unknown, double r, arma::vec& residual) {
  const std::size_t count = least_.n_elem;
  const bool known =
      !point_.empty() && std::equal(point_.begin(), point_.begin() + count, unknown.begin());
  if (!known) gradient_ = gradient(unknown);
  point_ = unknown;
  r_ = r;
  if (r > 0.0) last_r_ = r;
  residual.set_size(3 * count);
  for (std::size_t k = 0; k < count; ++k) {
    residual[k] = gradient_[k] - point_[lower_dual(k)] + point_[upper_dual(k)];
    residual[lower_dual(k)] = complementarity(above_least(k), point_[lower_dual(k)]);
    residual[upper_dual(k)] = complementarity(below_most(k), point_[upper_dual(k)]);
    // Along an endless part that costs nothing, yz = r² would drive y to infinity. A slope that
    // vanishes with r holds it at about one standard unit.
    if (std::isinf(most_[k]) && !std::isinf(least_[k])) residual[k] += r * r * distance_unit_;
  }
}

/// An unsmoothed step is worth trying once nearly every pair shows which of its members is zero.
/// A pair that is still unclear at a tiny r has both at zero, as tied rows often do.
bool QuantileNave::near_vertex() const {
  constexpr double kTinyR = 1e-6;
  constexpr double kClearRatio = 10.0;
  constexpr std::size_t kMostUnclear = 2;
  const auto unclear = [](double y, double z) {
    return y > kLeastCurvature && y < kClearRatio * z && z < kClearRatio * y;
  };
  std::size_t pairs = 0;
  for (std::size_t k = 0; k < least_.n_elem; ++k) {
    pairs += unclear(above_least(k), point_[lower_dual(k)]);
    pairs += unclear(below_most(k), point_[upper_dual(k)]);
  }
  return pairs <= kMostUnclear || last_r_ <= kTinyR;
}

bool QuantileNave::direction(const arma::vec& residual, double shift, arma::vec& step) {
  if (r_ == 0.0 && !near_vertex()) return false;
  const std::size_t count = least_.n_elem;
  arma::vec curvature(count);
  arma::vec right(count);
  std::vector<Linearised> lower(count), upper(count);
  for (std::size_t k = 0; k < count; ++k) {
    lower[k] = linearise(above_least(k), point_[lower_dual(k)]);
    upper[k] = linearise(below_most(k), point_[upper_dual(k)]);
    const bool ridged = k >= row_count_ && parts_[k - row_count_].piece.ridge > 0.0;
    const double least = ridged ? kLeastBesideRidge : kLeastCurvature;
    curvature[k] = lower[k].curvature + upper[k].curvature + least + shift;
    right[k] = upper[k].offset - lower[k].offset - residual[k];
  }
  step.set_size(3 * count);
  if (!solve_bounded(std::move(curvature), right, step)) return false;
  for (std::size_t k = 0; k < count; ++k) {
    step[lower_dual(k)] = -lower[k].curvature * step[k] - lower[k].offset;
    step[upper_dual(k)] = upper[k].curvature * step[k] - upper[k].offset;
  }
  if (!step.is_finite()) return false;
  if (interior()) bend_inside(arma::norm(residual), step);
  return true;
}

/// Bends Newton's step so that every pair stays positive. A long step is bent so much that it may
/// not lower the residual's norm, and is then halved; a short enough one is not bent at all.
void QuantileNave::bend_inside(double norm, arma::vec& step) {
  constexpr double kEnoughGain = 0.999;
  constexpr int kMostHalvings = 20;
  const arma::vec start = point_;
  arma::vec newton = step;
  arma::vec residual;
  for (int halving = 0; halving < kMostHalvings; ++halving, newton /= 2) {
    point_ = start;
    step = newton;
    keep_parts_inside(step);
    keep_rows_inside(step);
    evaluate(start + step, r_, residual);
    if (arma::norm(residual) < kEnoughGain * norm) return;
  }
}

/// Solves δg + curvature · δv = right for δv, which goes into the head of `step`.
bool QuantileNave::solve_bounded(arma::vec curvature, const arma::vec& right, arma::vec& step) {
  // A coefficient moves by `unforced`, plus `compliance` times the change in its entry of ZᵀWa.
  arma::vec compliance(column_count_, arma::fill::zeros);
  arma::vec unforced(column_count_, arma::fill::zeros);
  for (std::size_t k = row_count_; const Part& part : parts_) {
    curvature[k] += root_rows_ * part.unit * part.piece.ridge;
    compliance[part.column] += root_rows_ * part.unit / curvature[k];
    unforced[part.column] += part.sign * part.unit * right[k] / curvature[k];
    ++k;
  }
  const arma::vec row_weights = rows_.weights / curvature.head(row_count_);
  const arma::uvec moving = arma::find(compliance);
  const arma::vec from_rows = columns_.correlate_one(row_weights % right.head(row_count_));
  arma::vec solved = unforced(moving) / compliance(moving) - from_rows(moving);
  if (!solve_columns(moving, row_weights / scale_, 1.0 / compliance(moving), solved)) return false;

  arma::vec change(column_count_, arma::fill::zeros);
  change(moving) = solved;
  arma::vec row_change = columns_.combine_one(change) / scale_;
  row_change(unused_).zeros();
  step.head(row_count_) = (right.head(row_count_) + row_change) / curvature.head(row_count_);
  for (std::size_t k = row_count_; const Part& part : parts_) {
    const double forced = (change[part.column] - unforced[part.column]) / compliance[part.column];
    step[k] = (right[k] + part.sign * root_rows_ * forced) / curvature[k];
    ++k;
  }
  return true;
}

/// x ← (Zᵀ diag(row_weights) Z + diag(stiffness))⁻¹ x, on the `moving` columns.
///
/// The row weights differ by many orders of magnitude, so the factor needs a jitter to cover its
/// round-off. That would all but stop a move which only a faint slope asks for. Where it leaves too
/// much of x, conjugate gradients on the rows themselves make up the rest.
bool QuantileNave::solve_columns(const arma::uvec& moving, const arma::vec& row_weights,
                                 const arma::vec& stiffness, arma::vec& x) {
  constexpr double kJitter = 1e-14;
  constexpr double kAccuracy = 1e-6;
  constexpr double kCorrectionAccuracy = 0.01;
  constexpr std::size_t kMostCorrections = 8;
  columns_.reweight(row_weights);
  const arma::vec jitter = kJitter * columns_.diagonal().eval()(moving);
  if (!columns_.solve(indices(moving), stiffness + jitter, kAccuracy, x)) return false;
  arma::vec left = jitter % x;
  if (root_rows_ * arma::norm(left) <= std::max(0.1 * r_ * r_, kJitter)) return true;

  const auto times = [&](const arma::vec& some) -> arma::vec {
    arma::vec all(column_count_, arma::fill::zeros);
    all(moving) = some;
    all = columns_.correlate_one(row_weights % columns_.combine_one(all));
    return all(moving) + stiffness % some;
  };
  const auto precondition = [&](arma::vec some) {
    columns_.solve(indices(moving), stiffness + jitter, kAccuracy, some);
    return some;
  };
  linalg::conjugate_gradients({times, precondition}, kCorrectionAccuracy, kMostCorrections, left);
  x += left;
  return true;
}

/// Among so many pairs some always want to cross a bound, and would cut every step short. So a part
/// is held back on its own, and an endless part of the same coefficient makes up the difference.
/// Only where there is none is the whole step shortened.
void QuantileNave::keep_parts_inside(arma::vec& step) const {
  const auto side = [](double sign) { return sign > 0.0 ? 0U : 1U; };
  arma::umat endless(2, column_count_, arma::fill::zeros);
  for (std::size_t k = row_count_; k < least_.n_elem; ++k) {
    const Part& part = parts_[k - row_count_];
    if (std::isinf(part.length)) endless(side(part.sign), part.column) = k;
  }
  double length = 1.0;
  for (std::size_t k = row_count_; k < least_.n_elem; ++k) {
    for (const std::size_t dual : {lower_dual(k), upper_dual(k)})
      step[dual] = std::max(step[dual], -kToBoundary * point_[dual]);
    const double held =
        std::clamp(step[k], -kToBoundary * above_least(k), kToBoundary * below_most(k));
    if (held == step[k]) continue;
    const Part& part = parts_[k - row_count_];
    const arma::uword partner = endless(side(part.sign * (step[k] - held)), part.column);
    if (partner == 0) {
      length = std::min(length, held / step[k]);
    } else {
      step[partner] += std::abs(step[k] - held) * part.unit / parts_[partner - row_count_].unit;
      step[k] = held;
    }
  }
  step *= length;
}

/// Each row is held back on its own too. Its two duals are raised together, which keeps its
/// equation.
void QuantileNave::keep_rows_inside(arma::vec& step) const {
  for (std::size_t k = 0; k < row_count_; ++k) {
    step[k] = std::clamp(step[k], -kToBoundary * above_least(k), kToBoundary * below_most(k));
    const auto lack = [&](std::size_t dual) { return -step[dual] - kToBoundary * point_[dual]; };
    const double raise = std::max({0.0, lack(lower_dual(k)), lack(upper_dual(k))});
    step[lower_dual(k)] += raise;
    step[upper_dual(k)] += raise;
  }
}

}  // namespace navereg::regression
