#include "coupled/coupled_quadratic.hpp"

#include "coupled/coupled_nave.hpp"

namespace navereg::regression {
namespace {

/// Each pass balances the equation afresh, for the size that the unknowns have reached.
constexpr int kMostCoupledPasses = 5;
constexpr std::size_t kMostStepsPerCoupledPass = 100;
constexpr std::size_t kCoupledWarmSteps = 2;
/// A smoothed solve has finished at this share of the tolerance.
constexpr double kSmoothedShare = 0.01;
/// A solution may be off by this many times the round-off that is expected.
constexpr double kRoundOffMargin = 30.0;

}  // namespace

void CoupledQuadratic::solve(const Quadratic& loss, const Terms& terms, double tolerance,
                             bool first, Fit& fit) {
  point.beta.resize(terms.size());
  point.multipliers.resize(terms.forms.size());
  if (route_ == Route::smoothing && !fit.handed_over_by) {
    if (smooth(loss, terms, first, fit)) return;
    fit.handed_over_by = Route::smoothing;
  }
  gradient = descent_.solve(loss, terms, tolerance, point, fit);
}

/// Returns whether the smoothing method has solved the problem. If not, the point is as it was.
bool CoupledQuadratic::smooth(const Quadratic& loss, const Terms& terms, bool first, Fit& fit) {
  if (!convex_everywhere(loss, terms)) return false;
  fit.factored = loss.q.rows > 0;
  const CoupledPoint start = point;
  CoupledNave equation(loss, terms, settings_);
  for (int pass = 0; pass < kMostCoupledPasses; ++pass) {
    settings_.monitor->advance();
    equation.solve(point,
                   {.tolerance = 0.0,
                    .max_iterations = std::min(fit.steps_left(settings_), kMostStepsPerCoupledPass),
                    .warm_steps = first && pass == 0 ? 0 : kCoupledWarmSteps,
                    .monotone = pass % 2 == 1},
                   fit);
    gradient = loss.gradient(point.beta);
    if (solved(terms)) return true;
  }
  point = start;
  return false;
}

bool CoupledQuadratic::solved(const Terms& terms) const {
  const double allowed = std::max(slack(), kSmoothedShare * settings_.tolerance);
  if (!(terms.violation(point, gradient) <= allowed)) return false;
  const arma::vec values = terms.form_values(point.beta);
  for (std::size_t k = 0; k < terms.forms.size(); ++k) {
    const Piece& side = values[k] > 0.0 ? terms.forms[k].up : terms.forms[k].down;
    if (side.allowed()) continue;
    if (std::abs(values[k]) > kRoundOffMargin * terms.form_round_off(k, point.beta)) return false;
  }
  return true;
}

double CoupledQuadratic::slack() const {
  return std::min(0.25 * settings_.tolerance, kRoundOffMargin * coupled_round_off(point));
}

Accuracy CoupledQuadratic::accuracy(const Quadratic& loss, const Terms& terms, bool exact) {
  const Conditions conditions = terms.conditions(point, gradient);
  const double tie = kTieInSlacks * std::max(slack(), conditions.worst());
  arma::vec group_slopes(terms.size(), arma::fill::zeros);
  std::vector<char> group_is_tied(terms.size(), 0);
  for (const GroupTerm& group : terms.groups) {
    const auto tied = [&](arma::uword j) {
      return conditions.held_by_group(j) && conditions.excess[j] >= -tie;
    };
    const bool any_tied = std::ranges::any_of(group.members, tied);
    for (const arma::uword j : group.members) {
      group_slopes[j] = group.weight * std::min(terms.anchors[j].up, terms.anchors[j].down);
      group_is_tied[j] = any_tied ? 1 : 0;
    }
  }

  std::vector<Loose> loose;
  arma::vec ridges(terms.size(), arma::fill::zeros);
  for (arma::uword j = 0; j < terms.size(); ++j) {
    const Cost& cost = terms.costs[j];
    const double beta = point.beta[j];
    const bool pinned = cost.pinned(beta);
    const bool held = conditions.held_by_group(j);
    if (held && group_is_tied[j] == 0) continue;
    if (pinned && !(cost.excess(beta, conditions.net[j]) >= -tie)) continue;
    const Segment segment = cost.segment(beta, cost.direction(beta, conditions.net[j]));
    ridges[j] = cost.certain_ridge(beta, tie);
    // A ridge is no guarantee where the relief works against it.
    loose.push_back({.index = j,
                     .pinned = pinned,
                     .slope = std::abs(segment.slope) + group_slopes[j],
                     .ridge = terms.flattening ? 0.0 : ridges[j],
                     .excess = pinned ? std::max(conditions.excess[j], 0.0) : 0.0});
  }

  const auto ridged = [](const Loose& coefficient) { return coefficient.ridge >= kFirmPenalty; };
  const bool needs_proof = exact && !std::ranges::all_of(loose, ridged);
  bool definite = true;
  const auto examine = [&](std::span<const Loose> some) {
    const Curvature found =
        descent_.examine(loss, terms, point, indices_of(some), ridges, needs_proof);
    definite = definite && found.independent;
    return found;
  };
  Accuracy accuracy = judge(loose, point.beta, tie / kTieInSlacks, examine);
  if (terms.flattening) accuracy.unique = definite;
  return accuracy;
}

bool convex_everywhere(const Quadratic& loss, const Terms& terms) {
  std::vector<arma::uword> movable;
  std::vector<double> added;
  for (arma::uword j = 0; j < terms.size(); ++j) {
    const double ridge = terms.costs[j].least_ridge();
    if (ridge == kInfinity) continue;
    movable.push_back(j);
    added.push_back(
        ridge - (terms.flattening ? terms.flattening->largest_curvature(terms.anchors[j]) : 0.0));
  }
  arma::mat block(movable.size(), movable.size(), arma::fill::none);
  for (std::size_t k = 0; k < movable.size(); ++k) {
    for (std::size_t i = 0; i < movable.size(); ++i)
      block.at(i, k) = loss.entry(movable[i], movable[k]);
  }
  if (block.empty() || block.is_zero())
    return std::ranges::all_of(added, [](double entry) { return entry >= 0.0; });
  return linalg::semidefinite(std::move(block), arma::vec(added));
}

}  // namespace navereg::regression
