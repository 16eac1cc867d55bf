#include "fit/stream/descent.hpp"

#include "fit/stacked/class_shifts.hpp"
#include "linalg/threads.hpp"
#include "solve/elimination/elimination.hpp"

namespace navereg::streamed {
namespace {

using regression::Cost;
using regression::Costs;
using regression::Fit;

/// A fresh Hessian is wanted once η has moved this far since the last, or if a step leaves more
/// than this share of the violation.
constexpr double kOutdatingMove = 0.02;
constexpr double kSlowRate = 0.25;
/// Hessians with this many entries in all cost less than reading the rows. Then a much shorter move
/// earns a fresh one, since Newton's own convergence saves passes.
constexpr std::size_t kCheapHessianEntries = 5000;
constexpr double kOutdatingMoveIfCheap = 3e-4;
/// Anderson's method mixes this many points, if they are within this distance in η of the latest.
constexpr std::size_t kMixedPoints = 6;
constexpr double kFarthestMixed = 0.2;
/// About the furthest that one coefficient may move the η of its rows in a step. A level whose rows
/// are far from their fit has little curvature, and Newton's step would overshoot.
constexpr double kLongestMove = 3.0;
constexpr double kLeastDampingShare = 0.01;  ///< Of the curvature; any less is left out.
/// What is left of a step that has raised the objective.
constexpr double kRetreat = 0.3;
/// The round-off in an objective that is summed over very many rows, relative to 1 + its size.
constexpr double kSummedRoundOff = 1e-12;
/// A fit that meets the tolerance goes on until its next step is within this many times that, so
/// that what the sample and the order of the rows leave in it is of the size of round-off.
constexpr double kFinalStepInTolerances = 10.0;
/// A Hessian that is out of date may understate a step by about this factor.
constexpr double kStepUnderstatement = 10.0;
/// A step is idle if it leaves more than this of the least violation, and gains nothing else.
constexpr double kIdleShare = 0.7;
constexpr std::size_t kIdleStepsAtTolerance = 2;
constexpr std::size_t kIdleStepsToGiveUp = 8;
constexpr std::size_t kMostPasses = 100;
constexpr std::size_t kPassesWithoutOptimum = 10;
/// The straight parts of a loss are given the violation as their curvature, within these bounds.
constexpr double kLeastSmoothing = 1e-6;
constexpr double kGreatestSmoothing = 0.01;

}  // namespace

Descent::Descent(const StreamedObjective& objective, std::vector<Solution> starts,
                 const regression::Settings& settings, std::size_t most_hessians)
    : objective_(objective), settings_(settings), most_hessians_(most_hessians) {
  for (Solution& start : starts) {
    Search search{.best = std::move(start)};
    search.trial = search.beta_at_hessian = search.best.beta;
    search.best.fit = {.kkt = arma::datum::inf};
    searches_.push_back(std::move(search));
  }
}

std::vector<std::size_t> Descent::open() const {
  std::vector<std::size_t> positions;
  for (std::size_t k = 0; k < searches_.size(); ++k) {
    if (!searches_[k].finished) positions.push_back(k);
  }
  return positions;
}

/// About the most that any row's η differs between two points.
double Descent::distance(const arma::vec& from, const arma::vec& to) const {
  return arma::norm((to - from) % objective_.reach(), "inf");
}

std::vector<Probe> Descent::probes() {
  const std::vector<std::size_t> searches = open();
  choose_hessians(searches);
  std::vector<Probe> result;
  result.reserve(searches.size() + 1);
  for (const std::size_t k : searches) result.push_back(probe(searches_[k]));
  if (!null_loss_)
    result.push_back({objective_.set(), objective_.in_basis(objective_.null_point())});
  return result;
}

bool Descent::needs_hessian(const Search& search, double outdating_move) const {
  if (search.best.hessian == nullptr) return true;
  if (search.rate > kSlowRate && search.best.fit.kkt > settings_.tolerance) return true;
  return distance(search.beta_at_hessian, search.trial) > outdating_move;
}

/// Those that need a Hessian are cut into runs of neighbours, and the middle of each run gets one.
void Descent::choose_hessians(const std::vector<std::size_t>& searches) {
  const std::size_t order = objective_.costs().size();
  const bool cheap =
      searches.size() <= most_hessians_ && searches.size() * order * order <= kCheapHessianEntries;
  const double outdating_move = cheap ? kOutdatingMoveIfCheap : kOutdatingMove;
  std::vector<std::size_t> needy;
  for (const std::size_t k : searches) {
    searches_[k].hessian_asked = false;
    if (needs_hessian(searches_[k], outdating_move)) needy.push_back(k);
  }
  const std::size_t runs = std::min(needy.size(), most_hessians_);
  for (std::size_t run = 0; run < runs; ++run)
    searches_[needy[(2 * run + 1) * needy.size() / (2 * runs)]].hessian_asked = true;
}

Probe Descent::probe(const Search& search) const {
  Probe result{objective_.set(), objective_.in_basis(search.trial), search.hessian_asked};
  const regression::Problem& problem = objective_.problem();
  result.eta_unit = problem.coefficient_unit();
  if (!problem.likelihood->datafit().strictly_convex()) {
    result.least_curvature = std::clamp(search.best.fit.kkt, kLeastSmoothing, kGreatestSmoothing) *
                             problem.residual_unit() / problem.coefficient_unit();
  }
  return result;
}

void Descent::learn(std::span<Answer> answers) {
  if (!null_loss_) {
    null_loss_ = objective_.loss(answers.back());
    regression::Likelihood::require_finite({.value = *null_loss_});
  }
  const std::vector<std::size_t> searches = open();
  std::vector<HessianPointer> fresh;
  for (std::size_t at = 0; at < searches.size(); ++at) {
    Search& search = searches_[searches[at]];
    judge_trial(search, answers[at]);
    if (!search.moved || !search.hessian_asked) continue;
    arma::mat lower = std::move(answers[at].hessian);
    lower /= objective_.weight();
    fresh.push_back(std::make_shared<SharedHessian>(
        SharedHessian{std::move(lower), objective_.in_basis(search.best.beta)}));
    search.history.resize(1);  // Newton's own step needs no help.
  }
  for (const std::size_t k : searches) take_nearest(searches_[k], fresh);
  step_all(searches);
  for (const std::size_t k : searches) {
    Search& search = searches_[k];
    search.finished = search.finished || gives_up(search);
    search.best.fit.exhausted = search.best.fit.steps_left(settings_) == 0;
    if (search.finished) settings_.monitor->advance(1);
  }
}

/// Accepts the trial point, or puts another in its place.
void Descent::judge_trial(Search& search, const Answer& answer) const {
  const bool starting = search.history.empty();
  const double objective =
      objective_.loss(answer) +
      regression::total_cost(objective_.costs(), search.best.lambda, search.trial);
  const double bar = starting ? *null_loss_ : search.objective;
  ++search.best.fit.iterations;
  search.moved = objective <= bar + kSummedRoundOff * (1.0 + std::abs(bar));
  if (search.moved) return accept(search, answer, objective);

  ++search.idle_steps;
  search.rate = 1.0;
  if (starting) {
    search.best.beta = search.trial = objective_.null_point();
    search.best.hessian = nullptr;
  } else if (search.mixed) {
    // A mixed step need not lead downhill at all, so a plain one is tried from the same point.
    search.history.resize(1);
    search.trial.reset();
  } else {
    search.trial = search.best.beta + kRetreat * (search.trial - search.best.beta);
  }
}

void Descent::accept(Search& search, const Answer& answer, double objective) const {
  Solution& best = search.best;
  best.beta = std::exchange(search.trial, {});
  best.gradient = objective_.gradient(answer);
  best.losses = answer.losses;
  const double violation =
      regression::worst_violation(objective_.costs(), best.lambda, best.beta, best.gradient);
  const bool gained = violation <= kIdleShare * search.least_violation ||
                      objective < search.objective - kSummedRoundOff * (1.0 + std::abs(objective));
  search.idle_steps = gained ? 0 : search.idle_steps + 1;
  search.least_violation = std::min(search.least_violation, violation);
  search.rate = violation / std::exchange(best.fit.kkt, violation);
  search.objective = objective;

  std::erase_if(search.history, [&](const Iterate& earlier) {
    return distance(earlier.beta, best.beta) > kFarthestMixed;
  });
  search.history.push_front({best.beta, best.gradient});
  search.history.resize(std::min(search.history.size(), kMixedPoints));
}

void Descent::take_nearest(Search& search, const std::vector<HessianPointer>& fresh) const {
  if (search.history.empty() || fresh.empty()) return;
  const arma::vec own = objective_.in_basis(search.best.beta);
  const auto away = [&](const HessianPointer& hessian) {
    return hessian ? arma::norm((hessian->coefficients - own) % objective_.reach())
                   : arma::datum::inf;
  };
  const HessianPointer& nearest = *std::ranges::min_element(fresh, {}, away);
  if (away(nearest) <= away(search.best.hessian)) search.best.hessian = nearest;
  search.beta_at_hessian = search.best.beta;
}

/// Neighbours that share a Hessian share its factor too, which is only updated between them.
void Descent::step_all(const std::vector<std::size_t>& searches) {
  std::vector<std::vector<std::size_t>> runs;
  for (const std::size_t k : searches) {
    Search& search = searches_[k];
    if (!search.trial.empty()) continue;
    if (search.best.hessian == nullptr) {
      search.trial = search.best.beta;  // It stays, and asks again.
      continue;
    }
    search.shifted = faint_shifts(search.best);
    const Search* last = runs.empty() ? nullptr : &searches_[runs.back()[0]];
    const bool shares = last != nullptr && last->best.hessian == search.best.hessian &&
                        last->shifted == search.shifted;
    if (!shares) runs.emplace_back();
    runs.back().push_back(k);
  }
  regression::Settings alone = settings_;
  alone.threads = 1;
  alone.max_iterations = regression::Settings().max_iterations;
  const auto step_run = [&](std::size_t run) {
    arma::mat hessian = damped_hessian(runs[run]);
    const arma::uvec columns = arma::regspace<arma::uvec>(0, hessian.n_cols - 1);
    regression::stiffen_shifts(searches_[runs[run][0]].shifted, objective_.outputs(),
                               regression::indices(columns), hessian);
    regression::Elimination model(hessian, objective_.problem().rows, alone);
    for (const std::size_t k : runs[run]) step(searches_[k], hessian, model);
  };
  linalg::parallel_for(runs.size(), settings_.threads, step_run);
}

std::vector<arma::uword> Descent::faint_shifts(const Solution& at) const {
  if (objective_.outputs() == 1 || at.lambda == 0.0) return {};
  const Costs& costs = objective_.costs();
  const double slack = settings_.tolerance / regression::kTieInSlacks;
  return regression::faintly_shifted(
      costs, objective_.outputs(), at.beta,
      regression::loose_coefficients(costs, at.lambda, at.beta, at.gradient, slack));
}

/// Adding |violation| · reach / kLongestMove to a coefficient's curvature bounds its own step. That
/// vanishes near the optimum, so it does not slow the last steps.
arma::mat Descent::damped_hessian(std::span<const std::size_t> sharing) const {
  arma::mat hessian = objective_.hessian(searches_[sharing[0]].best.hessian->lower);
  for (arma::uword j = 0; j < hessian.n_cols; ++j) {
    double violation = 0.0;
    for (const std::size_t k : sharing) {
      const Solution& at = searches_[k].best;
      const double lambda = std::max(at.lambda, regression::kTinyLambda);
      violation =
          std::max(violation, objective_.costs()[j].excess(at.beta[j], at.gradient[j], lambda));
    }
    const double damping = violation * objective_.reach()[j] / kLongestMove;
    if (damping > kLeastDampingShare * hessian(j, j)) hessian(j, j) += damping;
  }
  return hessian;
}

void Descent::step(Search& search, const arma::mat& hessian, regression::Elimination& model) const {
  Solution& best = search.best;
  const auto solve_about = [&](const Iterate& centre) {
    Fit inner;  // A fit is charged for its passes, and not for the steps of its models.
    model.solve(centre.beta, centre.gradient, objective_.costs(), best.lambda, inner);
    search.trial = model.beta();
    for (const arma::uword j : search.shifted)
      regression::settle_shift(objective_.costs(), objective_.outputs(), j, search.trial);
  };

  search.mixed = search.history.size() > 1;
  if (!search.mixed || best.fit.kkt <= settings_.tolerance) {
    solve_about(search.history.front());
    best.fit.accuracy = model.accuracy();
    // Among many optima the model may pick another, however well this one fits.
    const bool comparable = best.fit.accuracy.unique;
    best.fit.correction.reset();
    if (comparable)
      best.fit.correction = kStepUnderstatement * arma::norm(search.trial - best.beta, "inf");
    search.finished = is_done(search, comparable ? distance(best.beta, search.trial) : 0.0);
  }
  if (search.mixed && !search.finished) solve_about(mixture(search, hessian));
}

bool Descent::is_done(const Search& search, double step) const {
  const Fit& fit = search.best.fit;
  if (fit.kkt > settings_.tolerance) return false;
  if (search.best.unbounded || search.idle_steps >= kIdleStepsAtTolerance) return true;
  const double scale = regression::coefficient_scale(search.best.beta);
  return step <= kFinalStepInTolerances * settings_.tolerance * std::max(scale, 1.0) &&
         objective_.with_point(fit, search.best.beta).meets(settings_);
}

bool Descent::gives_up(const Search& search) const {
  const std::size_t allowed = search.best.unbounded ? kPassesWithoutOptimum : kMostPasses;
  const std::size_t passes = search.best.fit.iterations;
  const bool has_point = !search.history.empty();
  return has_point && (search.idle_steps >= kIdleStepsToGiveUp ||
                       passes >= std::min(allowed, settings_.max_iterations));
}

/// The affine combination of the last few points at which the optimality conditions of the latest
/// point's segments would be least violated, if the gradient were linear.
Descent::Iterate Descent::mixture(const Search& search, const arma::mat& hessian) const {
  constexpr double kMixingRidge = 1e-10;
  const Iterate& latest = search.history.front();
  const std::size_t count = search.history.size() - 1;
  arma::vec violations(latest.beta.n_elem);
  arma::mat changes(latest.beta.n_elem, count);
  for (arma::uword j = 0; j < latest.beta.n_elem; ++j) {
    const Cost cost = objective_.costs()[j].at(search.best.lambda);
    const regression::Segment segment = cost.segment(latest.beta[j]);
    const auto violation = [&](const Iterate& point) {
      if (cost.pinned(latest.beta[j])) return hessian(j, j) * (latest.beta[j] - point.beta[j]);
      return point.gradient[j] - segment.derivative(point.beta[j]);
    };
    violations[j] = violation(latest);
    for (std::size_t k = 0; k < count; ++k)
      changes(j, k) = violation(search.history[k + 1]) - violations[j];
  }

  const arma::rowvec sizes = arma::sqrt(arma::sum(arma::square(changes))) + regression::kTinyLambda;
  changes.each_row() /= sizes;
  arma::mat normal = changes.t() * changes + kMixingRidge * arma::eye(count, count);
  arma::vec shares = -changes.t() * violations;
  if (!linalg::factor_cholesky(normal)) return latest;
  linalg::solve_lower(normal, shares.memptr());
  linalg::solve_upper(normal, shares.memptr());
  Iterate sum = latest;
  for (std::size_t k = 0; k < count; ++k) {
    sum.beta += shares[k] / sizes[k] * (search.history[k + 1].beta - latest.beta);
    sum.gradient += shares[k] / sizes[k] * (search.history[k + 1].gradient - latest.gradient);
  }
  return sum;
}

std::vector<Solution> Descent::solutions() && {
  std::vector<Solution> result;
  result.reserve(searches_.size());
  for (Search& search : searches_) result.push_back(std::move(search.best));
  return result;
}

void descend(StreamedRows& rows, std::span<Descent> descents) {
  while (true) {
    std::vector<Probe> probes;
    std::vector<std::size_t> ends;
    for (Descent& descent : descents) {
      if (!descent.finished()) std::ranges::move(descent.probes(), std::back_inserter(probes));
      ends.push_back(probes.size());
    }
    if (probes.empty()) return;
    std::vector<Answer> answers = rows.derivatives(std::move(probes));
    for (std::size_t k = 0, first = 0; k < descents.size(); first = ends[k++]) {
      if (ends[k] > first) descents[k].learn(std::span(answers).subspan(first, ends[k] - first));
    }
  }
}

}  // namespace navereg::streamed
