// The small NAVE by which the orthogonal solver chooses the pieces of its undecided coefficients.
#include "solve/orthogonal/orthogonal_solver.hpp"
#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// An undecided column waits if the others leave less than this of its squared norm.
constexpr double kLeastShare = 1e-6;
constexpr double kSmallNaveGain = 1e-10;
constexpr std::size_t kMostSmallNaveSteps = 60;

/// The positions that a Cholesky factorisation, in order, finds well clear of dependence.
arma::uvec well_separated(arma::mat matrix) {
  const arma::vec diagonal = matrix.diag();
  std::vector<arma::uword> kept;
  for (arma::uword k = 0; k < matrix.n_rows; ++k) {
    if (!(matrix(k, k) > kLeastShare * diagonal[k])) continue;
    kept.push_back(k);
    const arma::vec column = matrix.col(k) / std::sqrt(matrix(k, k));
    matrix -= column * column.t();
  }
  return {kept};
}

}  // namespace

/// Where the small NAVE puts the undecided coefficients. It is posed about their knots, with each
/// segment's slope taken into the gradient, so that no digits are lost to a large slope.
arma::vec OrthogonalSolver::decide(const arma::vec& half, Fit& fit) {
  const std::size_t count = undecided_.size();
  const arma::mat border = factor_->border();
  const arma::mat corner = factor_->corner();
  const arma::mat schur = corner.t() * corner;
  arma::vec linear = -border.t() * half.head(border.n_rows);
  arma::vec position(count);
  arma::vec targets(count);
  arma::mat curved = schur;
  Costs local;
  for (std::size_t k = 0; k < count; ++k) {
    const auto& [j, knot, segment] = undecided_[k];
    targets[k] = point_->beta(j);
    position[k] = targets[k] - knot;
    linear[k] += point_->net_gradient(j, segment) + segment.ridge * position[k];
    const double side = knot == segment.high ? -1.0 : 1.0;
    const Segment other = costs_[j].segment(knot, -side);
    const double jump = std::abs(other.derivative(knot) - segment.derivative(knot));
    const bool determined =
        schur(k, k) > kLeastShare * arma::accu(arma::square(columns_.col(settled_.size() + k)));
    // Rounding a slope must not move a coefficient that is exactly tied with it.
    const Piece ahead{
        position[k] == 0.0 && determined ? kSlopeNoise * std::abs(segment.slope) : 0.0,
        segment.ridge};
    const bool too_flat =
        other.ridge < segment.ridge && !(schur(k, k) + other.ridge > kLeastShare * segment.ridge);
    const Piece behind = too_flat ? kForbidden : Piece{jump, other.ridge};
    local.push_back(side > 0.0 ? Cost{ahead, behind} : Cost{behind, ahead});
    curved(k, k) += local.back().least_ridge();
  }

  const arma::uvec kept = well_separated(curved);
  waiting_.assign(count, 1);
  if (kept.empty()) return targets;
  const arma::mat block = schur(kept, kept);
  const arma::vec right = linear(kept) + block * position(kept);
  Costs costs;
  for (const arma::uword k : kept) costs.push_back(local[k]);
  arma::vec solution = position(kept);
  DenseHessian hessian(block);
  Fit steps;
  PenalisedNave(hessian, right, costs, settings_.smoothing)
      .solve(solution, {.tolerance = 0.0, .max_iterations = kMostSmallNaveSteps, .warm_steps = 2},
             kSmallNaveGain, steps);
  fit.iterations += steps.smoothed_iterations;
  fit.smoothed_iterations += steps.smoothed_iterations;
  for (std::size_t k = 0; k < kept.n_elem; ++k) {
    targets[kept[k]] = undecided_[kept[k]].knot + solution[k];
    waiting_[kept[k]] = 0;
  }
  return targets;
}

}  // namespace navereg::regression
