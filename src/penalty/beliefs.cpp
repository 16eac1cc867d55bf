#include "penalty/beliefs.hpp"

#include <array>

namespace navereg::regression {
namespace {

double entry_or(const arma::vec& values, std::size_t feature, double otherwise) {
  return values.empty() ? otherwise : values[values.n_elem == 1 ? 0 : feature];
}

/// The piece that starts at `from` and leads in the direction `sign`. The cost is a sum of terms,
/// each of which charges for the distance beyond one knot, in one direction.
Piece piece_from(double from, double sign, const Belief& belief, const CostUnits& units) {
  if (from == (sign > 0.0 ? belief.upper : belief.lower)) return kForbidden;
  struct Term {
    double knot, sign, weight;
    double l1_share = 1.0;
  };
  const std::array terms{Term{belief.prior, 1.0, belief.positive, belief.own_share},
                         Term{belief.prior, -1.0, belief.negative, belief.own_share},
                         Term{belief.expected_upper, 1.0, belief.extra_weight * belief.positive},
                         Term{belief.expected_lower, -1.0, belief.extra_weight * belief.negative}};
  Piece piece;
  for (const Term& term : terms) {
    const double beyond = term.sign * (from - term.knot);
    if (term.weight == 0.0 || beyond < 0.0 || (beyond == 0.0 && term.sign != sign)) continue;
    const double distance = beyond > 0.0 ? beyond / units.coefficient : 0.0;
    const double slope =
        term.l1_share * units.slope + (distance > 0.0 ? units.ridge * distance : 0.0);
    piece.slope += sign * term.sign * std::min(term.weight * slope, kHugeLambda);
    piece.ridge += std::min(term.weight * units.ridge, kHugeLambda);
  }
  return piece;
}

/// The knots strictly beyond `from` in the direction `sign`, in order, as far as the limit.
std::vector<double> knots_beyond(double from, double sign, const Belief& belief) {
  std::vector<double> knots;
  const auto add = [&](double knot) {
    if (std::isfinite(knot) && sign * (knot - from) > 0.0 && knot >= belief.lower &&
        knot <= belief.upper)
      knots.push_back(knot);
  };
  for (const double knot : {belief.prior, belief.lower, belief.upper}) add(knot);
  if (belief.extra_weight > 0.0) {
    add(belief.expected_lower);
    add(belief.expected_upper);
  }
  std::ranges::sort(knots, {}, [sign](double knot) { return sign * knot; });
  knots.erase(std::unique(knots.begin(), knots.end()), knots.end());
  return knots;
}

}  // namespace

Belief::Belief(const Penalty& penalty, std::size_t feature)
    : prior(entry_or(penalty.prior, feature, 0.0)),
      positive(entry_or(penalty.positive, feature, 1.0)),
      negative(entry_or(penalty.negative, feature, 1.0)),
      expected_lower(entry_or(penalty.expected_lower, feature, -kInfinity)),
      expected_upper(entry_or(penalty.expected_upper, feature, kInfinity)),
      extra_weight(penalty.wrong_sign_weight - 1.0),
      lower(entry_or(penalty.lower, feature, -kInfinity)),
      upper(entry_or(penalty.upper, feature, kInfinity)) {
  if (std::isinf(extra_weight)) {
    lower = std::max(lower, expected_lower);
    upper = std::min(upper, expected_upper);
    extra_weight = 0.0;
  }
  if (std::isinf(positive)) {
    upper = std::min({upper, prior, extra_weight > 0.0 ? expected_upper : kInfinity});
    positive = 0.0;
  }
  if (std::isinf(negative)) {
    lower = std::max({lower, prior, extra_weight > 0.0 ? expected_lower : -kInfinity});
    negative = 0.0;
  }
}

bool only_signs(const Penalty& penalty) {
  return penalty.prior.empty() && penalty.lower.empty() && penalty.upper.empty() &&
         penalty.expected_lower.empty() && penalty.expected_upper.empty();
}

double rest_point(const Belief& belief, const CostUnits& units) {
  double point = std::clamp(belief.prior, belief.lower, belief.upper);
  const double sign = piece_from(point, 1.0, belief, units).slope < 0.0 ? 1.0 : -1.0;
  if (piece_from(point, sign, belief, units).slope >= 0.0) return point;
  for (const double knot : knots_beyond(point, sign, belief)) {
    const Piece piece = piece_from(point, sign, belief, units);
    if (piece.slope >= 0.0) break;
    const double way =
        piece.ridge > 0.0 ? -piece.slope / piece.ridge * units.coefficient : kInfinity;
    if (way < std::abs(knot - point)) return point + sign * way;
    point = knot;
  }
  return point;
}

Cost cost_about(double rest, const Belief& belief, const CostUnits& units) {
  Cost cost;
  OuterKnots outer;
  const std::array ends{belief.prior, belief.lower, belief.upper, belief.expected_lower,
                        belief.expected_upper};
  const bool at_knot = std::ranges::count(ends, rest) > 0;
  for (const double sign : {1.0, -1.0}) {
    Piece& first = sign > 0.0 ? cost.up : cost.down;
    first = piece_from(rest, sign, belief, units);
    // `rest` is where the whole cost is least. A negative slope of that cost is round-off, and so
    // is any slope between knots, which would otherwise start a grid at a huge λ.
    if (belief.own_share == 1.0) first.slope = at_knot ? std::max(first.slope, 0.0) : 0.0;
    std::vector<Knot>& knots = sign > 0.0 ? outer.up : outer.down;
    for (const double knot : knots_beyond(rest, sign, belief)) {
      knots.push_back(
          {std::abs(knot - rest) / units.coefficient, knot, piece_from(knot, sign, belief, units)});
    }
  }
  if (!outer.up.empty() || !outer.down.empty())
    cost.outer = std::make_shared<const OuterKnots>(std::move(outer));
  return cost;
}

}  // namespace navereg::regression
