#include "solve/lanes/correction.hpp"

namespace navereg::regression {
namespace {

/// The knot nearest to a coefficient, and the segments on its two sides.
struct Bracket {
  double knot;
  Segment above, below;
};

Bracket bracket_about(const Cost& cost, double beta) {
  if (!cost.kinked()) return {-kInfinity, cost.segment(0.0), cost.segment(0.0)};
  const double knot = cost.pinned(beta) ? beta : cost.segment(beta).nearer_end(beta);
  return {knot, cost.segment(knot, 1.0), cost.segment(knot, -1.0)};
}

/// Calls work(lane, bracket) for each lane. With no outer knots they all have the same bracket, and
/// the loop becomes vector instructions.
template <typename Work>
void for_each_bracket(const Cost& cost, const double* beta, const Work& work) {
  if (cost.outer != nullptr) {
    for (std::size_t lane = 0; lane < kLaneCount; ++lane)
      work(lane, bracket_about(cost, beta[lane]));
    return;
  }
  const Bracket shared = bracket_about(cost, 0.0);
  linalg::with_lanes([&](auto width) {
    linalg::compiled_for(width, [&] {
      const Bracket bracket = shared;
      const Work step = work;
#pragma omp simd
      for (std::size_t lane = 0; lane < kLaneCount; ++lane) step(lane, bracket);
    });
  });
}

float narrowed(double value) {
  const double above_low = value > -double{kEndless} ? value : -double{kEndless};
  return static_cast<float>(above_low < double{kEndless} ? above_low : double{kEndless});
}

}  // namespace

void Correction::clear_columns() {
  columns.clear();
  sides_.clear();
  sides_of_.clear();
}

void Correction::add_column(const Cost& cost, const LaneDoubles& lambdas, const double* beta,
                            const LaneDoubles& gradient) {
  Column column;
  Sides sides;
  sides.sticky = cost.outer != nullptr || cost.up.slope + cost.down.slope > 0.0;
  for_each_bracket(cost, beta, [&, beta](std::size_t lane, const Bracket& bracket) {
    const double lambda = lambdas[lane];
    const double now = beta[lane];
    const double scale = 1.0 / unit[lane];
    column.force_above[lane] =
        narrowed((gradient[lane] - lambda * bracket.above.derivative(now)) * scale);
    column.force_below[lane] =
        narrowed((gradient[lane] - lambda * bracket.below.derivative(now)) * scale);
    column.knot[lane] = narrowed((bracket.knot - now) * scale);
    column.delta[lane] = 0.0F;
    sides.ridge_above[lane] = narrowed(lambda * bracket.above.ridge);
    sides.ridge_below[lane] = narrowed(lambda * bracket.below.ridge);
    sides.low[lane] = narrowed((bracket.below.low - now) * scale);
    sides.high[lane] = narrowed((bracket.above.high - now) * scale);
  });
  columns.push_back(column);
  if (sides_.empty() || !(sides_.back() == sides)) sides_.push_back(sides);
  sides_of_.push_back(static_cast<std::uint32_t>(sides_.size() - 1));
}

void Correction::apply(std::size_t k, const Cost& cost, double* beta) const {
  const Column& column = columns[k];
  const Sides& sides = this->sides(k);
  for_each_bracket(cost, beta, [&, beta](std::size_t lane, const Bracket& bracket) {
    const double delta = column.delta[lane];
    const double knot = column.knot[lane];
    const double moved = beta[lane] + delta * unit[lane];
    const double above = delta >= sides.high[lane] ? bracket.above.high : moved;
    const double below = delta <= sides.low[lane] ? bracket.below.low : moved;
    // Rounding must not carry a coefficient out of the segment that the model put it on.
    const double within_above = std::min(std::max(above, bracket.knot), bracket.above.high);
    const double within_below = std::max(std::min(below, bracket.knot), bracket.below.low);
    const double next = delta > knot ? within_above : delta < knot ? within_below : bracket.knot;
    beta[lane] = delta == 0.0 ? beta[lane] : next;
  });
}

// The derivative along the line is piecewise linear and increasing. It jumps where a member crosses
// its knot, so those crossings are taken in order until it reaches zero.
float Correction::exact_step(std::span<const std::uint32_t> members,
                             std::span<const LaneFloats> rates, std::size_t lane, float sign,
                             float slope, float curvature) const {
  struct Crossing {
    float length, jump, added_curvature;
  };
  std::vector<Crossing> crossings;
  float longest = kEndless;
  for (std::size_t m = 0; m < members.size(); ++m) {
    const Column& column = columns[members[m]];
    const Sides& sides = this->sides(members[m]);
    const float rate = sign * rates[m][lane];
    if (rate == 0.0F) continue;
    const float delta = column.delta[lane];
    const float knot = column.knot[lane];
    const float ridge_ahead = rate > 0.0F ? sides.ridge_above[lane] : sides.ridge_below[lane];
    const float ridge_behind = rate > 0.0F ? sides.ridge_below[lane] : sides.ridge_above[lane];
    longest =
        std::min(longest, ((rate > 0.0F ? sides.high[lane] : sides.low[lane]) - delta) / rate);
    const float length = (knot - delta) / rate;
    curvature += rate * rate * (length > 0.0F ? ridge_behind : ridge_ahead);
    if (length <= 0.0F || knot == -kEndless) continue;
    const float jump = column.force_below[lane] - column.force_above[lane] +
                       (sides.ridge_above[lane] - sides.ridge_below[lane]) * knot;
    crossings.push_back(
        {length, std::abs(rate) * jump, rate * rate * (ridge_ahead - ridge_behind)});
  }

  std::ranges::make_heap(crossings, std::greater(), &Crossing::length);
  float length = 0.0F;
  for (; !crossings.empty(); crossings.pop_back()) {
    std::ranges::pop_heap(crossings, std::greater(), &Crossing::length);
    const Crossing& next = crossings.back();
    const float slope_there = slope + curvature * (next.length - length);
    if (slope_there >= 0.0F || next.length > longest) break;
    length = next.length;
    slope = slope_there + next.jump;
    curvature += next.added_curvature;
    if (slope >= 0.0F) return length;
  }
  return curvature > 0.0F ? std::min(longest, length - slope / curvature) : length;
}

}  // namespace navereg::regression
