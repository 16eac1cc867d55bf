#include "coupled/feasibility.hpp"

#include "coupled/descent.hpp"

namespace navereg::regression {
namespace {

/// A relation that is missed by more than this many times its round-off does not hold.
constexpr double kMissedRelation = 1e3;
/// What a unit of a coefficient costs, where a unit of violation costs 1.
constexpr double kFaintSlope = 1e-11;
constexpr double kBindingForce = 1e-8;
constexpr std::size_t kMostFeasibilitySteps = 100'000;

/// The cost's limits, with a ridge between them.
Cost limits_with_ridge(const Cost& cost, double ridge) {
  Cost limited;
  OuterKnots outer;
  for (const double sign : {1.0, -1.0}) {
    (sign > 0.0 ? limited.up : limited.down) =
        cost.side(sign).allowed() ? Piece{0.0, ridge} : kForbidden;
    if (cost.outer == nullptr) continue;
    const std::vector<Knot>& knots = sign > 0.0 ? cost.outer->up : cost.outer->down;
    if (!knots.empty() && !knots.back().beyond.allowed())
      (sign > 0.0 ? outer.up : outer.down).push_back(knots.back());
  }
  if (!outer.up.empty() || !outer.down.empty())
    limited.outer = std::make_shared<const OuterKnots>(std::move(outer));
  return limited;
}

/// The limits and the forbidden sides of the forms. Those sides cost `price`, and all else is free.
Terms restrictions(const Terms& terms, double ridge, Piece price) {
  Terms bare{.normals = terms.normals, .targets = terms.targets};
  for (const Cost& cost : terms.costs) bare.costs.push_back(limits_with_ridge(cost, ridge));
  for (const LinearCost& form : terms.forms)
    bare.forms.push_back(
        {form.up.allowed() ? Piece{} : price, form.down.allowed() ? Piece{} : price});
  return bare;
}

CoupledPoint minimum_of(const Terms& terms, const arma::vec& linear) {
  Monitor monitor;
  Descent descent({.max_iterations = kMostFeasibilitySteps, .monitor = &monitor});
  CoupledPoint point{arma::zeros(terms.size()), arma::zeros(terms.forms.size())};
  Fit fit;
  descent.solve(Quadratic::linear(linear), terms, 0.0, point, fit);
  return point;
}

/// Minimises the sum of the violations. Among such points, a faint l1 penalty picks a small one.
CoupledPoint least_violation(const Terms& terms) {
  Terms elastic = restrictions(terms, 0.0, {1.0, 0.0});
  for (Cost& cost : elastic.costs) {
    cost.up.slope += kFaintSlope;
    cost.down.slope += kFaintSlope;
  }
  return minimum_of(elastic, arma::zeros(terms.size()));
}

bool keeps_hard_relations(const Terms& terms, const arma::vec& beta) {
  const arma::vec values = terms.form_values(beta);
  for (std::size_t k = 0; k < terms.forms.size(); ++k) {
    if ((values[k] > 0.0 ? terms.forms[k].up : terms.forms[k].down).allowed()) continue;
    if (!(std::abs(values[k]) <= kMissedRelation * terms.form_round_off(k, beta))) return false;
  }
  return true;
}

}  // namespace

std::optional<arma::vec> feasible_point(const Terms& terms) {
  arma::vec beta(terms.size(), arma::fill::zeros);
  if (keeps_hard_relations(terms, beta)) return beta;
  beta = least_violation(terms).beta;
  if (keeps_hard_relations(terms, beta)) return beta;
  return std::nullopt;
}

// The relations that have multipliers prove the conflict. Each is then left out in turn, and stays
// out if the others still conflict. Limits are many, so all those that bind are named.
Conflict find_conflict(const Terms& terms) {
  Terms fewer = terms;
  const auto try_without = [&](const arma::uvec& forms) {
    const std::vector<LinearCost> before = fewer.forms;
    for (const arma::uword k : forms) fewer.forms[k] = {};
    if (feasible_point(fewer)) fewer.forms = before;
  };
  const auto hard = [&](std::size_t k) {
    return !fewer.forms[k].up.allowed() || !fewer.forms[k].down.allowed();
  };
  try_without(arma::find(arma::abs(least_violation(terms).multipliers) < kBindingForce));
  Conflict conflict;
  for (arma::uword k = 0; k < terms.forms.size(); ++k) {
    if (hard(k)) try_without({k});
    if (hard(k)) conflict.forms.push_back(k);
  }
  const arma::vec forces = fewer.normals.t() * least_violation(fewer).multipliers;
  for (const arma::uword j : arma::uvec(arma::find(arma::abs(forces) > kBindingForce)))
    conflict.limited.push_back(j);
  return conflict;
}

arma::vec nearest_direction(const Terms& cone, const arma::vec& wanted) {
  return minimum_of(restrictions(cone, 1.0, kForbidden), wanted).beta;
}

}  // namespace navereg::regression
