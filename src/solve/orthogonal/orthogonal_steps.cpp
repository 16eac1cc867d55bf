// The linear algebra of the orthogonal route.

#include "linalg/cholesky.hpp"
#include "solve/orthogonal/orthogonal_solver.hpp"

namespace navereg::regression {

std::vector<ActiveSet::Dependence> OrthogonalSolver::factor() {
  update_factor();
  std::vector<Dependence> dependent;
  const auto note = [&](const std::optional<RowFactor::Dependence>& found) {
    if (found)
      dependent.push_back({factored_columns_[found->column], settled_, found->combination});
  };
  note(factor_->first_dependent_settled());
  if (!dependent.empty()) return dependent;
  for (std::size_t k = 0; k < entrants_.size(); ++k)
    note(factor_->dependence(k, factored_ridges_[settled_.size() + k]));
  return dependent;
}

/// The last factor serves while it has the same columns, and no row's curvature has changed much.
void OrthogonalSolver::update_factor() {
  constexpr double kCurvatureDrift = 1e-3;
  std::vector<arma::uword> list = settled_;
  list.insert(list.end(), entrants_.begin(), entrants_.end());
  arma::vec ridges(list.size());
  for (std::size_t k = 0; k < list.size(); ++k) ridges[k] = favoured(list[k]).segment.ridge;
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

/// Each entrant is measured from its knot, with its slope taken into the gradient, so that no
/// digits are lost to a large slope. Q′ is a Gram matrix, so entrants that are nearly dependent on
/// earlier ones are held at their knots, and are tried again in a later round.
ActiveSet::Reduced OrthogonalSolver::eliminate() {
  constexpr double kLeastShare = 1e-6;
  arma::vec net(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k) net[k] = net_gradient(favoured(settled_[k]));
  half_solved_ = factor_->forward(net);
  const std::size_t count = entrants_.size();
  if (count == 0) return {};

  const arma::mat border = factor_->border();
  const arma::mat corner = factor_->corner();
  Reduced reduced{corner.t() * corner, -border.t() * half_solved_.head(border.n_rows),
                  Costs(count, {kForbidden, kForbidden}), arma::zeros(count)};
  const arma::mat curved = reduced.hessian + arma::diagmat(factored_ridges_.tail(count));
  const auto rule = [&](std::size_t k, double pivot, std::size_t /*kept*/) {
    return pivot > kLeastShare * curved(k, k) ? pivot : 0.0;
  };
  std::vector<arma::uword> admitted;
  for (const arma::uword k : linalg::independent_columns(curved, rule)) {
    const Move unit = favoured(admitted.emplace_back(entrants_[k]));
    reduced.gradient[k] += net_gradient(unit);
    // Rounding a slope must not move a well-determined coefficient that is exactly tied with it.
    const bool determined =
        reduced.hessian(k, k) > kLeastShare * arma::dot(border.col(k), border.col(k));
    const Piece ahead{determined ? kSlopeNoise * std::abs(unit.segment.slope) : 0.0,
                      unit.segment.ridge};
    const Piece behind = cost(unit.index).kinked() ? kForbidden : ahead;
    reduced.costs[k] = unit.change > 0.0 ? Cost{ahead, behind} : Cost{behind, ahead};
  }
  entrants_ = std::move(admitted);
  return reduced;
}

arma::vec OrthogonalSolver::substitute(const arma::vec& changes) const {
  const arma::mat border = factor_->border();
  arma::vec half = half_solved_;
  half.head(border.n_rows) -= border * changes;
  return factor_->backward(std::move(half));
}

/// The minimum, along the step, of the loss's quadratic model plus the costs. That is piecewise
/// quadratic, so the search walks from one knot to the next. The step must meet a knot.
Stride OrthogonalSolver::search_along(std::vector<Move> moves) const {
  arma::vec changes(moves.size());
  double slope = 0.0;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    changes[k] = moves[k].change;
    if (changes[k] != 0.0) slope -= changes[k] * net_gradient(moves[k]);
  }
  const double loss_curvature = factor_->square_of_product(changes);
  Stride stride{.length = 0.0};
  do {
    double curvature = loss_curvature;
    for (const Move& one : moves) curvature += one.segment.ridge * one.change * one.change;
    const Stride next = to_first_knot(moves);
    const double least = std::min(1.0, stride.length - slope / curvature);
    // Newton's step descends as far as the first knot, whatever round-off says.
    if (stride.stopped && least < next.length) return {least};

    Move& crossing = *std::ranges::find(moves, next.stopped->index, &Move::index);
    const double knot = crossing.knot_ahead();
    const Segment beyond = cost(crossing.index).segment(knot, crossing.change);
    slope += curvature * (next.length - stride.length);
    slope += (beyond.derivative(knot) - crossing.segment.derivative(knot)) * crossing.change;
    crossing.segment = beyond;
    stride = next;
  } while (slope < 0.0);
  return stride;
}

}  // namespace navereg::regression
