#include "solve/orthogonal/line_search.hpp"

#include <queue>

namespace navereg::regression {

Stride search_along(const std::vector<Move>& moves, const Costs& costs, double curvature,
                    double longest) {
  struct Crossing {
    double length;
    std::size_t move;
    Segment left;
    bool operator<(const Crossing& other) const { return length > other.length; }
  };
  std::priority_queue<Crossing> crossings;
  const auto far_end = [](const Move& move, const Segment& segment) {
    return move.change > 0.0 ? segment.high : segment.low;
  };
  const auto enter = [&](std::size_t k, const Segment& segment) {
    curvature += segment.ridge * moves[k].change * moves[k].change;
    const double length = (far_end(moves[k], segment) - moves[k].from) / moves[k].change;
    if (length < kInfinity) crossings.push({length, k, segment});
  };

  double slope = 0.0;  // Of the objective, at `reached`.
  for (std::size_t k = 0; k < moves.size(); ++k) {
    slope -= moves[k].net_gradient * moves[k].change;
    enter(k, costs[moves[k].index].segment(moves[k].from, moves[k].change));
  }

  Stride stride{.length = 0.0};
  while (slope < 0.0) {
    const double next = crossings.empty() ? longest : std::min(crossings.top().length, longest);
    const double least = curvature > 0.0 ? stride.length - slope / curvature : kInfinity;
    if (least < next || crossings.empty() || crossings.top().length > longest)
      return {std::min(least, next)};

    slope += curvature * (next - stride.length);
    if (next > stride.length) stride = {next};
    while (!crossings.empty() && crossings.top().length == next) {
      const Crossing crossing = crossings.top();
      crossings.pop();
      const Move& move = moves[crossing.move];
      const double knot = far_end(move, crossing.left);
      const Segment beyond = costs[move.index].segment(knot, move.change);
      slope += (beyond.derivative(knot) - crossing.left.derivative(knot)) * move.change;
      curvature = std::max(0.0, curvature - crossing.left.ridge * move.change * move.change);
      stride.pinned.emplace_back(move.index, knot);
      enter(crossing.move, beyond);
    }
  }
  return stride;
}

}  // namespace navereg::regression
