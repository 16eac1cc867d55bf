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
/// In standard units, the residuals of a fit add up to less than this, unless limits force them.
constexpr double kUsualResidualSum = 10.0;
/// An objective below this is a perfect fit, at no cost.
constexpr double kPerfectObjective = 1e-48;
/// The search gives up after this many rounds in a row that do not lower the objective.
constexpr std::size_t kMostRoundsWithoutGain = 300;

}  // namespace

OrthogonalSolver::OrthogonalSolver(RawRows rows, Likelihood likelihood, bool constant_curvature,
                                   bool intercept, const Costs& costs, const Settings& settings)
    : problem_{std::move(rows), std::move(likelihood)},
      constant_curvature_(constant_curvature),
      unit_costs_(costs),
      settings_(settings) {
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
  Fit fit{.iterations = opened.iterations, .smoothed_iterations = opened.smoothed_iterations};
  begin(lambda, starts);
  Outcome outcome = Outcome::continuing;
  double least = point_->objective();
  std::size_t rounds_without_gain = 0;
  while (outcome == Outcome::continuing && fit.steps_left(settings_) > 0) {
    settings_.monitor->advance();
    outcome = round(fit);
    if (point_->objective() < least - kObjectiveNoise * std::abs(least)) rounds_without_gain = 0;
    least = std::min(least, point_->objective());
    if (++rounds_without_gain > kMostRoundsWithoutGain) outcome = Outcome::stuck;
  }
  fit.exhausted = outcome == Outcome::continuing;
  const bool measured = outcome == Outcome::converged && !search_.unresolved;
  fit.correction = measured ? search_.last_step : kInfinity;
  finish(fit);
  return fit;
}

void OrthogonalSolver::begin(double lambda, std::span<const Fit> starts) {
  problem_.costs.clear();
  for (const Cost& cost : unit_costs_) problem_.costs.push_back(cost.at(lambda));
  search_ = {.findings = std::vector(unit_costs_.size(), Finding::none)};
  point_.reset();
  for (const Fit& start : starts) {
    DoubledVector beta(unit_costs_.size());
    for (arma::uword k = 0; k < start.support.n_elem; ++k)
      beta[start.support[k]] = {start.values[k]};
    beta.back() = {constant_curvature_ ? problem_.likelihood.first_intercept() : start.intercept};
    AccuratePoint point(problem_, std::move(beta));
    if (!point_ || point.objective() < point_->objective()) point_ = std::move(point);
  }
  point_->find_gradient();
}

OrthogonalSolver::Outcome OrthogonalSolver::round(Fit& fit) {
  choose_columns();
  if (search_.at_minimum && entrants_.empty()) return review();
  if (!affordable(problem_.rows.rows(), settled_.size() + entrants_.size())) return Outcome::stuck;
  ++fit.iterations;
  factor();
  if (const auto found = factor_->first_dependent_settled())
    return exchange(*found) ? Outcome::continuing : Outcome::stuck;
  if (remove_dependent_entrants()) return Outcome::continuing;
  return take(newton_step(fit));
}

/// A gradient that is tied with its slope may hide a real excess, which shows once the settled
/// columns are eliminated. So each of those is an entrant once, and after that needs a clear
/// excess.
void OrthogonalSolver::choose_columns() {
  // The intercept goes first, so that it is never the column that is found to be dependent.
  const arma::uword intercept = problem_.rows.cols();
  settled_.clear();
  if (!point_->pinned(intercept)) settled_.push_back(intercept);
  for (arma::uword j = 0; j < intercept; ++j) {
    if (!point_->pinned(j)) settled_.push_back(j);
  }
  entrants_.clear();
  if (!search_.may_enter) return;
  if (constant_curvature_ && point_->objective() < kPerfectObjective) return;

  const double noise = gradient_noise();
  const double doubled_noise =
      kSlopeNoise * kSlopeNoise * (1.0 + arma::norm(point_->rounded(), 1)) / 10;
  Ranking ranking;
  for (arma::uword j = 0; j <= intercept; ++j) {
    if (!point_->pinned(j) || search_.findings[j] == Finding::cannot_enter) continue;
    const double clear =
        kClearOfNoise * (noise + kSlopeNoise * std::abs(point_->gradient(j))) + doubled_noise;
    const double needed = search_.findings[j] == Finding::none ? -noise : clear;
    if (point_->excess(j) >= needed) ranking.add(point_->excess(j), j);
  }
  entrants_ = ranking.first(search_.most_entrants);
}

/// Where the rows are fitted all but exactly, steps that seem minor can change every gradient, and
/// the penalty alone chooses the fit. A column that was turned away earlier may then be wanted.
OrthogonalSolver::Outcome OrthogonalSolver::review() {
  constexpr double kGrossShare = 1e-4;
  constexpr std::size_t kMostReviews = 20;
  const double objective = point_->objective();
  if (!(objective > 2 * std::abs(point_->loss().value))) return Outcome::converged;
  const double gross = kGrossShare * std::max(arma::norm(residual(), 1), kGrossShare * objective);
  bool overlooked = false;
  for (arma::uword j = 0; j < unit_costs_.size(); ++j)
    overlooked = overlooked || (point_->pinned(j) && point_->excess(j) > gross);
  if (!overlooked) return Outcome::converged;
  std::ranges::fill(search_.findings, Finding::none);
  return ++search_.reviews > kMostReviews ? Outcome::stuck : Outcome::continuing;
}

/// Takes as much of the step as helps.
OrthogonalSolver::Outcome OrthogonalSolver::take(const std::vector<Move>& moves) {
  const double size = largest_change(moves);
  const bool meets_knot = to_first_knot(moves).length < 1.0;
  const std::optional<Stride> taken = descend(moves, meets_knot ? search_along(moves) : Stride{});
  if (!taken) return after_failed_step(size);

  if (taken->length * size > kMinorStep * coefficient_scale(point_->rounded())) {
    std::ranges::fill(search_.findings, Finding::none);
    search_.most_entrants = Search().most_entrants;
  } else if (taken->stopped) {
    // A coefficient whose optimum is exactly at a knot would cross it back and forth by round-off.
    Finding& finding = search_.findings[taken->stopped->index];
    finding = std::max(finding, Finding::stays);
  }
  search_.may_enter = !taken->stopped;
  // Round-off alone decides how much of a minor step is taken, so it counts as a full one.
  const bool minor = size <= kMinorStep * coefficient_scale(point_->rounded());
  if (taken->length == 1.0 || (minor && !taken->stopped)) {
    after_full_step(size);
  } else {
    search_.last_step = kInfinity;
  }
  return Outcome::continuing;
}

/// Tries again with a single entrant, and then without it.
OrthogonalSolver::Outcome OrthogonalSolver::after_failed_step(double size) {
  if (entrants_.empty()) return Outcome::stuck;
  if (entrants_.size() == 1) {
    search_.findings[entrants_[0]] = Finding::cannot_enter;
    if (size > kFinalStep * coefficient_scale(point_->rounded())) search_.unresolved = true;
  }
  search_.most_entrants = 1;
  search_.may_enter = false;
  search_.at_minimum = false;
  return Outcome::continuing;
}

/// The minimum is reached when the step is negligible, or when round-off keeps it from shrinking.
void OrthogonalSolver::after_full_step(double size) {
  constexpr std::size_t kMostIdleRounds = 4;
  const double scale = coefficient_scale(point_->rounded());
  if (size <= kMinorStep * scale) {
    for (const arma::uword j : entrants_) search_.findings[j] = Finding::stays;
  }
  const bool model_holds = constant_curvature_ || size <= settings_.forward_tolerance * scale;
  const bool idle = model_holds && entrants_.empty() && size >= 0.5 * search_.last_step;
  search_.idle_rounds = idle ? search_.idle_rounds + 1 : 0;
  search_.last_step = idle ? std::max(size, search_.last_step) : size;
  // Where the loss curves sharply, even a negligible step can leave a large gradient behind.
  const bool balanced = std::ranges::all_of(
      settled_, [&](arma::uword j) { return point_->excess(j) <= 0.1 * settings_.tolerance; });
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
  point_->find_gradient();
  search_.at_minimum = false;
}

void OrthogonalSolver::finish(Fit& fit) {
  const RawRows& rows = problem_.rows;
  arma::vec beta = point_->rounded();
  snap_to_knots(problem_.costs, arma::datum::eps * coefficient_scale(beta), beta);
  fit.set_coefficients(beta.head(rows.cols()));
  fit.intercept = beta.back();
  const linalg::Doubled origin{problem_.likelihood.eta_origin()};
  fit.exact_intercept = (rows.intercept(point_->exact()) + origin).high;

  fit.kkt_unit = std::max(1.0, arma::norm(residual(), 1) / kUsualResidualSum);
  arma::vec uncentred = beta;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const double excess = point_->excess(j);
    fit.kkt = std::isnan(excess) ? kInfinity : std::max(fit.kkt, excess);
    uncentred[j] *= 1.0 + rows.distance_from_zero(j);
  }
  fit.accuracy.hidden_error =
      std::max({flat_loss_error(problem_.costs, 1.0, beta, gradients(), point_->loss()),
                exact_fit_error(problem_.costs, beta, gradients(), rows.rows(), gradient_noise()),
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
  const arma::vec beta = point_->rounded();
  const arma::vec gradient = gradients();
  const double slack = gradient_noise() + std::sqrt(kPerfectObjective) +
                       kNegligibleShare * arma::norm(gradient, "inf") / kTieInSlacks;
  return judge(loose_coefficients(problem_.costs, 1.0, beta, gradient, slack), beta, slack, examine)
      .unique;
}

/// The round-off that the rounding of the residuals leaves in a gradient.
double OrthogonalSolver::gradient_noise() const {
  const double from_eta = constant_curvature_ ? 0.0 : arma::norm(point_->loss().curvature, 1);
  return 18 * arma::datum::eps * (arma::norm(residual(), 1) + from_eta);
}

arma::vec OrthogonalSolver::gradients() const {
  arma::vec all(unit_costs_.size());
  for (arma::uword j = 0; j < all.n_elem; ++j) all[j] = point_->gradient(j);
  return all;
}

}  // namespace navereg::regression
