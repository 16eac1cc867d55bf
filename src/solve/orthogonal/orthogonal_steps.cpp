// Where a round of the orthogonal solver leads: an exchange of dependent columns, or a Newton step.

#include "linalg/cholesky.hpp"
#include "solve/orthogonal/orthogonal_solver.hpp"
#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {

/// The last factor serves while it has the same columns, and no row's curvature has changed much.
void OrthogonalSolver::factor() {
  constexpr double kCurvatureDrift = 1e-3;
  std::vector<arma::uword> list = settled_;
  list.insert(list.end(), entrants_.begin(), entrants_.end());
  arma::vec ridges(list.size());
  for (std::size_t k = 0; k < list.size(); ++k) ridges[k] = point_->favoured(list[k]).segment.ridge;
  const arma::vec curvature = problem_.likelihood.model_curvature(point_->loss());
  const bool same_columns = factor_ && factor_->settled() == settled_.size() &&
                            list == factored_columns_ &&
                            std::ranges::equal(ridges, factored_ridges_);
  if (same_columns &&
      arma::all(arma::abs(curvature - factored_curvature_) <= kCurvatureDrift * curvature))
    return;
  factor_ = factored(list, ridges, settled_.size(), curvature);
  factored_columns_ = std::move(list);
  factored_ridges_ = std::move(ridges);
  factored_curvature_ = curvature;
}

RowFactor OrthogonalSolver::factored(Indices list, const arma::vec& ridges, std::size_t settled,
                                     const arma::vec& curvature) {
  const RawRows& rows = problem_.rows;
  const auto weighted = [&](Indices some) -> arma::mat {
    const arma::mat columns = rows.columns(some).each_col() % arma::sqrt(curvature);
    return columns.rows(arma::find(curvature));
  };
  // A column with no ridge is dependent if it is so up to the rounding of the data.
  const double rounding = 2 * arma::datum::eps * std::sqrt(arma::accu(curvature));
  arma::vec noise(list.size(), arma::fill::zeros);
  for (std::size_t k = 0; k < list.size(); ++k) {
    if (ridges[k] == 0.0) noise[k] = rounding * rows.distance_from_zero(list[k]);
  }
  const std::size_t all = rows.cols() + 1;
  const bool reduces =
      constant_curvature_ && rows.rows() >= 2 * all && affordable(rows.rows(), all);
  if (!reduces) return {weighted(list), ridges.head(settled), noise};
  if (reduced_rows_.empty()) {
    const arma::uvec every = arma::regspace<arma::uvec>(0, all - 1);
    reduced_rows_ = linalg::Householder(weighted(indices(every))).triangle();
  }
  return {reduced_rows_.cols(arma::uvec(list.data(), list.size())), ridges.head(settled), noise};
}

/// Brings in an entrant that depends on the settled columns by an exchange, or else turns it away.
/// False if none depends on them.
bool OrthogonalSolver::remove_dependent_entrants() {
  bool removed = false;
  for (std::size_t k = 0; k < entrants_.size(); ++k) {
    const auto found = factor_->dependence(k, factored_ridges_[settled_.size() + k]);
    if (!found) continue;
    if (exchange(*found)) return true;
    search_.findings[entrants_[k]] = Finding::cannot_enter;
    removed = true;
  }
  return removed;
}

/// The dependent column moves by `way`, and comes first. The settled columns make up for it.
std::vector<Move> OrthogonalSolver::trade(const RowFactor::Dependence& found, double way) const {
  Move own = point_->move(factored_columns_[found.column], way);
  // Zero counts as a knot even where the cost has no kink.
  if (std::isinf(own.knot_ahead()) && own.from * way < 0.0)
    (way > 0.0 ? own.segment.high : own.segment.low) = 0.0;
  std::vector<Move> moves{own};
  for (const arma::uword k : arma::uvec(arma::find(found.combination)))
    moves.push_back(point_->move(settled_[k], -way * found.combination[k]));
  return moves;
}

/// Trades a dependent column against its combination until some coefficient is pinned. An entrant
/// is traded only to lower the penalty. A settled column must go somewhere, and goes towards zero
/// unless that raises the penalty.
bool OrthogonalSolver::exchange(const RowFactor::Dependence& found) {
  constexpr double kMostTradeLoss = 1e-6;
  const arma::uword column = factored_columns_[found.column];
  const bool entering = point_->pinned(column);
  const double way =
      entering ? point_->favoured(column).change : -std::copysign(1.0, point_->beta(column));
  std::vector<Move> moves = trade(found, way);
  const double negligible = kNegligibleShare * largest_change(moves);
  double slope = 0.0;  // Of the penalty, along the trade.
  double terms = 0.0;
  for (const Move& move : moves) {
    if (std::abs(move.change) <= negligible) continue;
    slope += move.segment.derivative(move.from) * move.change;
    terms += std::abs(move.segment.derivative(move.from) * move.change);
  }
  const bool tied = std::abs(slope) <= kNegligibleShare * terms;
  const bool gains = !tied && slope < 0.0;
  // A ridge that is too faint to show in the factor would have decided this trade.
  const Segment own = moves[0].segment;
  if (own.ridge > (tied ? 0.0 : kNegligibleShare * std::abs(own.slope))) search_.unresolved = true;
  if (entering && !gains) return false;
  if (!tied && !gains) moves = trade(found, -way);

  Stride stride = to_first_knot(moves, negligible);
  if (!stride.stopped) {
    if (entering) return false;
    search_.unresolved = true;
    moves = trade(found, way);
    stride = to_first_knot(moves, negligible);
  }
  if (!stride.stopped) return false;
  // A long enough trade magnifies what little the columns differ by.
  AccuratePoint traded = point_->after(moves, stride);
  const double before = point_->objective();
  if (!(traded.objective() <= before + kMostTradeLoss * (1.0 + std::abs(before)))) {
    search_.unresolved = true;
    return false;
  }
  move_to(std::move(traded));
  if (!tied) std::ranges::fill(search_.findings, Finding::none);
  if (tied || search_.unresolved) search_.findings[stride.stopped->index] = Finding::cannot_enter;
  return true;
}

/// The moves are those of the factored columns, in their order.
std::vector<Move> OrthogonalSolver::newton_step(Fit& fit) {
  arma::vec gradient(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k)
    gradient[k] = point_->net_gradient(settled_[k], point_->favoured(settled_[k]).segment);
  arma::vec half = factor_->forward(gradient);
  const arma::vec entering = entrants_step(half, fit);
  const arma::mat border = factor_->border();
  half.head(border.n_rows) -= border * entering;
  const arma::vec changes = arma::join_cols(factor_->backward(half), entering);
  std::vector<Move> moves;
  for (std::size_t k = 0; k < changes.n_elem; ++k)
    moves.push_back(point_->move(factored_columns_[k], changes[k]));
  return moves;
}

/// Solves the small NAVE. It is posed about the entrants' knots, with each slope taken into the
/// gradient, so that no digits are lost to a large slope. It works from a Gram matrix, so entrants
/// that are nearly dependent on earlier ones are dropped, and are tried again in a later round.
arma::vec OrthogonalSolver::entrants_step(const arma::vec& half, Fit& fit) {
  constexpr double kLeastShare = 1e-6;
  constexpr double kGain = 1e-10;
  arma::vec step(entrants_.size(), arma::fill::zeros);
  if (entrants_.empty()) return step;
  const arma::mat border = factor_->border();
  const arma::mat corner = factor_->corner();
  const arma::mat schur = corner.t() * corner;
  const arma::mat curved = schur + arma::diagmat(factored_ridges_.tail(entrants_.size()));
  const arma::uvec kept =
      linalg::independent_columns(curved, [&](std::size_t k, double pivot, std::size_t) {
        return pivot > kLeastShare * curved(k, k) ? pivot : 0.0;
      });

  arma::vec linear = -border.t() * half.head(border.n_rows);
  std::vector<arma::uword> examined;
  Costs costs;
  for (const arma::uword k : kept) {
    const arma::uword j = examined.emplace_back(entrants_[k]);
    const Move unit = point_->favoured(j);
    linear[k] += point_->net_gradient(j, unit.segment);
    // Rounding a slope must not move a well-determined coefficient that is exactly tied with it.
    const bool determined = schur(k, k) > kLeastShare * arma::dot(border.col(k), border.col(k));
    const Piece ahead{determined ? kSlopeNoise * std::abs(unit.segment.slope) : 0.0,
                      unit.segment.ridge};
    const Piece behind = problem_.costs[j].kinked() ? kForbidden : ahead;
    costs.push_back(unit.change > 0.0 ? Cost{ahead, behind} : Cost{behind, ahead});
  }
  entrants_ = std::move(examined);

  const arma::mat block = schur(kept, kept);
  const arma::vec right = linear(kept);
  DenseHessian hessian(block);
  arma::vec solution(kept.n_elem, arma::fill::zeros);
  Fit steps;
  PenalisedNave(hessian, right, costs, settings_.smoothing)
      .solve(solution, {.tolerance = 0.0, .max_iterations = 60, .warm_steps = 2}, kGain, steps);
  fit.iterations += steps.smoothed_iterations;
  fit.smoothed_iterations += steps.smoothed_iterations;
  step(kept) = solution;
  return step;
}

/// The minimum, along the step, of the loss's quadratic model plus the costs. That is piecewise
/// quadratic, so the search walks from one knot to the next. The step must meet a knot.
Stride OrthogonalSolver::search_along(std::vector<Move> moves) const {
  arma::vec changes(moves.size());
  double slope = 0.0;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    changes[k] = moves[k].change;
    if (changes[k] != 0.0)
      slope -= changes[k] * point_->net_gradient(moves[k].index, moves[k].segment);
  }
  const double loss_curvature = factor_->square_of_product(changes);
  Stride stride{.length = 0.0};
  do {
    double curvature = loss_curvature;
    for (const Move& move : moves) curvature += move.segment.ridge * move.change * move.change;
    const Stride next = to_first_knot(moves);
    const double least = std::min(1.0, stride.length - slope / curvature);
    // Newton's step descends as far as the first knot, whatever round-off says.
    if (stride.stopped && least < next.length) return {least};

    Move& crossing = *std::ranges::find(moves, next.stopped->index, &Move::index);
    const double knot = crossing.knot_ahead();
    const Segment beyond = problem_.costs[crossing.index].segment(knot, crossing.change);
    slope += curvature * (next.length - stride.length);
    slope += (beyond.derivative(knot) - crossing.segment.derivative(knot)) * crossing.change;
    crossing.segment = beyond;
    stride = next;
  } while (slope < 0.0);
  return stride;
}

}  // namespace navereg::regression
