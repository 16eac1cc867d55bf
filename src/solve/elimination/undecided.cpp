// The small problem in the undecided coefficients: which may take part, and where they come out.
#include "solve/active_set.hpp"
#include "solve/elimination/elimination.hpp"
#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The small NAVE only has to find the segments, so it stops at this share of its first residual.
constexpr double kDecisiveGain = 1e-9;
constexpr std::size_t kMostStepsToDecide = 200;
/// When the settled columns already fill the rank, a pivot must be this much clearer of round-off.
constexpr double kFullRankMargin = 100.0;

}  // namespace

/// Computes the border, and keeps only undecided columns that are independent, so that the small
/// problem is bounded and the solution has no more settled coefficients than Q has rank.
void Elimination::admit(bool may_exchange) {
  border_ = settled_.border(settled_right_side(), undecided_);
  while (undecided_.size() > formerly_settled_) {
    const arma::mat schur = settled_.schur_complement(border_, undecided_);
    arma::uvec kept = settled_.independent(schur, undecided_, formerly_settled_);
    if (may_exchange && (kept.empty() || kept[0] != 0)) {
      if (exchange()) continue;
      kept = {0};
    }
    std::vector<Member> admitted;
    for (const arma::uword k : kept) admitted.push_back(undecided_[k]);
    if (admitted.size() < undecided_.size())
      border_ = border_.rows(arma::join_cols(arma::uvec{0}, kept + 1));
    undecided_ = std::move(admitted);
    break;
  }
  formerly_settled_ = 0;
}

/// The first undecided column is, or is nearly, a combination of the settled ones. Trading it for
/// them leaves the loss unchanged and lowers the penalty, until one of them reaches a knot and is
/// pinned. Returns false, doing nothing, if the column proves independent after all.
bool Elimination::exchange() {
  const Member entrant = undecided_.front();
  arma::vec combination = border_.row(1).t();
  const double pivot = entrant.diagonal - arma::dot(combination, combination);
  linalg::solve_upper(settled_.factor().lower(), combination.memptr());
  double size = entrant.diagonal;
  for (std::size_t k = 0; k < settled_.size(); ++k)
    size += combination[k] * combination[k] * settled_.members()[k].diagonal;
  const double margin = settled_.size() < settled_.rank() ? 1.0 : kFullRankMargin;
  if (pivot > margin * kLostPivot * size) return false;

  // The entrant's move comes first, since its own segment may end before any other.
  const double direction =
      cost(entrant.index).direction(anchor_[entrant.index], gradient_[entrant.index]);
  std::vector<Move> moves{{entrant.index, beta_[entrant.index], direction, entrant.segment}};
  for (std::size_t k = 0; const Member& other : settled_.members())
    moves.push_back(
        {other.index, beta_[other.index], -direction * combination[k++], other.segment});
  const Stride stride = to_first_knot(moves, kNegligibleShare * largest_change(moves));

  const arma::uword pinned = stride.stopped ? stride.stopped->index : entrant.index;
  if (pinned == entrant.index) {
    undecided_.erase(undecided_.begin());
    border_.shed_row(1);
  } else {
    const auto& members = settled_.members();
    const auto position = std::ranges::find(members, pinned, &Member::index) - members.begin();
    settled_.remove({static_cast<std::size_t>(position)}, border_, false);
  }
  if (!stride.stopped) {
    passed_over_[entrant.index] = true;
    return true;
  }
  for (const Move& move : moves) beta_[move.index] += stride.length * move.change;
  const double knot = stride.stopped->knot_ahead();
  beta_[pinned] = knot;
  if (anchor_[pinned] != knot) {
    move_anchor(pinned, knot);
    border_.row(0) = settled_.border(settled_right_side(), {});
  }
  return true;
}

/// Solves the small NAVE for the segments of the undecided coefficients, then for their values.
Elimination::Decision Elimination::decide(Fit& fit) {
  const std::size_t count = undecided_.size();
  Decision decision{.values = arma::vec(count)};
  if (count == 0) {
    ++fit.iterations;
    return decision;
  }
  const arma::mat schur = settled_.schur_complement(border_, undecided_);
  const arma::vec eliminated = border_ * border_.row(0).t();
  arma::vec linear(count);
  Costs costs(count);
  for (std::size_t k = 0; k < count; ++k) {
    const auto& [j, segment, diagonal] = undecided_[k];
    linear[k] += linear_[j] - eliminated[k + 1];
    if (anchor_[j] != 0.0) linear += anchor_[j] * schur.col(k);
    decision.values[k] = beta_[j];
    costs[k] = cost(j);
    // Independence was shown with this side's ridge. If the other side has less, it is closed for
    // this round; a later round may open it.
    Piece& other = segment.low >= 0.0 ? costs[k].down : costs[k].up;
    if (other.ridge < std::min(segment.ridge, kCrowdedPivot * gram_.at(j, j))) other = kForbidden;
  }

  DenseHessian hessian(schur);
  PenalisedNave(hessian, linear, costs, settings_.smoothing)
      .solve(decision.values,
             {.tolerance = 0.0,
              .max_iterations = std::min(fit.steps_left(settings_), kMostStepsToDecide),
              .warm_steps = 1},
             kDecisiveGain, fit);
  while (!solve_exactly(schur, linear, decision)) continue;
  return decision;
}

/// Solves the linear equations of the segments that the decision's values are on. If one then
/// leaves its segment, it was tied at a knot: that one is pinned, and false is returned.
bool Elimination::solve_exactly(const arma::mat& schur, const arma::vec& linear,
                                Decision& decision) const {
  std::vector<arma::uword> positions;
  arma::vec right = linear;
  decision.members.clear();
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const arma::uword j = undecided_[k].index;
    const double value = decision.values[k];
    if (cost(j).pinned(value)) {
      if (value != 0.0) right -= value * schur.col(k);
      continue;
    }
    positions.push_back(k);
    right[k] -=
        decision.members.emplace_back(member(j, cost(j).segment(value))).segment.derivative(0.0);
  }
  decision.positions = arma::uvec(positions);
  decision.corner = schur(decision.positions, decision.positions);
  for (std::size_t k = 0; k < positions.size(); ++k)
    decision.corner.at(k, k) += decision.members[k].segment.ridge;

  const auto pin = [&](std::size_t k, double value) {
    decision.values[positions[k]] = exit_knot(decision.members[k].segment, value);
    return false;
  };
  if (!linalg::factor_cholesky(decision.corner))
    return pin(positions.size() - 1, decision.values[positions.back()]);
  arma::vec exact = right(decision.positions);
  linalg::solve_lower(decision.corner, exact.memptr());
  linalg::solve_upper(decision.corner, exact.memptr());
  for (std::size_t k = 0; k < positions.size(); ++k) {
    if (leaves(decision.members[k], exact[k])) return pin(k, exact[k]);
  }
  decision.values(decision.positions) = exact;
  return true;
}

}  // namespace navereg::regression
