// How the orthogonal solver gets rid of columns that depend on the others.
#include "solve/orthogonal/orthogonal_solver.hpp"

namespace navereg::regression {
namespace {

/// A trade may raise the objective by this share of it.
constexpr double kMostTradeLoss = 1e-6;

}  // namespace

/// Deals with undecided columns that are dependent, if there are any. Those that no exchange would
/// bring in are dropped.
bool OrthogonalSolver::remove_dependence() {
  std::vector<Open> kept;
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const Open entry = undecided_[k];
    const auto found = factor_->dependence(k, entry.segment.ridge);
    if (!found) {
      kept.push_back(entry);
    } else if (exchange(*found, !costs_[entry.index].pinned(point_->beta(entry.index)))) {
      return true;
    } else {
      examined_[entry.index] = Finding::cannot_enter;
    }
  }
  if (kept.size() == undecided_.size()) return false;
  undecided_ = std::move(kept);
  return true;
}

/// Trades a dependent column against its combination, which leaves the loss as it is, until some
/// coefficient is pinned. A pinned column is traded only to lower the penalty. One that is
/// `settled` must go somewhere, and without a reason to the contrary goes towards zero.
bool OrthogonalSolver::exchange(const RowFactor::Dependence& found, bool settled) {
  const arma::uword column = factored_columns_[found.column];
  const double way = settled ? -std::copysign(1.0, point_->beta(column)) : direction(column);
  std::vector<Move> moves{{column, point_->beta(column), way, 0.0}};
  const double negligible = kNegligibleWeight * std::max(1.0, arma::norm(found.combination, "inf"));
  for (std::size_t k = 0; k < settled_.size(); ++k) {
    if (found.combination[k] != 0.0)
      moves.push_back({settled_[k], point_->beta(settled_[k]), -way * found.combination[k], 0.0});
  }

  double slope = 0.0;
  double size = 0.0;
  for (const Move& part : moves) {
    if (std::abs(part.change) <= negligible) continue;
    const Segment segment = costs_[part.index].segment(part.from, part.change);
    slope += segment.derivative(part.from) * part.change;
    size += std::abs(segment.derivative(part.from) * part.change);
  }
  const bool tied = std::abs(slope) <= kNegligibleWeight * size;
  const Segment own = costs_[column].segment(moves[0].from, way);
  if (own.ridge > 0.0 && (tied || own.ridge > kNegligibleWeight * std::abs(own.slope)))
    unresolved_ = true;
  if (!settled && (tied || slope > 0.0)) return false;
  if (!tied && slope > 0.0) {
    for (Move& part : moves) part.change = -part.change;
  }

  Stride stride{kInfinity};
  for (const Move& part : moves) {
    const Segment segment = costs_[part.index].segment(part.from, part.change);
    double end = part.change > 0.0 ? segment.high : segment.low;
    if (part.index == column && std::isinf(end) && part.from * part.change < 0.0) end = 0.0;
    const double length = (end - part.from) / part.change;
    if (std::abs(part.change) > negligible && length < stride.length)
      stride = {length, {{part.index, end}}};
  }
  if (stride.length == kInfinity) {
    if (!settled) return false;
    // Only a ridge too small to show in the factor lies that way.
    unresolved_ = true;
    stride = {-moves[0].from / moves[0].change, {{column, 0.0}}};
  }
  AccuratePoint traded(rows_, likelihood_, costs_, moved(moves, stride));
  // A long enough trade magnifies what little the columns differ by.
  if (!(traded.objective() <=
        point_->objective() + kMostTradeLoss * (1.0 + std::abs(point_->objective())))) {
    unresolved_ = true;
    return false;
  }
  point_ = std::move(traded);
  point_->find_gradient(rows_);
  if (!tied) examined_.assign(costs_.size(), Finding::none);
  if (tied || unresolved_) examined_[stride.pinned[0].first] = Finding::cannot_enter;
  undecided_.clear();
  return true;
}

}  // namespace navereg::regression
