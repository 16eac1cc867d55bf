#include "fit/path_driver.hpp"

#include "fit/access.hpp"
#include "fit/certifier.hpp"
#include "fit/existence.hpp"
#include "fit/grid.hpp"
#include "fit/router.hpp"
#include "solve/orthogonal/kinked_solver.hpp"

namespace navereg::regression {
namespace {

/// The forward error may be kForwardTolerance, or this many times a looser tolerance on kkt.
constexpr double kForwardTolerance = 1e-6;
constexpr double kForwardPerBackward = 1e4;
/// A fast solver may spend this many steps on a λ, or half of a larger allowance. The rest are kept
/// for the stable route.
constexpr std::size_t kFastSteps = 1000;
/// Unpenalised least squares is compared with QR digit by digit. Up to this many multiplications,
/// it is always refined.
constexpr double kCheapToPolish = 1e7;
/// Columns may be collinear if the inverse Hessian is larger than this.
constexpr double kSuspectSensitivity = 1e8;

}  // namespace

PathDriver::PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor)
    : objective_(problem, estimator),
      settings_{.smoothing = estimator.smoothing,
                .tolerance = estimator.tolerance,
                .forward_tolerance =
                    std::max(kForwardTolerance, kForwardPerBackward * estimator.tolerance),
                .max_iterations = estimator.max_iterations,
                .threads = estimator.threads,
                .monitor = &monitor},
      previous_(objective_.null_fit()) {
  Settings fast = settings_;
  if (problem.data != nullptr &&
      OrthogonalSolver::affordable(problem.x().rows(), problem.features()))
    fast.max_iterations =
        std::min(fast.max_iterations, std::max(kFastSteps, fast.max_iterations / 2));
  router_ = std::make_unique<Router>(objective_, fast);
}

PathDriver::~PathDriver() = default;

arma::vec PathDriver::automatic_grid() {
  return regression::automatic_grid(objective_, router_->null_gradient());
}

Path PathDriver::follow(const arma::vec& lambdas) {
  const Certifier certifier(objective_, settings_);
  std::vector<Model> models;
  models.reserve(lambdas.n_elem);
  auto [stops, wanted] = with_waypoints(lambdas, router_->walk_from());
  Schedule schedule(std::move(stops), std::move(wanted), [&](double lambda, Fit& fit) {
    const bool suspect = fit.ambiguous || fit.sensitivity > kSuspectSensitivity;
    assure(lambda, fit);
    models.push_back(
        certifier.model(lambda, fit, escaping(lambda), suspect || fit.exact_intercept));
    previous_ = fit;
    settings_.monitor->advance(1);
  });
  while (!schedule.remaining().empty()) {
    const double lambda = schedule.remaining().front();
    if (!stay_stable_) {
      router_->solver_for(lambda).advance(schedule);
    } else if (escaping(lambda).empty() && can_refine(schedule.last())) {
      schedule.record(refine(lambda, schedule.last(), schedule.open()));
    } else {
      stay_stable_ = false;
    }
  }
  return detail::Access::path(std::move(models));
}

const std::vector<std::size_t>& PathDriver::escaping(double lambda) {
  auto& known = escaping_.at(lambda > 0.0 ? 1 : 0);
  if (!known)
    known = escaping_features(objective_.problem, objective_.costs, lambda > 0.0, settings_);
  return *known;
}

void PathDriver::assure(double lambda, Fit& fit) {
  if (!(fit.kkt <= settings_.tolerance) && escaping(lambda).empty() &&
      fit.steps_left(settings_) > 0 && router_->fall_back())
    fit = solve_afresh(lambda);
  const bool refined = fit.exact_intercept.has_value();
  const bool doubtful = !fit.meets(settings_) || fit.ambiguous || worth_polishing(lambda);
  const bool has_optimum = escaping(lambda).empty() && !fit.runs_away && !fit.indefinite;
  if (doubtful && !refined && has_optimum && can_refine(fit) && fit.steps_left(settings_) > 0) {
    const bool failed = fit.exhausted || !(fit.kkt <= settings_.tolerance);
    Fit better = refine(lambda, fit, fit);
    if (better.meets(settings_) || !fit.meets(settings_)) fit = std::move(better);
    stay_stable_ = failed && fit.meets(settings_);
  }
  if (!fit.meets(settings_) && !fit.exact_intercept) keep_no_worse(lambda, fit);
}

Fit PathDriver::solve_afresh(double lambda) {
  auto [stops, wanted] = with_waypoints({lambda}, router_->walk_from());
  Schedule schedule(std::move(stops), std::move(wanted), [](double, Fit&) {});
  while (!schedule.remaining().empty())
    router_->solver_for(schedule.remaining().front()).advance(schedule);
  return schedule.last();
}

bool PathDriver::worth_polishing(double lambda) const {
  const auto features = static_cast<double>(objective_.problem.features());
  return lambda == 0.0 && !objective_.likelihood &&
         static_cast<double>(objective_.problem.rows) * features * features <= kCheapToPolish;
}

bool PathDriver::can_refine(const Fit& fit) const {
  return objective_.problem.data != nullptr &&
         OrthogonalSolver::affordable(objective_.problem.x().rows(), fit.support.n_elem + 1);
}

Fit PathDriver::refine(double lambda, const Fit& from, const Fit& opened) {
  const std::array starts{from, previous_, objective_.null_fit()};
  if (objective_.likelihood && objective_.likelihood->datafit().kink()) {
    return KinkedSolver(objective_.problem.raw_rows(), *objective_.likelihood,
                        objective_.problem.intercept, objective_.costs, settings_)
        .solve(lambda, starts, opened);
  }
  if (!stable_) {
    stable_ = std::make_unique<OrthogonalSolver>(
        objective_.problem.raw_rows(), objective_.as_likelihood(), !objective_.likelihood,
        objective_.problem.intercept, objective_.costs, settings_);
  }
  return stable_->solve(lambda, starts, opened);
}

/// A fit that has failed gives way to the one before it, or to the null fit, if that is better.
void PathDriver::keep_no_worse(double lambda, Fit& fit) const {
  double least = objective_.value(lambda, fit);
  for (const Fit& start : {previous_, objective_.null_fit()}) {
    const double objective = objective_.value(lambda, start);
    if (!(objective < least)) continue;
    least = objective;
    fit.support = start.support;
    fit.values = start.values;
    fit.intercept = start.intercept;
    fit.kkt = objective_.violation(lambda, fit);
    fit.hidden_error = kInfinity;
  }
}

}  // namespace navereg::regression
