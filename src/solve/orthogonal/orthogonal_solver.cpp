#include "solve/orthogonal/orthogonal_solver.hpp"

#include <algorithm>

#include "solve/judge.hpp"

namespace navereg::regression {
namespace {

/// The most multiplications in one factorisation, and entries in a dense copy of the columns.
constexpr double kMostWork = 1e11;
constexpr double kMostEntries = 2e8;

constexpr std::size_t kMostUndecided = 96;
constexpr std::size_t kMostEntrants = 48;

/// Steps below these shares of the coefficients' scale end the search, and cannot change which
/// coefficients should be pinned.
constexpr double kFinalStep = 1e-13;
constexpr double kMinorStep = 1e-8;
/// A step below this share is lost when the coefficients are rounded.
constexpr double kRoundOffStep = 1e-15;
/// The search also ends after this many rounds that fail to halve the step.
constexpr std::size_t kMostIdleRounds = 4;
/// An objective below this is a perfect fit, at no cost.
constexpr double kPerfectObjective = 1e-48;

/// Round-off in a gradient, relative to the sum of |residual|.
constexpr double kGradientNoise = 4e-15;
/// What doubled precision leaves in a gradient, for each unit of ‖β‖₁.
constexpr double kDoubledNoise = 1e-29;
/// An excess this many times the round-off is real.
constexpr double kClearExcess = 30.0;
/// One of this share of the sum of |residual| may not be left, and its column is examined again, up
/// to kMostReviews times.
constexpr double kGrossExcess = 1e-4;
constexpr std::size_t kMostReviews = 20;
/// A factor serves until some row's curvature has changed by this share.
constexpr double kCurvatureDrift = 1e-3;
/// A change of the objective within this share of it may be round-off.
constexpr double kObjectiveNoise = 1e-13;
constexpr int kMostBacktracks = 200;
/// The search gives up after this many rounds that do not lower the objective.
constexpr std::size_t kMostRoundsWithoutGain = 300;
/// Rounding the coefficients to doubles may change η by this much, and so the objective by its
/// square, before the fit is no longer the one that was found.
constexpr double kMostRoundingOfEta = 1e-3;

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
  double least = point_->objective();
  std::size_t reviews = 0;
  for (std::size_t without_gain = 0;
       outcome == Outcome::continuing && fit.steps_left(settings_) > 0;) {
    settings_.monitor->advance();
    ++fit.iterations;
    outcome = round(fit);
    if (outcome == Outcome::converged && overlooked_entrant()) {
      examined_.assign(costs_.size(), Finding::none);
      outcome = ++reviews > kMostReviews ? Outcome::stuck : Outcome::continuing;
    }
    without_gain =
        point_->objective() < least - kObjectiveNoise * std::abs(least) ? 0 : without_gain + 1;
    least = std::min(least, point_->objective());
    if (without_gain == kMostRoundsWithoutGain) outcome = Outcome::stuck;
  }
  fit.exhausted = outcome == Outcome::continuing;
  fit.correction =
      outcome == Outcome::converged && !unresolved_ && failures_ == 0 ? last_step_ : kInfinity;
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
  point_->find_gradient(rows_);
  undecided_.clear();
  examined_.assign(costs_.size(), Finding::none);
  room_ = kMostUndecided;
  last_step_ = kInfinity;
  idle_rounds_ = 0;
  failures_ = 0;
  blocked_ = unresolved_ = false;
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
  if (const auto found = factor_->first_dependent_settled())
    return exchange(*found, true) ? Outcome::continuing : Outcome::stuck;
  if (remove_dependence()) return Outcome::continuing;

  arma::vec net_gradient(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k)
    net_gradient[k] =
        point_->net_gradient(settled_[k], costs_[settled_[k]].segment(point_->beta(settled_[k])));
  arma::vec half = factor_->forward(net_gradient);
  const arma::vec targets = decide(half, fit);

  std::vector<Move> moves;
  arma::vec changes(undecided_.size());
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    const arma::uword j = undecided_[k].index;
    const double from = point_->beta(j);
    changes[k] = targets[k] - from;
    moves.push_back(
        {j, from, changes[k], point_->net_gradient(j, costs_[j].segment(from, changes[k]))});
  }
  const arma::mat border = factor_->border();
  half.head(border.n_rows) -= border * changes;
  const arma::vec step = factor_->backward(half);
  for (std::size_t k = 0; k < settled_.size(); ++k)
    moves.insert(moves.end() - std::ssize(undecided_),
                 {settled_[k], point_->beta(settled_[k]), step[k], net_gradient[k]});
  return step.is_finite() ? take(moves, targets) : Outcome::stuck;
}

double OrthogonalSolver::direction(arma::uword j) const {
  return costs_[j].direction(point_->beta(j), point_->gradient(j));
}

double OrthogonalSolver::excess(arma::uword j) const {
  const double way = direction(j);
  const double net_gradient = point_->net_gradient(j, costs_[j].segment(point_->beta(j), way));
  return costs_[j].pinned(point_->beta(j)) ? way * net_gradient : std::abs(net_gradient);
}

double OrthogonalSolver::gradient_noise() const {
  const LossPoint& loss = point_->loss();
  return kGradientNoise * (arma::norm(loss.residual, 1) +
                           (constant_curvature_ ? 0.0 : arma::norm(loss.curvature, 1)));
}

/// A gradient that is tied with its slope may hide a real excess, which shows once the settled
/// columns are eliminated. So those are examined too.
void OrthogonalSolver::add_entrants() {
  if (constant_curvature_ && point_->objective() < kPerfectObjective) return;
  const double noise = gradient_noise();
  const double floor = kDoubledNoise * (1.0 + arma::norm(point_->rounded(), 1));
  std::vector<std::pair<double, arma::uword>> ranked;
  for (arma::uword j = 0; j < costs_.size(); ++j) {
    if (examined_[j] == Finding::cannot_enter || !costs_[j].pinned(point_->beta(j))) continue;
    // Even a minor step can change a gradient by far more than its round-off.
    const double clear =
        kClearExcess * (noise + kSlopeNoise * std::abs(point_->gradient(j))) + floor;
    if (excess(j) >= (examined_[j] == Finding::none ? -noise : clear))
      ranked.emplace_back(-excess(j), j);
  }
  std::ranges::sort(ranked);
  ranked.resize(std::min({ranked.size(), kMostEntrants, room_}));
  for (const auto& [order, j] : ranked)
    undecided_.push_back({j, point_->beta(j), costs_[j].segment(point_->beta(j), direction(j))});
}

/// Where the rows are fitted all but exactly, steps that seem minor can change every gradient, and
/// the penalty alone chooses the fit. A column that was turned away earlier may then be wanted.
bool OrthogonalSolver::overlooked_entrant() const {
  if (!(point_->objective() > 2 * std::abs(point_->loss().value))) return false;
  const double gross = std::max(kGrossExcess * arma::norm(point_->loss().residual, 1),
                                kGrossExcess * kGrossExcess * point_->objective());
  for (arma::uword j = 0; j < costs_.size(); ++j) {
    if (costs_[j].pinned(point_->beta(j)) && excess(j) > gross) return true;
  }
  return false;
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
    if (length == 0.0) return narrow(size);
    undecided_.clear();
    return Outcome::continuing;
  }

  if (size <= kRoundOffStep * coefficient_scale(point_->rounded())) {
    Stride stride;
    for (const auto& [length, entry] : leaving) stride.pinned.emplace_back(entry.index, entry.knot);
    if (descend(moves, stride) == 1.0) return leave_pinned(stride);
  }

  const Stride stride = search_along(moves, costs_, curvature, 1.0);
  if (stride.length == 0.0 && stride.pinned.empty()) return narrow(size);
  const double length = descend(moves, stride);
  if (length == 0.0 && stride.length > 0.0) return narrow(size);
  if (length * size > kMinorStep * coefficient_scale(point_->rounded())) {
    examined_.assign(costs_.size(), Finding::none);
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

/// Coefficients whose optimum is exactly at a knot would cross it back and forth by round-off. So
/// they stay there unless a gradient clearly calls for them.
OrthogonalSolver::Outcome OrthogonalSolver::leave_pinned(const Stride& stride) {
  for (const auto& [j, knot] : stride.pinned) {
    if (examined_[j] == Finding::none) examined_[j] = Finding::stays;
  }
  undecided_.clear();
  blocked_ = true;
  return Outcome::continuing;
}

/// After a step that did not help: tries again with a single entrant, then gives up.
OrthogonalSolver::Outcome OrthogonalSolver::narrow(double size) {
  if (undecided_.empty()) return Outcome::stuck;
  if (room_ == 1) examined_[undecided_[0].index] = Finding::cannot_enter;
  if (room_ == 1 && size > kFinalStep * coefficient_scale(point_->rounded())) ++failures_;
  if (failures_ > kMostUndecided) return Outcome::stuck;
  room_ = 1;
  undecided_.clear();
  blocked_ = true;
  return Outcome::continuing;
}

OrthogonalSolver::Outcome OrthogonalSolver::judge_full_step(double size) {
  const double scale = coefficient_scale(point_->rounded());
  const bool minor = size <= kMinorStep * scale;
  if (!minor) {
    examined_.assign(costs_.size(), Finding::none);
    failures_ = 0;
    if (!undecided_.empty()) room_ = std::min(2 * room_, kMostUndecided);
  }
  for (std::size_t k = 0; k < undecided_.size(); ++k) {
    if (minor && waiting_[k] == 0) examined_[undecided_[k].index] = Finding::stays;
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
  // A round with undecided coefficients may have held some of them still.
  return !had_undecided && undecided_.empty() && (size <= kFinalStep * scale || idle_rounds_ > 0)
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
                         arma::datum::eps * gradient_noise() + kPerfectObjective +
                         (constant_curvature_ ? 0.0 : gradient_noise());
  for (int attempt = 0; attempt < (constant_curvature_ ? 1 : kMostBacktracks); ++attempt) {
    AccuratePoint trial(rows_, likelihood_, costs_, moved(moves, stride));
    if (trial.objective() <= allowed) {
      point_ = std::move(trial);
      point_->find_gradient(rows_);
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
  double unsettled = 0.0;  // How far a ridge alone would let a pinned coefficient move.
  std::size_t moving = 0;
  const double noise = gradient_noise() + std::sqrt(kPerfectObjective);
  settled_.clear();
  undecided_.clear();
  arma::vec gradients(costs_.size());
  for (arma::uword j = 0; j < costs_.size(); ++j) {
    gradients[j] = point_->gradient(j);
    fit.kkt = std::isnan(excess(j)) ? kInfinity : std::max(fit.kkt, excess(j));
    rounding = std::hypot(rounding, beta[j] * (1.0 + rows_.distance_from_zero(j)));
    const Segment segment = costs_[j].segment(beta[j], direction(j));
    if (!costs_[j].pinned(beta[j]))
      ++moving;
    else if (segment.allowed() && segment.ridge > 0.0)
      unsettled = std::max(unsettled, (excess(j) - gradient_noise()) / segment.ridge);
    const bool tied = beta[j] != point_->beta(j) ||
                      excess(j) >= -noise - kNegligibleWeight * std::abs(segment.slope);
    const bool flat =
        costs_[j].pinned(beta[j]) ? costs_[j].least_ridge() == 0.0 : segment.ridge == 0.0;
    if (flat && (segment.allowed() || beta[j] != point_->beta(j)) &&
        (tied || !costs_[j].pinned(beta[j])))
      settled_.push_back(j);
  }
  // Once the rows are fitted exactly, the loss adds no curvature to that ridge.
  if (moving >= rows_.rows()) fit.accuracy.hidden_error = unsettled;
  fit.accuracy.hidden_error = std::max(
      fit.accuracy.hidden_error, flat_loss_error(costs_, 1.0, beta, gradients, point_->loss()));
  if (0.25 * arma::datum::eps * rounding > kMostRoundingOfEta)
    fit.accuracy.hidden_error = kInfinity;

  fit.accuracy.unique =
      !fit.exhausted && determined_by(likelihood_.model_curvature(point_->loss()));
}

/// `finish` leaves in `settled_` the columns that could move at no curvature.
bool OrthogonalSolver::determined_by(arma::vec row_weights) {
  if (settled_.empty()) return true;
  if (settled_.size() > arma::accu(row_weights != 0.0) ||
      !affordable(rows_.rows(), settled_.size()))
    return false;
  factored_curvature_ = std::move(row_weights);
  factor_.reset();
  arma::vec distances(settled_.size());
  for (std::size_t k = 0; k < settled_.size(); ++k)
    distances[k] = rows_.distance_from_zero(settled_[k]);
  return !RowFactor(weighted_columns(settled_), arma::zeros(settled_.size()),
                    data_noise() * distances)
              .first_dependent_settled();
}

/// The norm of the round-off in a weighted column of values near 1.
double OrthogonalSolver::data_noise() const {
  return 2 * arma::datum::eps * std::sqrt(arma::accu(factored_curvature_));
}

}  // namespace navereg::regression
