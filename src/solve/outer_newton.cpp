#include "solve/outer_newton.hpp"

#include "linalg/dense.hpp"
#include "linalg/householder.hpp"
#include "solve/forecast.hpp"

namespace navereg::regression {
namespace {

/// How a path is followed, to a tolerance above and below kRoughTolerance.
struct Pace {
  std::size_t forecast_nodes;  ///< The forecast is a polynomial through this many solutions.
  std::size_t fresh_steps;     ///< A fresh H needs about this many steps after a forecast.
};
constexpr Pace kRoughPace{4, 1};
constexpr Pace kExactPace{3, 3};
constexpr double kRoughTolerance = 1e-7;
/// The forecast goes at most this many steps beyond those solutions.
constexpr double kForecastReach = 3.0;
/// The iteration aims for this share of the tolerance.
constexpr double kTargetShare = 0.25;
/// The least violation worth asking for. The grid's first value comes from the fit at kHugeLambda,
/// which is taken this far.
constexpr double kLeastViolation = 1e-14;
/// A step is idle if it leaves more than this of the least violation so far, and does not lower the
/// objective beyond its round-off. A few in a row show that round-off is all that is left.
constexpr double kIdleRate = 0.7;
constexpr std::size_t kMostIdleSteps = 6;
constexpr int kMostHalvings = 60;
/// Without a forecast, a fresh H needs about this many steps.
constexpr double kFreshStepsFromAfar = 6.0;
/// An iterative model is solved to this share of the present violation.
constexpr double kInnerShare = 0.01;
/// The flat parts of a user's loss are smoothed by the violation, up to this, so less and less.
constexpr double kMostSmoothing = 0.01;
/// An H that is out of date may understate a step by about this factor.
constexpr double kStaleMargin = 10.0;
/// A full Newton step that still changes some η by this much is not converging.
constexpr double kRunawayChange = 0.2;
/// Stands in for no ridge when the Hessian is tested in the dimension of the rows.
constexpr double kTestingRidge = 1e-10;

const Pace& pace(const Settings& settings) {
  return settings.tolerance > kRoughTolerance ? kRoughPace : kExactPace;
}

/// Tells when steps have stopped gaining anything.
struct Progress {
  double violation;  ///< The least so far.
  double objective;
  std::size_t idle_steps = 0;

  void record(double new_violation, double new_objective) {
    const double round_off = 0.1 * objective_round_off(new_objective);
    const bool gained =
        new_violation <= kIdleRate * violation || new_objective < objective - round_off;
    idle_steps = gained ? 0 : idle_steps + 1;
    violation = std::min(violation, new_violation);
    objective = std::min(objective, new_objective);
  }
  [[nodiscard]] bool stopped() const { return idle_steps >= kMostIdleSteps; }
};

}  // namespace

OuterNewton::OuterNewton(QuadraticModel& model, const Likelihood& likelihood, arma::vec beta,
                         const Settings& settings)
    : model_(&model), likelihood_(likelihood), settings_(settings), state_{std::move(beta)} {
  evaluate(state_);
  Likelihood::require_finite(state_.loss);
  refresh_hessian();
}

void OuterNewton::solve(const Costs& costs, double lambda, Fit& fit) {
  costs_ = &costs;
  lambda_ = lambda;
  const bool at_minimum = take_search(fit) || iterate(fit);
  fit.kkt = kkt();
  fit.kkt_unit = violation_unit(residual());
  fit.exhausted = fit.steps_left(settings_) == 0 && fit.kkt > settings_.tolerance;
  fit.correction = at_minimum ? model_->correction(state_.gradient) : std::nullopt;
  if (at_minimum) fit.accuracy = model_->accuracy();
  const bool unsure = !fit.correction && fit.accuracy.sensitivity * fit.kkt > allowed_error();
  if (!at_minimum || unsure || likelihood_.may_run_away(state_.loss, settings_.tolerance)) {
    measure_step(fit);
    fit.accuracy = model_->accuracy();
  }
  if (fit.correction) *fit.correction *= kStaleMargin;
  fit.accuracy.hidden_error =
      std::max(fit.accuracy.hidden_error,
               flat_loss_error(costs, lambda, state_.beta, state_.gradient, state_.loss));
  fit.indefinite = fit.indefinite || indefinite();

  while (!history_.empty() && history_.front().lambda <= lambda) history_.pop_front();
  history_.push_front({state_.beta, state_.gradient, {.residual = state_.loss.residual}, lambda});
  history_.resize(std::min(history_.size(), pace(settings_).forecast_nodes));
}

/// A step that leaves the gradient as it was lies along a straight part of the loss, where the
/// model has too much curvature. It is made longer while that lowers the objective. False if it is
/// kept.
bool OuterNewton::lengthen(State& trial, double violation) {
  constexpr double kUnchangedShare = 1e-3;
  constexpr double kLonger = 4.0;
  if (std::isinf(likelihood_.datafit().straight_beyond())) return false;
  if (arma::norm(trial.gradient - state_.gradient, "inf") > kUnchangedShare * violation)
    return false;
  for (bool lengthened = false;; lengthened = true) {
    State further{state_.beta + kLonger * (trial.beta - state_.beta)};
    evaluate(further);
    if (!(objective(further) < objective(trial))) return lengthened;
    trial = std::move(further);
  }
}

bool OuterNewton::iterate(Fit& fit) {
  double target = lambda_ == kHugeLambda ? kLeastViolation : kTargetShare * settings_.tolerance;
  double violation = kkt();
  if (violation <= kLeastViolation) return false;
  Progress progress{violation, objective(state_)};
  Mixing mixing;
  Expansion about = forecast(lambda_);
  // Poses Newton's own step from the present point, with a fresh H.
  const auto restart = [&] {
    refresh_hessian();
    mixing = {};
    about = {state_.beta, state_.gradient, true};
  };

  for (std::size_t step = 0; fit.steps_left(settings_) > 0 && !progress.stopped(); ++step) {
    const double tolerance = std::max(0.4 * target, kInnerShare * violation);
    model_->solve(about.centre, about.gradient, {*costs_, lambda_, tolerance, step == 0}, fit);
    trial_.beta = model_->beta();
    evaluate(trial_);
    bool full_step = improves(trial_);
    if (!full_step && !about.exact) {
      restart();
      continue;
    }
    if (!full_step && !backtrack(trial_)) return false;
    if (full_step && lengthen(trial_, violation)) full_step = false;

    std::swap(state_, trial_);
    fresh_ = false;
    const double before = std::exchange(violation, kkt());
    if (violation <= target && full_step) target = std::min(target, wanted_violation(violation));
    if (violation <= target) return full_step;
    progress.record(violation, objective(state_));
    if (step >= pace(settings_).fresh_steps) extra_steps_ += 1.0;
    if (!full_step || hessian_is_outdated(step, violation / before, violation / target)) {
      restart();
      continue;
    }
    about = {state_.beta, mixing.next(state_.gradient, model_->gradient(), moving(state_.beta))};
  }
  return false;
}

arma::vec OuterNewton::Mixing::next(const arma::vec& gradient, const arma::vec& modelled,
                                    const arma::uvec& moving) {
  mixed_.resize(gradient.n_elem);
  const arma::vec before =
      std::exchange(mixed_, anderson_.next(mixed_, gradient - modelled, moving));
  return modelled + (mixed_ - before);
}

void OuterNewton::look_ahead(const Costs& costs, std::span<const double> lambdas) {
  costs_ = &costs;
  searches_.clear();
  std::vector<Search*> open;
  for (const double lambda : lambdas) {
    Search& search = searches_.emplace_back();
    search.state.lambda = lambda;
    search.about = forecast(lambda);
    open.push_back(&search);
  }
  const double target = kTargetShare * settings_.tolerance;
  const auto finished = [&](const Search* search) {
    return search->violation <= target || !(search->rate < 1.0) ||
           search->steps.steps_left(settings_) == 0;
  };

  for (std::size_t step = 0;; ++step) {
    step_together(open, step == 0);
    std::erase_if(open, finished);
    if (open.empty()) return;
    if (step >= pace(settings_).fresh_steps) extra_steps_ += 1.0;
    const Search& middle = *open[open.size() / 2];
    if (hessian_is_outdated(step, middle.rate, middle.violation / target)) {
      reweight_at(middle.state, middle.violation);
      for (Search* search : open) {
        search->about = {search->state.beta, search->state.gradient};
        search->mixing = {};
      }
    }
    // Going back and forth keeps the model's factor near the support that it needs next.
    std::ranges::reverse(open);
  }
}

/// Takes one step in each search, with one pass over the rows for them all.
void OuterNewton::step_together(std::span<Search* const> searches, bool first) {
  arma::mat vectors(searches.size(), state_.beta.n_elem);
  std::vector<LossPoint*> losses;
  for (Search* search : searches) {
    Expansion& about = search->about;
    model_->solve(about.centre, about.gradient, {*costs_, search->state.lambda, 0.0, first},
                  search->steps);
    about = {model_->beta(), model_->gradient()};
    vectors.row(losses.size()) = about.centre.t();
    losses.push_back(&search->state.loss);
  }
  model_->combine(vectors, eta_);
  likelihood_.evaluate_block(eta_, losses);
  model_->correlate(eta_, vectors);
  for (std::size_t l = 0; l < searches.size(); ++l) {
    auto& [state, about, mixing, steps, violation, rate] = *searches[l];
    state.beta = about.centre;
    state.gradient = vectors.row(l).t();
    const double before = violation;
    violation = model_->violation(*costs_, state.lambda, state.beta, state.gradient);
    rate = violation / before;
    about.gradient = mixing.next(state.gradient, about.gradient, moving(state.beta));
  }
}

/// Moves to what look_ahead found for this λ, if that is better. Returns whether it is the
/// solution, in which case the model has been brought there too.
bool OuterNewton::take_search(Fit& fit) {
  if (searches_.empty()) return false;
  Search search = std::move(searches_.front());
  searches_.pop_front();
  if (!improves(search.state)) return false;
  fit.iterations += std::min(search.steps.iterations, fit.steps_left(settings_));
  state_ = std::move(search.state);
  fresh_ = false;
  if (search.violation <= kTargetShare * settings_.tolerance) {
    Fit unused;
    model_->solve(state_.beta, state_.gradient, {*costs_, lambda_, 0.0, false}, unused);
    if (search.violation <= wanted_violation(search.violation)) return true;
  }
  history_.clear();  // This point is a better start than a forecast.
  return false;
}

double OuterNewton::allowed_error() const {
  return 0.5 / kStaleMargin * settings_.forward_tolerance * coefficient_scale(state_.beta);
}

/// The violation at which the forward error would be small enough, given the present one.
double OuterNewton::wanted_violation(double violation) const {
  const std::optional<double> step = model_->correction(state_.gradient);
  const double error = step ? *step : model_->accuracy().sensitivity * violation;
  const double allowed = allowed_error();
  return error <= allowed ? kInfinity : std::max(kLeastViolation, violation * allowed / error);
}

/// Whether a fresh H would save more steps than it costs. The last step multiplied the violation by
/// `rate`, and left it `shortfall` times too large.
bool OuterNewton::hessian_is_outdated(std::size_t step, double rate, double shortfall) const {
  if (step == 0) return extra_steps_ > model_->reweight_cost();
  const double steps_left = rate < 1.0 ? std::log(shortfall) / -std::log(rate) : kInfinity;
  return steps_left > model_->reweight_cost() + kFreshStepsFromAfar;
}

void OuterNewton::refresh_hessian() {
  if (fresh_) return;
  reweight_at(state_, costs_ != nullptr ? kkt() : kInfinity);
  fresh_ = true;
}

void OuterNewton::reweight_at(const State& state, double violation) {
  if (std::isinf(likelihood_.datafit().straight_beyond())) {
    model_->reweight(likelihood_.model_curvature(state.loss, std::min(kMostSmoothing, violation)));
  } else {
    arma::mat eta;
    model_->combine(state.beta.t(), eta);
    model_->reweight(straight_rows_.next_curvature(likelihood_, eta.t(), state.loss, violation));
  }
  fresh_ = false;
  extra_steps_ = 0.0;
}

/// β and g from a polynomial in log λ through the last solutions. Each has kinks where the support
/// changes, but in c = Hβ + g they nearly cancel.
OuterNewton::Expansion OuterNewton::forecast(double lambda) const {
  if (history_.empty() || history_.front().lambda <= lambda) return {state_.beta, state_.gradient};
  std::vector<double> known(history_.size());
  std::ranges::transform(history_, known.begin(), &State::lambda);
  const Forecast forecast(known, lambda, Forecast::Axis::log_lambda, kForecastReach);
  Expansion sum{arma::zeros(state_.beta.n_elem), arma::zeros(state_.beta.n_elem)};
  for (std::size_t k = 0; k < history_.size(); ++k) {
    sum.centre += forecast.weight(k) * history_[k].beta;
    sum.gradient += forecast.weight(k) * history_[k].gradient;
  }
  return sum;
}

arma::uvec OuterNewton::moving(const arma::vec& beta) const {
  std::vector<arma::uword> list;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    if (!(*costs_)[j].pinned(beta[j])) list.push_back(j);
  }
  return {list};
}

void OuterNewton::evaluate(State& state) {
  if (model_->sweep(state.beta, likelihood_, state.loss, state.gradient)) return;
  model_->combine(state.beta.t(), eta_);
  const arma::vec eta(eta_.memptr(), eta_.n_elem, false);
  likelihood_.evaluate(eta, state.loss);
  const arma::mat row(state.loss.residual.memptr(), 1, state.loss.residual.n_elem, false);
  arma::mat product;
  model_->correlate(row, product);
  state.gradient = arma::vectorise(product);
}

bool OuterNewton::backtrack(State& trial) {
  for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
    trial.beta = 0.5 * (trial.beta + state_.beta);
    evaluate(trial);
    if (improves(trial)) return true;
  }
  return false;
}

bool OuterNewton::improves(const State& trial) const {
  const double now = objective(state_);
  return objective(trial) <= now + objective_round_off(now);
}

double OuterNewton::objective(const State& state) const {
  return state.loss.value + model_->penalty(*costs_, lambda_, state.beta);
}

/// Finds one more Newton step without taking it. That also brings the model to this λ.
void OuterNewton::measure_step(Fit& fit) {
  const bool suspect = likelihood_.may_run_away(state_.loss, settings_.tolerance);
  if (suspect) refresh_hessian();
  // It has an allowance of its own, since the fit may have used all of its steps.
  Fit measuring;
  const double tolerance = std::max(kLeastViolation, kInnerShare * fit.kkt);
  model_->solve(state_.beta, state_.gradient, {*costs_, lambda_, tolerance, false}, measuring);
  fit.factored = measuring.factored;
  fit.iterations += std::min(measuring.iterations, fit.steps_left(settings_));
  const arma::vec step = model_->beta() - state_.beta;
  fit.correction = arma::norm(step, "inf");
  if (!suspect || fit.exhausted) return;
  arma::mat change;
  model_->combine(step.t(), change);
  fit.runs_away = arma::abs(change.elem(arma::find(state_.loss.curvature))).max() > kRunawayChange;
}

/// Whether ZᵀCZ + D has a negative eigenvalue, where C is the true curvature and D the ridge. With
/// more columns than rows, let D^(−½) Zᵀ = QT; then I + TCTᵀ has the same signs of eigenvalues.
bool OuterNewton::indefinite() const {
  const arma::vec& curvature = state_.loss.curvature;
  const std::size_t size = state_.beta.n_elem;
  if (size == 0 || likelihood_.datafit().strictly_convex() || curvature.min() >= 0.0) return false;
  arma::mat rows;
  if (size <= curvature.n_elem) {
    model_->combine(arma::eye(size, size), rows);
    return !semidefinite_with_ridge(rows * (rows.each_row() % curvature.t()).t(), *costs_, lambda_);
  }
  model_->correlate(arma::eye(curvature.n_elem, curvature.n_elem), rows);
  for (std::size_t j = 0; j < size; ++j)
    rows.col(j) /= std::sqrt(std::max((*costs_)[j].at(lambda_).least_ridge(), kTestingRidge));
  const arma::mat triangle = linalg::Householder(rows.t()).triangle();
  arma::mat reduced = triangle * (triangle.each_row() % curvature.t()).t();
  reduced.diag() += 1.0;
  return !linalg::factor_cholesky(reduced);
}

void OuterNewton::columns_changed(std::size_t size, std::span<const arma::uword> slots) {
  std::vector<State*> states{&state_};
  for (State& past : history_) states.push_back(&past);
  arma::mat residuals(states.size(), residual().n_elem, arma::fill::none);
  for (std::size_t k = 0; k < states.size(); ++k) residuals.row(k) = states[k]->loss.residual.t();
  arma::mat gradients;
  model_->correlate(residuals, gradients);
  for (std::size_t k = 0; k < states.size(); ++k) {
    states[k]->beta.resize(size);
    for (const arma::uword slot : slots) states[k]->beta[slot] = 0.0;
    states[k]->gradient = gradients.row(k).t();
  }
}

}  // namespace navereg::regression
