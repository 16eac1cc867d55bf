#include "solve/active_set.hpp"

#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {

std::vector<arma::uword> Ranking::first(std::size_t count) {
  std::vector<arma::uword> chosen(std::min(count, entries_.size()));
  std::partial_sort(entries_.begin(), entries_.begin() + std::ssize(chosen), entries_.end());
  for (std::size_t k = 0; k < chosen.size(); ++k) chosen[k] = entries_[k].second;
  return chosen;
}

double largest_change(std::span<const Move> moves) {
  double largest = 0.0;
  for (const Move& move : moves) largest = std::max(largest, std::abs(move.change));
  return largest;
}

Stride to_first_knot(std::span<const Move> moves, double negligible) {
  Stride stride{kInfinity};
  for (const Move& move : moves) {
    if (std::abs(move.change) > negligible && move.room() < stride.length)
      stride = {move.room(), move};
  }
  return stride;
}

void ActiveSet::begin(const Costs& costs) {
  costs_ = &costs;
  unresolved_ = false;
  forget_findings();
}

void ActiveSet::search(Fit& fit) {
  fit.exhausted = false;
  while (open_round()) {
    fit.exhausted = fit.steps_left(settings_) == 0;
    if (fit.exhausted) return;
    settings_.monitor->advance();
    const std::vector<Dependence> dependent = factor();
    if (dependent.empty()) {
      newton_step(fit);
    } else {
      ++fit.iterations;
      trade_any(dependent);
    }
  }
}

void ActiveSet::newton_step(Fit& fit) {
  // The small NAVE stops at this share of its first residual.
  constexpr double kDecisiveGain = 1e-12;
  constexpr std::size_t kMostStepsToDecide = 200;
  const Reduced reduced = eliminate();
  arma::vec values = reduced.start;
  if (values.empty()) {
    ++fit.iterations;
  } else {
    DenseHessian hessian(reduced.hessian);
    const arma::vec linear = reduced.gradient + hessian.times(reduced.start);
    const std::size_t steps = std::min(fit.steps_left(settings_), kMostStepsToDecide);
    PenalisedNave(hessian, linear, reduced.costs, settings_.smoothing)
        .solve(values, {.tolerance = 0.0, .max_iterations = steps, .warm_steps = 1}, kDecisiveGain,
               fit);
  }
  take_step(substitute(values - reduced.start), values);
}

void ActiveSet::trade_any(std::span<const Dependence> dependent) {
  for (const Dependence& found : dependent) {
    if (trade(found)) return;
    findings_[found.column] = Finding::barred;
  }
  after_failed_trade(dependent[0].column);
}

/// Trading a dependent column against its combination leaves the loss all but unchanged, so it goes
/// on until some coefficient is pinned. An entrant is traded only to lower the objective. Any other
/// column has to go, and goes towards zero unless that raises the objective.
bool ActiveSet::trade(const Dependence& found) {
  const bool entering = pinned(found.column);
  const double way =
      entering ? favoured(found.column).change : -std::copysign(1.0, beta_[found.column]);
  std::vector<Move> moves = trade_moves(found, way);
  const double negligible = kNegligibleShare * largest_change(moves);
  double slope = -way * found.gradient;  // Of the objective, along the trade.
  double terms = 0.0;
  double curvature = 0.0;
  for (const Move& one : moves) {
    if (std::abs(one.change) <= negligible) continue;
    const double term = one.segment.derivative(one.from) * one.change;
    slope += term;
    terms += std::abs(term);
    curvature += one.segment.ridge * one.change * one.change;
  }
  const bool tied = std::abs(slope) <= kNegligibleShare * terms;
  const bool gains = !tied && slope < 0.0;
  // A ridge that is too faint to show in the factor would have decided this trade.
  const Segment own = moves[0].segment;
  if (own.ridge > (tied ? 0.0 : kNegligibleShare * std::abs(own.slope))) unresolved_ = true;
  if (entering && !gains) return false;
  if (!tied && !gains) moves = trade_moves(found, -way);

  Stride stride = to_first_knot(moves, negligible);
  if (!stride.stopped && !entering) {
    unresolved_ = true;
    moves = trade_moves(found, way);
    stride = to_first_knot(moves, negligible);
  }
  if (!stride.stopped) return false;
  if (!take_trade(moves, stride)) {
    // Round-off in the combination can promise a slight gain from an entrant that costs nothing.
    // A gain within the tolerance leaves no doubt: that entrant only leads to other optima.
    const bool costless = entering && own.slope == 0.0 && own.ridge == 0.0;
    if (!costless || slope * slope > settings_.tolerance * curvature) unresolved_ = true;
    return false;
  }
  if (!tied) forget_findings();
  if (tied || unresolved_) findings_[stride.stopped->index] = Finding::barred;
  return true;
}

/// The dependent column moves by `way`, and comes first. The others make up for it.
std::vector<Move> ActiveSet::trade_moves(const Dependence& found, double way) const {
  Move own = move(found.column, way);
  // Zero counts as a knot even where the cost has no kink.
  if (std::isinf(own.knot_ahead()) && own.from * way < 0.0)
    (way > 0.0 ? own.segment.high : own.segment.low) = 0.0;
  std::vector<Move> moves{own};
  for (const arma::uword k : arma::uvec(arma::find(found.weights)))
    moves.push_back(move(found.others[k], -way * found.weights[k]));
  return moves;
}

}  // namespace navereg::regression
