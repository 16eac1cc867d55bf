#include "fit/path_driver.hpp"

#include "fit/access.hpp"
#include "fit/certifier.hpp"
#include "fit/collinearity.hpp"
#include "fit/coupled/coupled_path.hpp"
#include "fit/existence.hpp"
#include "fit/grid.hpp"
#include "solve/orthogonal/kinked_solver.hpp"

namespace navereg::regression {
namespace {

/// The forward error may be kForwardTolerance, or this many times a looser tolerance on kkt.
constexpr double kForwardTolerance = 1e-6;
constexpr double kForwardPerBackward = 1e4;
/// A fast solver may spend this many steps on a λ, or a quarter of a larger allowance. The rest are
/// kept for the orthogonal route.
constexpr std::size_t kFastSteps = 1000;
/// Unpenalised least squares is compared with QR digit by digit. Up to this many multiplications,
/// it is always refined.
constexpr double kCheapToPolish = 1e7;
/// A quantile fit's objective may be in doubt by this many times the tolerance.
constexpr double kGapPerTolerance = 1000.0;
/// Columns may be collinear if the inverse Hessian is larger than this.
constexpr double kSuspectSensitivity = 1e8;

/// What the first routes are asked for. They leave some steps for the orthogonal route. Where there
/// are several outputs that route cannot follow them, so they aim well inside the tolerance.
Settings first_route_settings(Settings settings, const Problem& problem) {
  if (problem.intercept_columns > 0) settings.forward_tolerance *= 0.03;
  if (problem.data == nullptr) return settings;
  if (!OrthogonalSolver::affordable(problem.x().rows(), problem.features())) return settings;
  const std::size_t allowance = std::max(kFastSteps, settings.max_iterations / 4);
  settings.max_iterations = std::min(settings.max_iterations, allowance);
  return settings;
}

void measure_against_residuals(Fit& fit) {
  // Residuals are also large where a search has merely failed, but then its next step is large too.
  if (!fit.correction || !(fit.forward_error() <= kForwardTolerance)) return;
  fit.kkt /= fit.kkt_unit;
}

}  // namespace

Settings settings_for(const Estimator& estimator, Monitor& monitor) {
  return {
      .smoothing = estimator.smoothing,
      .tolerance = estimator.tolerance,
      .forward_tolerance = std::max(kForwardTolerance, kForwardPerBackward * estimator.tolerance),
      .max_iterations = estimator.max_iterations,
      .threads = estimator.threads,
      .monitor = &monitor};
}

PathDriver::PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor,
                       Purpose purpose)
    : objective_(problem, estimator),
      settings_(settings_for(estimator, monitor)),
      router_(objective_, first_route_settings(settings_, problem), purpose),
      previous_(objective_.null_fit()) {
  if (coupled(estimator.penalty))
    coupled_ = std::make_unique<CoupledPath>(objective_, settings_, purpose.reported);
}

PathDriver::~PathDriver() = default;

arma::vec PathDriver::automatic_grid() {
  if (coupled_) return coupled_->automatic_grid(router_.null_gradient());
  return regression::automatic_grid(objective_, router_.null_gradient());
}

Path PathDriver::follow(const arma::vec& lambdas) {
  if (coupled_)
    return coupled_->follow(
        lambdas, [this] { return entry_lambda(objective_.costs, router_.null_gradient()); });
  const Certifier certifier(objective_, settings_);
  std::vector<Model> models;
  models.reserve(lambdas.n_elem);
  Schedule schedule = schedule_for(lambdas, [&](double lambda, Fit& fit) {
    const bool suspect = fit.accuracy.ambiguous || fit.accuracy.sensitivity > kSuspectSensitivity;
    fit.route = route_;
    if (!(fit.kkt <= settings_.tolerance)) measure_against_residuals(fit);
    resolve_doubt(lambda, fit);
    models.push_back(
        certifier.model(lambda, fit, escaping(lambda), suspect || fit.route == Route::orthogonal));
    previous_ = fit;
    settings_.monitor->advance(1);
  });
  while (!schedule.remaining().empty()) advance(schedule);
  return detail::Access::path(std::move(models));
}

Schedule PathDriver::schedule_for(const arma::vec& lambdas, Schedule::Sink sink) {
  // Waypoints find the support. With no penalty there is none to find, and smoothing would only be
  // led through the nearly singular equations of the smallest λ.
  const bool leaps = lambdas.front() == 0.0 && router_.route_for(0.0, {}) == Route::smoothing;
  const double entry = router_.walk_from();
  auto [stops, wanted] =
      with_waypoints(lambdas, leaps ? 0.0 : entry, router_.takes_long_strides(lambdas.front()));
  return {std::move(stops), std::move(wanted), std::move(sink), router_.start()};
}

/// Works on the next values of λ.
void PathDriver::advance(Schedule& schedule) {
  const double lambda = schedule.remaining().front();
  if (failed_ && !can_refine(lambda, schedule.last())) failed_.reset();
  route_ = failed_ ? Route::orthogonal : router_.route_for(lambda, schedule.last());
  if (route_ != Route::orthogonal) return router_.solver(route_).advance(schedule);
  Fit fit = refine(lambda, schedule.last(), schedule.open());
  fit.handed_over_by = failed_;
  schedule.record(std::move(fit));
}

void PathDriver::resolve_doubt(double lambda, Fit& fit) {
  if (fit.route == Route::orthogonal) return;
  const bool has_optimum = escaping(lambda).empty() && !fit.runs_away && !fit.indefinite;
  const bool can_go_on = has_optimum && fit.steps_left(settings_) > 0;
  if (can_go_on && router_.turns_away_from(fit)) solve_by_next_route(lambda, fit);

  if (can_go_on && in_doubt(lambda, fit) && can_refine(lambda, fit)) {
    const bool failed = fit.exhausted || !(fit.kkt <= settings_.tolerance);
    Fit refined = refine(lambda, fit, fit);
    refined.handed_over_by = fit.route;
    // Where the quantile route fails, it is over a near tie that the next λ will not have.
    const bool will_fail_again = failed && fit.route != Route::quantile;
    if (will_fail_again && refined.meets(settings_)) failed_ = fit.route;
    if (refined.meets(settings_) || !fit.meets(settings_)) fit = std::move(refined);
  }
  if (!fit.meets(settings_) && fit.route != Route::orthogonal) keep_no_worse(lambda, fit);
}

/// Starts again from the top of the path, by the route that the router has turned to.
void PathDriver::solve_by_next_route(double lambda, Fit& fit) {
  Schedule schedule = schedule_for({lambda}, [](double, Fit&) {});
  Route route = fit.route;
  while (!schedule.remaining().empty()) {
    route = router_.route_for(schedule.remaining().front(), schedule.last());
    router_.solver(route).advance(schedule);
  }
  Fit second = schedule.last();
  second.route = route;
  second.handed_over_by = fit.route;
  second.iterations += std::min(fit.iterations, second.steps_left(settings_));
  second.smoothed_iterations += fit.smoothed_iterations;
  fit = std::move(second);
}

bool PathDriver::in_doubt(double lambda, const Fit& fit) const {
  if (!fit.meets(settings_)) return true;
  if (fit.accuracy.ambiguous) {
    if (fit.route != Route::quantile) return true;
    // The orthogonal route is slow on tied rows, and has nothing to add where columns are either
    // exactly dependent or clearly not. The objective is then within about kkt/effect of its least.
    const Problem& problem = objective_.problem;
    if (!OrthogonalSolver::affordable(problem.rows, fit.support.n_elem)) return true;
    const double effect = least_effect_of_move(problem, objective_.costs, lambda, fit);
    return std::max(fit.kkt, arma::datum::eps) > kGapPerTolerance * settings_.tolerance * effect;
  }
  const auto features = static_cast<double>(objective_.problem.features());
  const double work = static_cast<double>(objective_.problem.rows) * features * features;
  return lambda == 0.0 && !objective_.likelihood && work <= kCheapToPolish;
}

bool PathDriver::can_refine(double lambda, const Fit& fit) {
  const Problem& problem = objective_.problem;
  if (problem.data == nullptr || !escaping(lambda).empty()) return false;
  return OrthogonalSolver::affordable(problem.x().rows(), fit.support.n_elem + 1);
}

Fit PathDriver::refine(double lambda, const Fit& from, const Fit& opened) {
  const Problem& problem = objective_.problem;
  const std::array starts{from, previous_, objective_.null_fit()};
  Fit fit;
  if (objective_.likelihood && objective_.likelihood->datafit().kink()) {
    fit = solve_kinked({problem.raw_rows(), *objective_.likelihood, objective_.costs},
                       problem.intercept, settings_, lambda, starts, opened, row_multipliers_);
  } else {
    if (!orthogonal_) {
      orthogonal_ = std::make_unique<OrthogonalSolver>(
          problem.raw_rows(), objective_.as_likelihood(), !objective_.likelihood, problem.intercept,
          objective_.costs, settings_);
    }
    fit = orthogonal_->solve(lambda, starts, opened);
  }
  fit.route = Route::orthogonal;
  return fit;
}

const std::vector<std::size_t>& PathDriver::escaping(double lambda) {
  auto& known = escaping_.at(lambda > 0.0 ? 1 : 0);
  if (!known)
    known = escaping_features(objective_.problem, objective_.costs, lambda > 0.0, settings_);
  return *known;
}

/// A fit that has failed gives way to the one before it, or to the null fit, if that is better.
void PathDriver::keep_no_worse(double lambda, Fit& fit) const {
  double least = objective_.value(lambda, fit);
  for (const Fit& start : {previous_, objective_.null_fit()}) {
    const double value = objective_.value(lambda, start);
    if (!(value < least)) continue;
    least = value;
    fit.support = start.support;
    fit.values = start.values;
    fit.intercept = start.intercept;
    fit.kkt = objective_.violation(lambda, fit);
    fit.accuracy.hidden_error = kInfinity;
  }
}

}  // namespace navereg::regression
