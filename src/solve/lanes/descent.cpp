#include "solve/lanes/descent.hpp"

#include <numeric>

namespace navereg::regression {
namespace {

/// How a cycle sweeps before its Newton step.
struct Rhythm {
  float relaxation;  ///< A sweep takes this many times the step to each column's minimum.
  int sweeps;
};
/// Conjugate gradients need only a few sweeps between them if the sides are easy to settle.
constexpr Rhythm kBriefRhythm{1.2F, 3};
/// If they are not, Newton's steps keep running into knots, and overshooting sweeps do better.
constexpr Rhythm kPatientRhythm{1.65F, 20};
/// Tables of factors are given this many brief cycles first.
constexpr int kBriefCycles = 3;
/// Steps of conjugate gradients in a cycle, for a tolerance above and below kFineTolerance. Once a
/// Newton step has been taken whole the sides are nearly right, and the next may be twice as long.
constexpr int kRoughSteps = 30;
constexpr int kFineSteps = 120;
constexpr int kMostGradientSteps = 240;
constexpr float kFineTolerance = 1e-3F;
constexpr int kMostCycles = 30;
/// A column is restless if its row misses by this share of the most that any does.
constexpr float kRestlessShare = 0.05F;
/// Marks the others, until they are taken off the list.
constexpr std::uint32_t kCalm = std::numeric_limits<std::uint32_t>::max();
/// The restless columns are swept this many times together, for up to kMostBursts.
constexpr int kSweepsInBurst = 4;
constexpr int kMostBursts = 25;
/// Single precision resolves the sum in a long column to this share of the largest δ, and a step to
/// this share of its length.
constexpr float kSumResolution = 1e-4F;
constexpr float kStepResolution = 1e-5F;
/// A line is not worth following for a slope below this share of the tolerance.
constexpr float kSlopeShare = 0.1F;

const Rhythm& rhythm_for(const Correction& model, int cycle) {
  if (!model.sticky()) return kBriefRhythm;
  return !model.dependences.empty() && cycle < kBriefCycles ? kBriefRhythm : kPatientRhythm;
}

}  // namespace

void LaneDescent::solve(const LaneFloats& tolerance, Monitor& monitor) {
  tolerance_ = tolerance;
  largest_miss_.fill(1.0F);
  hessian_.clear(image_);
  all_.resize(hessian_.size());
  std::iota(all_.begin(), all_.end(), 0);
  sweep_work_ = hessian_.work(all_);
  for (const Dependence& dependence : model_.dependences)
    along_.push_back(hessian_.along(dependence));

  int steps = std::ranges::min(tolerance) < kFineTolerance ? kFineSteps : kRoughSteps;
  for (int cycle = 0; cycle < kMostCycles; ++cycle) {
    monitor.advance();
    const Rhythm& rhythm = rhythm_for(model_, cycle);
    relaxation_ = rhythm.relaxation;
    if (sweep_until_settled(rhythm.sweeps)) return;
    for (std::size_t d = 0; d < along_.size(); ++d) follow(model_.dependences[d], along_[d]);
    if (newton_step(steps)) steps = std::min(2 * steps, kMostGradientSteps);
  }
}

/// Returns whether a sweep found every row within the tolerance.
bool LaneDescent::sweep_until_settled(int most) {
  std::vector<std::uint32_t> restless;
  for (int count = 0; count < most; ++count) {
    LaneFloats restless_above;
    for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
      const bool solved = largest_miss_[lane] <= tolerance_[lane];
      restless_above[lane] = solved ? tolerance_[lane] : kRestlessShare * largest_miss_[lane];
    }
    largest_miss_ = sweep(all_, restless_above, restless);
    if (std::ranges::equal(largest_miss_, tolerance_, std::less_equal())) return true;
    settle_restless(restless, restless_above);
  }
  return false;
}

/// Minimises over each of those columns in turn, overshooting a little. Returns the most by which
/// a row missed, and lists the columns whose rows missed by more than `restless_above`.
LaneFloats LaneDescent::sweep(Members order, const LaneFloats& restless_above,
                              std::vector<std::uint32_t>& restless) {
  restless.resize(order.size());
  LaneFloats result;
  const float relaxation = relaxation_;
  linalg::in_registers<float>([&]<typename Floats> {
    const Floats allowed = Floats(restless_above) * relaxation;
    Floats largest_term;
    Floats largest_move;
    for (std::size_t place = 0; place < order.size(); ++place) {
      const std::uint32_t k = order[place];
      auto& column = model_.columns[k];
      const auto& sides = model_.sides(k);
      const Floats diagonal = hessian_.diagonal<Floats>(k);
      // Only the loss couples the columns, so only its share of the curvature is over-relaxed.
      const Floats curvature_above = diagonal + Floats(sides.ridge_above) * relaxation;
      const Floats curvature_below = diagonal + Floats(sides.ridge_below) * relaxation;
      const Floats delta = column.delta;
      const Floats product = hessian_.product<Floats>(k, image_);
      const Floats above = delta + (column.force_above - delta * sides.ridge_above - product) *
                                       (relaxation / curvature_above);
      const Floats below = delta + (column.force_below - delta * sides.ridge_below - product) *
                                       (relaxation / curvature_below);
      const Floats next =
          larger(smaller(above, sides.high), smaller(larger(below, sides.low), column.knot));
      next.store(column.delta);
      hessian_.add(k, next - delta, image_);

      const Floats curvature = if_greater(next, column.knot, curvature_above, curvature_below);
      const Floats move = magnitude(next - delta) * curvature;
      largest_term = larger(largest_term, magnitude(next) * diagonal);
      largest_move = larger(largest_move, move);
      restless[place] = (move - allowed).any_positive() ? k : kCalm;
    }
    larger(largest_term * kSumResolution, tolerance_).store(tolerance_);
    (largest_move / relaxation).store(result);
  });
  std::erase(restless, kCalm);
  return result;
}

/// Slow convergence is often confined to a few columns, so they are swept on their own, for about
/// the work of one whole sweep.
void LaneDescent::settle_restless(std::vector<std::uint32_t> restless,
                                  const LaneFloats& restless_above) {
  std::vector<std::uint32_t> still_restless;
  std::size_t work = 0;
  for (int burst = 0; burst < kMostBursts && !restless.empty(); ++burst) {
    work += kSweepsInBurst * hessian_.work(restless);
    if (work > sweep_work_) return;
    for (int count = 0; count < kSweepsInBurst; ++count)
      sweep(restless, restless_above, still_restless);
    std::swap(restless, still_restless);
  }
}

/// Where the dependence is exact, the minimum along it is a weighted median.
void LaneDescent::follow(const Dependence& dependence, const LaneFloats& curvature) {
  rates_.resize(dependence.columns.size());
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t m = 0; m < rates_.size(); ++m) Floats(dependence.shares[m]).store(rates_[m]);
    for (const auto& [member, replaced] : dependence.substitutes) {
      const auto& column = model_.columns[dependence.columns[replaced]];
      const Floats from_knot = magnitude(Floats(column.delta) - column.knot);
      if_greater(from_knot, Floats(), Floats(), rates_[member]).store(rates_[member]);
      if_greater(from_knot, Floats(), rates_[replaced], Floats()).store(rates_[replaced]);
    }
  });
  go_to_minimum(dependence.columns, curvature, dependence.exceptions.empty());
}

/// Along the line on which the members change at `rates_`.
void LaneDescent::go_to_minimum(Members members, const LaneFloats& curvature, bool loss_is_level) {
  LaneFloats forwards;
  LaneFloats backwards;
  LaneFloats total_rates;
  linalg::in_registers<float>([&]<typename Floats> {
    Floats rising;
    Floats falling;
    Floats total_rate;
    for (std::size_t m = 0; m < members.size(); ++m) {
      const auto& column = model_.columns[members[m]];
      const auto& sides = model_.sides(members[m]);
      const Floats delta = column.delta;
      // Where the loss is level these would only add up to their round-off.
      const Floats product =
          loss_is_level ? Floats() : hessian_.product<Floats>(members[m], image_);
      const Floats above = product + delta * sides.ridge_above - column.force_above;
      const Floats below = product + delta * sides.ridge_below - column.force_below;
      const Floats upwards = if_greater(column.knot, delta, below, above);
      const Floats downwards = Floats() - if_greater(delta, column.knot, above, below);
      const Floats rate = magnitude(Floats(rates_[m]));
      rising += if_greater(rates_[m], Floats(), upwards, downwards) * rate;
      falling += if_greater(rates_[m], Floats(), downwards, upwards) * rate;
      total_rate += rate;
    }
    rising.store(forwards);
    falling.store(backwards);
    total_rate.store(total_rates);
  });

  LaneFloats lengths{};
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
    const float sign = forwards[lane] < backwards[lane] ? 1.0F : -1.0F;
    const float slope = std::min(forwards[lane], backwards[lane]);
    // A force has the round-off of single precision, and that of the gradient that it came from.
    const auto round_off = static_cast<float>(1e-6 + 1e-14 / model_.unit[lane]);
    const float level =
        loss_is_level ? round_off : std::max(round_off, kSlopeShare * tolerance_[lane]);
    if (!(slope < -level * total_rates[lane]) || tolerance_[lane] == kEndless) continue;
    lengths[lane] = sign * model_.exact_step(members, rates_, lane, sign, slope, curvature[lane]);
  }
  if (lengths == LaneFloats{}) return;
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t m = 0; m < members.size(); ++m) {
      auto& column = model_.columns[members[m]];
      const auto& sides = model_.sides(members[m]);
      const Floats delta = column.delta;
      const Floats change = Floats(lengths) * rates_[m];
      const Floats moved = smaller(larger(delta + change, sides.low), sides.high);
      // The member that ended the step is at its knot, but for round-off.
      const Floats next = if_greater(magnitude(change) * kStepResolution,
                                     magnitude(moved - column.knot), column.knot, moved);
      next.store(column.delta);
      hessian_.add(members[m], next - delta, image_);
    }
  });
}

}  // namespace navereg::regression
