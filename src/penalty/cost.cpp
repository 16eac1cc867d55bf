#include "penalty/cost.hpp"

namespace navereg::regression {
namespace {

/// Calls visit(piece, start, end) for the pieces on one side, outwards, while it returns true.
template <typename Visit>
void walk_side(const Cost& cost, double sign, const Visit& visit) {
  Piece piece = cost.side(sign);
  double start = 0.0;
  if (cost.outer != nullptr) {
    for (const Knot& knot : sign > 0.0 ? cost.outer->up : cost.outer->down) {
      if (!visit(piece, start, knot.distance)) return;
      piece = knot.beyond.at(cost.outer_lambda);
      start = knot.distance;
    }
  }
  visit(piece, start, kInfinity);
}

}  // namespace

Cost Cost::with_ridge(double extra) const {
  Cost sum{{up.slope, up.ridge + extra}, {down.slope, down.ridge + extra}};
  if (outer == nullptr) return sum;
  OuterKnots knots = *outer;
  for (std::vector<Knot>* list : {&knots.up, &knots.down}) {
    for (Knot& knot : *list) {
      const Piece piece = knot.beyond.at(outer_lambda);
      knot.beyond = {piece.slope + extra * knot.distance, piece.ridge + extra};
    }
  }
  sum.outer = std::make_shared<const OuterKnots>(std::move(knots));
  return sum;
}

const Knot* Cost::outer_knot(double beta) const {
  if (outer == nullptr) return nullptr;
  for (const Knot& knot : beta > 0.0 ? outer->up : outer->down) {
    if (knot.distance == std::abs(beta)) return &knot;
  }
  return nullptr;
}

Segment Cost::outer_segment(double beta, double direction) const {
  const double sign = (beta == 0.0 ? direction : beta) > 0.0 ? 1.0 : -1.0;
  const double distance = std::abs(beta);
  Segment found;
  walk_side(*this, sign, [&](const Piece& piece, double start, double end) {
    found = {sign > 0.0 ? start : -end, sign > 0.0 ? end : -start, sign * start, sign * piece.slope,
             piece.ridge};
    return distance > end || (distance == end && sign * direction > 0.0);
  });
  return found;
}

double Cost::least_outer_ridge() const {
  double least = kInfinity;
  for (const double sign : {1.0, -1.0}) {
    walk_side(*this, sign, [&](const Piece& piece, double, double) {
      if (piece.allowed()) least = std::min(least, piece.ridge);
      return piece.allowed();
    });
  }
  return least;
}

Piece Cost::last_piece(double sign) const {
  Piece last;
  walk_side(*this, sign, [&](const Piece& piece, double, double) {
    last = piece;
    return piece.allowed();
  });
  return last;
}

std::vector<Stretch> Cost::stretches() const {
  std::vector<Stretch> all;
  for (const double sign : {1.0, -1.0}) {
    walk_side(*this, sign, [&](const Piece& piece, double start, double end) {
      if (piece.allowed()) all.push_back({sign * start, sign, end - start, piece});
      return piece.allowed();
    });
  }
  return all;
}

double Cost::value(double beta) const {
  double sum = 0.0;
  walk_side(*this, beta, [&](const Piece& piece, double start, double end) {
    const double length = std::min(std::abs(beta), end) - start;
    if (length > 0.0) sum += (piece.slope + 0.5 * piece.ridge * length) * length;
    return length > 0.0;
  });
  return sum;
}

nave::Ramp Cost::proximal(double s, double stiffness, nave::Smoothing smoothing, double r) const {
  if (!kinked()) return {s / (stiffness + up.ridge), 1.0 / (stiffness + up.ridge)};
  if (r == 0.0 && outer == nullptr) {
    const Shrinkage shrink = shrinkage(stiffness);
    const double beta = shrink(s);
    return {beta, beta > 0.0 ? shrink.up_gain : beta < 0.0 ? shrink.down_gain : 0.0};
  }
  nave::Ramp sum{0.0, 0.0};
  for (const double sign : {1.0, -1.0}) {
    double distance = 0.0;
    walk_side(*this, sign, [&](const Piece& piece, double start, double end) {
      const double past_start = sign * s - piece.slope - stiffness * start;
      if (!piece.allowed() || (r == 0.0 && past_start <= 0.0)) return false;
      const double curvature = stiffness + piece.ridge;
      const double past_end = past_start - curvature * (end - start);
      const double width = stiffness > 0.0 ? r : r * curvature;
      const nave::Ramp rise = nave::positive_part(smoothing, past_start, width);
      const nave::Ramp stop = nave::positive_part(smoothing, past_end, width);
      // A coefficient at a knot equals it exactly.
      const bool at_end = r == 0.0 && past_end >= 0.0;
      distance = at_end ? end : distance + (rise.value - stop.value) / curvature;
      if (!at_end) sum.slope += (rise.slope - stop.slope) / curvature;
      return true;
    });
    sum.value += sign * distance;
  }
  return sum;
}

}  // namespace navereg::regression
