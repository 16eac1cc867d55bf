#include "solve/orthogonal/orthogonal_solver.hpp"

#include <algorithm>

#include "solve/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The most multiplications in one factorisation, and entries in a dense copy of the columns.
constexpr double kMostWork = 1e11;
constexpr double kMostEntries = 2e8;

constexpr std::size_t kMostUndecided = 96;
constexpr std::size_t kMostEntrants = 48;
/// An undecided column waits if the others leave less than this of its squared norm.
constexpr double kLeastShare = 1e-6;
constexpr double kSmallNaveGain = 1e-10;
constexpr std::size_t kMostSmallNaveSteps = 60;

/// Steps below these shares of the coefficients' scale end the search, and cannot change which
/// coefficients should be pinned.
constexpr double kFinalStep = 1e-13;
constexpr double kMinorStep = 1e-8;
/// The search also ends after this many rounds that fail to halve the step.
constexpr std::size_t kMostIdleRounds = 4;
/// An objective below this is a perfect fit, at no cost.
constexpr double kPerfectObjective = 1e-40;

/// Round-off in a slope, relative to it, and in a pull, relative to the sum of |residual|.
constexpr double kSlopeNoise = 1e-14;
constexpr double kPullNoise = 4e-15;
/// A factor serves until some row's curvature has changed by this share.
constexpr double kCurvatureDrift = 1e-3;
/// A change of the objective within this share of it may be round-off.
constexpr double kObjectiveNoise = 1e-13;
constexpr int kMostBacktracks = 200;
/// In a combination of columns, a weight below this share of the largest is round-off.
constexpr double kNegligibleWeight = 1e-10;
/// Rounding the coefficients to doubles may change η by this much, and so the objective by its
/// square, before the fit is no longer the one that was found.
constexpr double kMostRoundingOfEta = 1e-3;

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

OrthogonalSolver::OrthogonalSolver(RawRows rows, Likelihood likelihood, bool constant_curvature,
                                   bool intercept, const Costs& costs, const Settings& settings)
    : rows_(std::move(rows)),
      likelihood_(std::move(likelihood)),
      constant_curvature_(constant_curvature),
      unit_costs_(costs),
      settings_(settings) {
  unit_costs_.push_back(intercept ? Cost{} : Cost{kForbidden, kForbidden});
}

bool OrthogonalSolver::affordable(std::size_t rows, std::size_t columns) {
  const double entries = static_cast<double>(rows) * static_cast<double>(columns);
  return entries <= kMostEntries &&
         entries * static_cast<double>(std::min(rows, columns)) <= kMostWork;
}

Fit OrthogonalSolver::solve(double lambda, std::span<const Fit> starts, const Fit& opened) {
  Fit fit{.iterations = opened.iterations, .smoothed_iterations = opened.smoothed_iterations};
  begin(lambda, starts);
  Outcome outcome = Outcome::continuing;
  while (outcome == Outcome::continuing && fit.steps_left(settings_) > 0) {
    settings_.monitor->advance();
    ++fit.iterations;
    outcome = round(fit);
  }
  fit.exhausted = outcome == Outcome::continuing;
  fit.correction = outcome == Outcome::converged && !lost_ridge_ ? last_step_ : kInfinity;
  finish(fit);
  return fit;
}

void OrthogonalSolver::begin(double lambda, std::span<const Fit> starts) {
  costs_.clear();
  for (const Cost& cost : unit_costs_) costs_.push_back(cost.at(lambda));
  point_.reset();
  for (const Fit& start : starts) {
    DoubledVector beta(costs_.size());
    for (arma::uword k = 0; k < start.support.n_elem; ++k)
      beta[start.support[k]] = {start.values[k]};
    beta.back() = {constant_curvature_ ? likelihood_.first_intercept() : start.intercept};
    AccuratePoint point(rows_, likelihood_, costs_, std::move(beta));
    if (!point_ || point.objective() < point_->objective()) point_ = std::move(point);
  }
  point_->find_pull(rows_);
  undecided_.clear();
  examined_.assign(costs_.size(), 0);
  room_ = kMostUndecided;
  last_step_ = kInfinity;
  idle_rounds_ = 0;
  failures_ = 0;
  blocked_ = lost_ridge_ = false;
}

OrthogonalSolver::Outcome OrthogonalSolver::round(Fit& fit) {
  if (undecided_.empty() && !blocked_) add_entrants();
  std::vector<char> open(costs_.size(), 0);
  for (const Open& entry : undecided_) open[entry.index] = 1;
  settled_.clear();
  // The intercept goes first, so that it is never the column that is found to be dependent.
  for (arma::uword k = 0; k < costs_.size(); ++k) {
    const arma::uword j = (k + rows_.cols()) % costs_.size();
    if (open[j] == 0 && !costs_[j].pinned(point_->beta(j))) settled_.push_back(j);
  }
  if (!affordable(rows_.rows(), settled_.size() + undecided_.size())) return Outcome::stuck;
  factor();
  if (remove_dependence()) return Outcome::continuing;

  arma::vec gradient(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k)
    gradient[k] =
        point_->gradient(settled_[k], costs_[settled_[k]].segment(point_->beta(settled_[k])));
  arma::vec half = factor_->forward(gradient);
  const arma::vec targets = decide(half, fit);

  std::vector<Move> moves;
  arma::vec changes(undecided_.size());
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const arma::uword j = undecided_[k].index;
    const double from = point_->beta(j);
    changes[k] = targets[k] - from;
    moves.push_back(
        {j, from, changes[k], point_->gradient(j, costs_[j].segment(from, changes[k]))});
  }
  const arma::mat border = factor_->border();
  half.head(border.n_rows) -= border * changes;
  const arma::vec step = factor_->backward(half);
  for (std::size_t k = 0; k < settled_.size(); ++k)
    moves.insert(moves.end() - std::ssize(undecided_),
                 {settled_[k], point_->beta(settled_[k]), step[k], gradient[k]});
  return step.is_finite() ? take(moves, targets) : Outcome::stuck;
}

double OrthogonalSolver::direction(arma::uword j) const {
  return costs_[j].direction(point_->beta(j), point_->pull(j));
}

double OrthogonalSolver::excess(arma::uword j) const {
  const double way = direction(j);
  const double gradient = point_->gradient(j, costs_[j].segment(point_->beta(j), way));
  return costs_[j].pinned(point_->beta(j)) ? way * gradient : std::abs(gradient);
}

double OrthogonalSolver::pull_noise() const {
  return kPullNoise * arma::norm(point_->loss().residual, 1);
}

/// A pull that is tied with its slope may hide a real excess, which shows once the settled columns
/// are eliminated. So those are examined too.
void OrthogonalSolver::add_entrants() {
  if (constant_curvature_ && point_->objective() < kPerfectObjective) return;
  const double noise = pull_noise();
  std::vector<std::pair<double, arma::uword>> ranked;
  for (arma::uword j = 0; j < costs_.size(); ++j) {
    if (examined_[j] == 0 && costs_[j].pinned(point_->beta(j)) && excess(j) >= -noise)
      ranked.emplace_back(-excess(j), j);
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min({ranked.size(), kMostEntrants, room_}));
  for (const auto& [order, j] : ranked)
    undecided_.push_back({j, point_->beta(j), costs_[j].segment(point_->beta(j), direction(j))});
}

void OrthogonalSolver::factor() {
  std::vector<arma::uword> list = settled_;
  arma::vec ridges(settled_.size());
  for (std::size_t k = 0; k < list.size(); ++k)
    ridges[k] = costs_[list[k]].segment(point_->beta(list[k])).ridge;
  for (const Open& entry : undecided_) list.push_back(entry.index);
  const arma::vec curvature = likelihood_.model_curvature(point_->loss());
  if (factor_ && list == factored_columns_ && std::ranges::equal(ridges, factored_ridges_) &&
      arma::all(arma::abs(curvature - factored_curvature_) <= kCurvatureDrift * curvature))
    return;

  factored_curvature_ = curvature;
  columns_ = weighted_columns(list);
  // A column with no ridge is dependent if it is so up to the rounding of the data.
  const double unit = data_noise();
  arma::vec noise(list.size());
  for (std::size_t k = 0; k < list.size(); ++k) {
    const double ridge =
        k < ridges.n_elem ? ridges[k] : undecided_[k - ridges.n_elem].segment.ridge;
    if (ridge == 0.0) noise[k] = unit * rows_.distance_from_zero(list[k]);
  }
  factor_.emplace(columns_, ridges, noise);
  factored_columns_ = std::move(list);
  factored_ridges_ = std::move(ridges);
}

arma::mat OrthogonalSolver::weighted_columns(Indices list) {
  const auto weighted = [this](Indices some) {
    arma::mat columns = rows_.columns(some);
    columns.each_col() %= arma::sqrt(factored_curvature_);
    const arma::uvec used = arma::find(factored_curvature_);
    return used.n_elem < columns.n_rows ? arma::mat(columns.rows(used)) : columns;
  };
  const std::size_t all = costs_.size();
  if (!constant_curvature_ || rows_.rows() < 2 * all || !affordable(rows_.rows(), all))
    return weighted(list);
  if (reduced_rows_.empty()) {
    const arma::uvec every = arma::regspace<arma::uvec>(0, all - 1);
    reduced_rows_ = linalg::Householder(weighted(indices(every))).triangle();
  }
  return reduced_rows_.cols(arma::uvec(list.data(), list.size()));
}

/// Deals with the first dependent column, if there is one. Undecided ones that no exchange would
/// bring in are dropped.
bool OrthogonalSolver::remove_dependence() {
  if (const auto found = factor_->first_dependent_settled()) return exchange(*found, true);
  std::vector<Open> kept;
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const Open entry = undecided_[k];
    const auto found = factor_->dependence(k, entry.segment.ridge);
    if (!found) {
      kept.push_back(entry);
    } else if (exchange(*found, !costs_[entry.index].pinned(point_->beta(entry.index)))) {
      return true;
    } else {
      examined_[entry.index] = 1;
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
  if (tied && costs_[column].segment(moves[0].from, way).ridge > 0.0) lost_ridge_ = true;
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
    lost_ridge_ = true;
    stride = {-moves[0].from / moves[0].change, {{column, 0.0}}};
  }
  point_.emplace(rows_, likelihood_, costs_, moved(moves, stride));
  point_->find_pull(rows_);
  if (!tied) examined_.assign(costs_.size(), 0);
  if (tied || lost_ridge_) examined_[stride.pinned[0].first] = 1;
  undecided_.clear();
  return true;
}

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
    linear[k] += point_->gradient(j, segment) + segment.ridge * position[k];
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

/// Takes as much of the step as helps. Those that would have left their segment become undecided.
/// The moves are those of the settled coefficients and then of the undecided.
OrthogonalSolver::Outcome OrthogonalSolver::take(std::vector<Move> moves,
                                                 const arma::vec& targets) {
  arma::vec changes(moves.size());
  std::vector<std::pair<double, Open>> leaving;
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const Move& part = moves[k];
    changes[k] = part.change;
    if (part.change == 0.0) continue;
    const Segment segment = costs_[part.index].segment(part.from, part.change);
    double knot = part.change > 0.0 ? segment.high : segment.low;
    Segment last = segment;
    if (k >= settled_.size() && knot == undecided_[k - settled_.size()].knot) {
      last = costs_[part.index].segment(knot, part.change);
      knot = part.change > 0.0 ? last.high : last.low;
      if (!last.allowed()) continue;
    }
    const double length = (knot - part.from) / part.change;
    if (length < 1.0) leaving.push_back({length, {part.index, knot, last}});
  }
  const double curvature = arma::accu(arma::square(columns_ * changes));
  const double size = arma::norm(changes, "inf");
  std::erase_if(moves, [](const Move& part) { return part.change == 0.0; });

  if (leaving.empty()) {
    Stride stride;
    for (std::size_t k = 0; k < undecided_.size(); ++k) {
      if (targets[k] == undecided_[k].knot)
        stride.pinned.emplace_back(undecided_[k].index, targets[k]);
    }
    const double length = descend(moves, stride);
    if (length == 1.0) return judge_full_step(size);
    if (length == 0.0) return narrow();
    undecided_.clear();
    return Outcome::continuing;
  }

  const Stride stride = search_along(moves, costs_, curvature, 1.0);
  if (stride.length == 0.0 && stride.pinned.empty()) return narrow();
  const double length = descend(moves, stride);
  if (length == 0.0 && stride.length > 0.0) return narrow();
  if (length * size > kMinorStep * coefficient_scale(point_->rounded())) {
    examined_.assign(costs_.size(), 0);
    last_step_ = kInfinity;
  }
  std::ranges::sort(leaving, {}, &std::pair<double, Open>::first);
  std::vector<Open> next;
  const auto reopen = [&](const Open& entry) {
    const double value = point_->beta(entry.index);
    const Cost& cost = costs_[entry.index];
    const Segment segment =
        value == entry.knot ? entry.segment : cost.segment(value, entry.knot - value);
    const bool adjacent = !cost.kinked() || segment.low == entry.knot || segment.high == entry.knot;
    if (adjacent && next.size() < room_ && std::ranges::count(next, entry.index, &Open::index) == 0)
      next.push_back({entry.index, entry.knot, segment});
  };
  for (const auto& [order, entry] : leaving) reopen(entry);
  for (const Open& entry : undecided_) reopen(entry);
  // With no room for them all, those that have been pinned stay so until a full step is taken.
  if (next.size() == room_) next.clear();
  blocked_ = next.empty();
  undecided_ = std::move(next);
  return Outcome::continuing;
}

/// After a step that did not help: tries again with a single entrant, then gives up.
OrthogonalSolver::Outcome OrthogonalSolver::narrow() {
  if (undecided_.empty()) return Outcome::stuck;
  if (room_ == 1) examined_[undecided_[0].index] = 1;
  if (room_ == 1 && ++failures_ > kMostUndecided) return Outcome::stuck;
  room_ = 1;
  undecided_.clear();
  blocked_ = true;
  return Outcome::continuing;
}

OrthogonalSolver::Outcome OrthogonalSolver::judge_full_step(double size) {
  const double scale = coefficient_scale(point_->rounded());
  const bool minor = size <= kMinorStep * scale;
  if (!minor) {
    examined_.assign(costs_.size(), 0);
    failures_ = 0;
    if (!undecided_.empty()) room_ = std::min(2 * room_, kMostUndecided);
  }
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    if (minor && waiting_[k] == 0) examined_[undecided_[k].index] = 1;
  }
  const bool had_undecided = !undecided_.empty();
  undecided_.clear();
  blocked_ = false;

  const bool smooth = constant_curvature_ || size <= settings_.forward_tolerance * scale;
  idle_rounds_ = size > 0.5 * last_step_ && smooth && !had_undecided ? idle_rounds_ + 1 : 0;
  last_step_ = idle_rounds_ > 0 ? std::max(size, last_step_) : size;
  if (size > kFinalStep * scale && idle_rounds_ < kMostIdleRounds && !(minor && had_undecided))
    return Outcome::continuing;
  add_entrants();
  return undecided_.empty() && (size <= kFinalStep * scale || idle_rounds_ > 0)
             ? Outcome::converged
             : Outcome::continuing;
}

DoubledVector OrthogonalSolver::moved(const std::vector<Move>& moves, const Stride& stride) const {
  DoubledVector beta = point_->exact();
  for (const Move& part : moves) {
    linalg::Doubled& value = beta[part.index];
    value = value + linalg::Doubled::product(stride.length, part.change);
    // Round-off must not carry a coefficient past a limit.
    const Cost& cost = costs_[part.index];
    const Segment reached = cost.segment(value.high, -part.change);
    if (cost.pinned(value.high)) value.low = 0.0;
    if (!cost.pinned(value.high) && !reached.allowed()) value = {reached.origin};
  }
  for (const auto& [j, knot] : stride.pinned) beta[j] = {knot};
  return beta;
}

/// Moves by the stride or, if the true objective would rise, by less. Returns the length taken.
double OrthogonalSolver::descend(const std::vector<Move>& moves, Stride stride) {
  const double before = point_->objective();
  const double allowed = before +
                         kObjectiveNoise * (std::abs(before) + std::abs(point_->loss().value)) +
                         arma::datum::eps * pull_noise() + kPerfectObjective +
                         (constant_curvature_ ? 0.0 : pull_noise());
  for (int attempt = 0; attempt < (constant_curvature_ ? 1 : kMostBacktracks); ++attempt) {
    AccuratePoint trial(rows_, likelihood_, costs_, moved(moves, stride));
    if (trial.objective() <= allowed) {
      point_ = std::move(trial);
      point_->find_pull(rows_);
      return stride.length;
    }
    stride = {0.5 * stride.length};
  }
  return 0.0;
}

void OrthogonalSolver::finish(Fit& fit) {
  arma::vec beta = point_->rounded();
  const double negligible = arma::datum::eps * coefficient_scale(beta);
  for (arma::uword j = 0; j < rows_.cols(); ++j) {
    const Segment segment = costs_[j].segment(beta[j]);
    if (!costs_[j].pinned(beta[j]) && segment.depth(beta[j]) * (1.0 + segment.ridge) < negligible)
      beta[j] = segment.nearer_end(beta[j]);
  }
  fit.set_coefficients(beta.head(rows_.cols()));
  fit.intercept = beta.back();
  fit.exact_intercept = rows_.intercept(point_->exact()).high;

  double rounding = 0.0;
  const double noise = pull_noise() + std::sqrt(kPerfectObjective);
  settled_.clear();
  undecided_.clear();
  for (arma::uword j = 0; j < costs_.size(); ++j) {
    fit.kkt = std::isnan(excess(j)) ? kInfinity : std::max(fit.kkt, excess(j));
    rounding = std::hypot(rounding, beta[j] * (1.0 + rows_.distance_from_zero(j)));
    const Segment segment = costs_[j].segment(beta[j], direction(j));
    const bool tied = beta[j] != point_->beta(j) ||
                      excess(j) >= -noise - kNegligibleWeight * std::abs(segment.slope);
    const bool flat =
        costs_[j].pinned(beta[j]) ? costs_[j].least_ridge() == 0.0 : segment.ridge == 0.0;
    if (flat && (segment.allowed() || beta[j] != point_->beta(j)) &&
        (tied || !costs_[j].pinned(beta[j])))
      settled_.push_back(j);
  }
  if (0.25 * arma::datum::eps * rounding > kMostRoundingOfEta) fit.hidden_error = kInfinity;

  // The optimum is unique if the columns that could move at no curvature are independent.
  if (fit.exhausted || settled_.size() > rows_.rows() || !affordable(rows_.rows(), settled_.size()))
    return;
  factored_curvature_ = likelihood_.model_curvature(point_->loss());
  factor_.reset();
  arma::vec distances(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k)
    distances[k] = rows_.distance_from_zero(settled_[k]);
  fit.unique =
      !RowFactor(weighted_columns(settled_), arma::zeros(settled_.size()), data_noise() * distances)
           .first_dependent_settled();
}

/// The norm of the round-off in a weighted column of values near 1.
double OrthogonalSolver::data_noise() const {
  return 2 * arma::datum::eps * std::sqrt(arma::accu(factored_curvature_));
}

}  // namespace navereg::regression
