#include "solve/orthogonal/orthogonal_solver.hpp"

namespace navereg::regression {
namespace {

/// As shares of the coefficients' scale: a step that ends the search, and one that is too small to
/// change which coefficients should be pinned.
constexpr double kFinalStep = 1e-13;
constexpr double kMinorStep = 1e-8;
/// A change of the objective within this share of it may be round-off.
constexpr double kObjectiveNoise = 1e-13;
/// An excess this many times its round-off is real.
constexpr double kClearOfNoise = 30.0;
/// An objective below this is a perfect fit, at no cost.
constexpr double kPerfectObjective = 1e-48;
/// The search gives up after this many rounds in a row that do not lower the objective.
constexpr std::size_t kMostRoundsWithoutGain = 300;
/// It also gives up after going back this many times to columns that it had turned away.
constexpr std::size_t kMostReviews = 20;

}  // namespace

OrthogonalSolver::OrthogonalSolver(RawRows rows, Likelihood likelihood, bool constant_curvature,
                                   bool intercept, const Costs& costs, const Settings& settings)
    : ActiveSet(settings),
      problem_{std::move(rows), std::move(likelihood)},
      constant_curvature_(constant_curvature),
      unit_costs_(costs) {
  unit_costs_.push_back(intercept ? Cost{} : Cost{kForbidden, kForbidden});
}

bool OrthogonalSolver::affordable(std::size_t rows, std::size_t columns) {
  constexpr double kMostEntries = 2e8;
  constexpr double kMostMultiplications = 1e11;
  const double entries = static_cast<double>(rows) * static_cast<double>(columns);
  return entries <= kMostEntries &&
         entries * static_cast<double>(std::min(rows, columns)) <= kMostMultiplications;
}

Fit OrthogonalSolver::solve(double lambda, std::span<const Fit> starts, const Fit& opened) {
  problem_.costs.clear();
  for (const Cost& one : unit_costs_) problem_.costs.push_back(one.at(lambda));
  begin(problem_.costs);
  search_ = {};
  std::vector<AccuratePoint> points;
  for (const Fit& start : starts) {
    DoubledVector beta(unit_costs_.size());
    for (arma::uword k = 0; k < start.support.n_elem; ++k)
      beta[start.support[k]] = {start.values[k]};
    beta.back() = {constant_curvature_ ? problem_.likelihood.first_intercept() : start.intercept};
    points.emplace_back(problem_, std::move(beta));
  }
  move_to(std::ranges::min(points, {}, &AccuratePoint::objective));

  Fit fit{.iterations = opened.iterations, .smoothed_iterations = opened.smoothed_iterations};
  search(fit);
  const bool measured = !fit.exhausted && !search_.stuck && !unresolved_;
  fit.correction = measured ? search_.last_step : kInfinity;
  finish(fit);
  return fit;
}

bool OrthogonalSolver::open_round() {
  const double objective = point_->objective();
  if (objective + kObjectiveNoise * std::abs(objective) < search_.least_objective)
    search_.rounds_without_gain = 0;
  search_.least_objective = std::min(search_.least_objective, objective);
  if (++search_.rounds_without_gain > kMostRoundsWithoutGain) search_.stuck = true;

  choose_columns();
  if (search_.at_minimum && entrants_.empty()) {
    if (!overlooked_entrant()) return false;
    forget_findings();
    choose_columns();
    if (++search_.reviews > kMostReviews) search_.stuck = true;
  }
  if (!affordable(problem_.rows.rows(), settled_.size() + entrants_.size())) search_.stuck = true;
  return !search_.stuck;
}

/// A gradient that is tied with its slope may hide a real excess, which shows once the settled
/// columns are eliminated. So each of those is an entrant once, and after that needs a clear
/// excess.
void OrthogonalSolver::choose_columns() {
  // The intercept goes first, so that it is never the column that is found to be dependent.
  const arma::uword intercept = problem_.rows.cols();
  settled_.clear();
  if (!pinned(intercept)) settled_.push_back(intercept);
  for (arma::uword j = 0; j < intercept; ++j) {
    if (!pinned(j)) settled_.push_back(j);
  }
  entrants_.clear();
  if (!search_.may_enter) return;
  if (constant_curvature_ && point_->objective() < kPerfectObjective) return;

  const double noise = gradient_noise();
  const double doubled_noise = kSlopeNoise * kSlopeNoise * (1.0 + arma::norm(beta_, 1)) / 10;
  entrants_ = entrants(search_.most_entrants, [&](arma::uword j) {
    const double clear =
        kClearOfNoise * (noise + kSlopeNoise * std::abs(gradient_[j])) + doubled_noise;
    const bool qualifies = findings_[j] == Finding::none || excess(j) >= clear;
    return qualifies ? excess(j) + noise : 0.0;
  });
}

/// Where the rows are fitted all but exactly, steps that seem minor can change every gradient, and
/// the penalty alone chooses the fit. A column that was turned away earlier may then be wanted.
bool OrthogonalSolver::overlooked_entrant() {
  constexpr double kGrossShare = 1e-4;
  const double objective = point_->objective();
  if (!(objective > 2 * std::abs(point_->loss().value))) return false;
  const double gross = kGrossShare * std::max(arma::norm(residual(), 1), kGrossShare * objective);
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (pinned(j) && excess(j) > gross) return true;
  }
  return false;
}

void OrthogonalSolver::take_step(const arma::vec& settled_changes,
                                 const arma::vec& undecided_values) {
  const arma::vec changes = arma::join_cols(settled_changes, undecided_values);
  std::vector<Move> moves;
  for (std::size_t k = 0; k < changes.n_elem; ++k)
    moves.push_back(move(factored_columns_[k], changes[k]));
  const double size = largest_change(moves);
  const bool meets_knot = to_first_knot(moves).length < 1.0;
  const std::optional<Stride> taken = descend(moves, meets_knot ? search_along(moves) : Stride{});
  if (!taken) return after_failed_step(size);

  const double minor = kMinorStep * coefficient_scale(beta_);
  if (taken->length * size > minor) {
    // A column that still leaves the answer in doubt will be met again from the new point.
    forget_findings();
    unresolved_ = false;
    search_.most_entrants = Search().most_entrants;
  } else if (taken->stopped) {
    // A coefficient whose optimum is exactly at a knot would cross it back and forth by round-off.
    Finding& finding = findings_[taken->stopped->index];
    finding = std::max(finding, Finding::stayed);
  }
  search_.may_enter = !taken->stopped;
  // Round-off alone decides how much of a minor step is taken, so it counts as a full one.
  if (taken->length == 1.0 || (size <= minor && !taken->stopped)) return after_full_step(size);
  search_.last_step = kInfinity;
}

/// A long enough trade magnifies what little the columns differ by, so the objective is checked.
/// A settled column has to go even at a small loss, but an entrant need not come in.
bool OrthogonalSolver::take_trade(std::span<const Move> moves, const Stride& stride) {
  constexpr double kMostTradeLoss = 1e-6;
  AccuratePoint traded = point_->after(moves, stride);
  const double before = point_->objective();
  const double allowed = pinned(moves[0].index) ? kObjectiveNoise : kMostTradeLoss;
  if (!(traded.objective() <= before + allowed * (1.0 + std::abs(before)))) return false;
  move_to(std::move(traded));
  return true;
}

/// Tries again with a single entrant, and then without it.
void OrthogonalSolver::after_failed_step(double size) {
  search_.stuck = entrants_.empty();
  if (entrants_.size() == 1) {
    findings_[entrants_[0]] = Finding::barred;
    if (size > kFinalStep * coefficient_scale(beta_)) unresolved_ = true;
  }
  search_.most_entrants = 1;
  search_.may_enter = false;
  search_.at_minimum = false;
}

/// The minimum is reached when the step is negligible, or when round-off keeps it from shrinking.
void OrthogonalSolver::after_full_step(double size) {
  constexpr std::size_t kMostIdleRounds = 4;
  const double scale = coefficient_scale(beta_);
  if (size <= kMinorStep * scale) {
    // An entrant that twice fails to move is asking for less than a step can resolve.
    for (const arma::uword j : entrants_) {
      const bool harmless = size <= kFinalStep * scale && excess(j) <= 0.1 * settings_.tolerance;
      const bool again = findings_[j] == Finding::stayed;
      findings_[j] = harmless && again ? Finding::barred : Finding::stayed;
    }
  }
  const bool model_holds = constant_curvature_ || size <= settings_.forward_tolerance * scale;
  const bool idle = model_holds && entrants_.empty() && size >= 0.5 * search_.last_step;
  search_.idle_rounds = idle ? search_.idle_rounds + 1 : 0;
  search_.last_step = idle ? std::max(size, search_.last_step) : size;
  // Where the loss curves sharply, even a negligible step can leave a large gradient behind.
  const bool balanced = std::ranges::all_of(
      settled_, [&](arma::uword j) { return excess(j) <= 0.1 * settings_.tolerance; });
  const bool negligible = balanced && size <= kFinalStep * scale;
  search_.at_minimum = entrants_.empty() && (negligible || search_.idle_rounds >= kMostIdleRounds);
}

/// Moves by the stride or, where the loss is not its quadratic model, by less. Returns the stride
/// that was taken, or nothing if the objective would rise.
std::optional<Stride> OrthogonalSolver::descend(const std::vector<Move>& moves, Stride stride) {
  constexpr int kMostTrials = 20;
  const double before = point_->objective();
  const double loss_noise = gradient_noise() * (constant_curvature_ ? arma::datum::eps : 1.0);
  const double allowed = before + loss_noise + kPerfectObjective +
                         kObjectiveNoise * (std::abs(before) + std::abs(point_->loss().value));
  if (!constant_curvature_) stride = fitted_to_loss(moves, stride);
  for (int trial = 0; trial < (constant_curvature_ ? 1 : kMostTrials); ++trial) {
    AccuratePoint end = point_->after(moves, stride);
    if (end.objective() <= allowed) {
      move_to(std::move(end));
      return stride;
    }
    stride = {0.25 * stride.length};
  }
  return std::nullopt;
}

/// Shortens the stride where the loss curves more than its model. Where the loss is straight,
/// lengthens it, as far as the first knot at most.
Stride OrthogonalSolver::fitted_to_loss(const std::vector<Move>& moves, Stride stride) const {
  constexpr double kLongest = 1e15;
  const Stride longest = to_first_knot(moves);
  while (true) {
    const double share = point_->best_share(point_->after(moves, stride));
    if (share < 1.0) return {share * stride.length};
    if (share == 1.0 || stride.length >= std::min(longest.length, kLongest)) return stride;
    stride = share * stride.length < longest.length ? Stride{share * stride.length} : longest;
  }
}

void OrthogonalSolver::move_to(AccuratePoint point) {
  point_ = std::move(point);
  beta_ = rounded(point_->exact());
  exact_gradient_ = problem_.rows.gradient(residual());
  gradient_ = rounded(exact_gradient_);
  search_.at_minimum = false;
}

void OrthogonalSolver::finish(Fit& fit) {
  const RawRows& rows = problem_.rows;
  arma::vec beta = beta_;
  snap_to_knots(problem_.costs, arma::datum::eps * coefficient_scale(beta), beta);
  fit.set_coefficients(beta.head(rows.cols()));
  fit.intercept = beta.back();
  const linalg::Doubled origin{problem_.likelihood.eta_origin()};
  fit.exact_intercept = (rows.intercept(point_->exact()) + origin).high;

  fit.kkt_unit = violation_unit(residual());
  arma::vec uncentred = beta;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    fit.kkt = std::isnan(excess(j)) ? kInfinity : std::max(fit.kkt, excess(j));
    uncentred[j] *= 1.0 + rows.distance_from_zero(j);
  }
  fit.accuracy.hidden_error =
      std::max({flat_loss_error(problem_.costs, 1.0, beta, gradient_, point_->loss()),
                exact_fit_error(problem_.costs, beta, gradient_, rows.rows(), gradient_noise()),
                rounding_error(uncentred)});
  fit.accuracy.unique =
      !fit.exhausted && unique_on(problem_.likelihood.model_curvature(point_->loss()));
}

bool OrthogonalSolver::unique_on(const arma::vec& row_weights) {
  // The rows have digits enough to show any ridge, so only columns without one are examined.
  const auto examine = [&](std::span<const Loose> loose) -> Curvature {
    std::vector<arma::uword> flat;
    for (const Loose& coefficient : loose) {
      if (coefficient.ridge == 0.0) flat.push_back(coefficient.index);
    }
    if (flat.empty()) return {.independent = true};
    if (flat.size() > arma::accu(row_weights != 0.0)) return {};
    if (!affordable(row_weights.n_elem, flat.size())) return {};
    const RowFactor factor = factored(flat, arma::zeros(flat.size()), flat.size(), row_weights);
    return {.independent = !factor.first_dependent_settled()};
  };
  const double slack = gradient_noise() + std::sqrt(kPerfectObjective) +
                       kNegligibleShare * arma::norm(gradient_, "inf") / kTieInSlacks;
  return judge(loose_coefficients(problem_.costs, 1.0, beta_, gradient_, slack), beta_, slack,
               examine)
      .unique;
}

/// The round-off that the rounding of the residuals leaves in a gradient.
double OrthogonalSolver::gradient_noise() const {
  const double from_eta = constant_curvature_ ? 0.0 : arma::norm(point_->loss().curvature, 1);
  return 18 * arma::datum::eps * (arma::norm(residual(), 1) + from_eta);
}

/// The gradient less the derivative of the segment that the move starts along.
double OrthogonalSolver::net_gradient(const Move& along) const {
  using linalg::Doubled;
  const Segment& segment = along.segment;
  if (!segment.allowed()) return -segment.slope;
  const Doubled from_ridge =
      (point_->exact()[along.index] - Doubled{segment.origin}) * segment.ridge;
  return (exact_gradient_[along.index] - Doubled{segment.slope} - from_ridge).high;
}

/// As Cost::excess, in doubled precision.
double OrthogonalSolver::excess(arma::uword j) const {
  const Move unit = favoured(j);
  return pinned(j) ? unit.change * net_gradient(unit) : std::abs(net_gradient(unit));
}

}  // namespace navereg::regression
