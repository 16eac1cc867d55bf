#include "solve/primal/screened_likelihood.hpp"

#include "linalg/anderson.hpp"

namespace navereg::regression {

ScreenedLikelihood::ScreenedLikelihood(const Design& design, const Likelihood& likelihood,
                                       bool intercept, const Costs& costs, std::size_t rank,
                                       std::size_t crowd, const Settings& settings)
    : ScreenedSolver(design, arma::zeros(design.rows()), costs, rank, crowd, settings),
      likelihood_(likelihood) {
  if (intercept) {
    set_.place(indices(arma::uvec{design.cols()}), {});
    state_.beta = {likelihood.first_intercept()};
  }
  evaluate(state_);
  Likelihood::require_finite(state_.loss);
  refresh_hessian();
}

arma::vec ScreenedLikelihood::solve(double lambda, Fit& fit) {
  iterate(lambda, fit);
  fit.kkt = kkt();
  fit.exhausted = fit.iterations >= settings_.max_iterations && fit.kkt > settings_.tolerance;
  fit.unbounded = !fit.exhausted && runs_away(fit);
  fit.indefinite = indefinite();
  // Elimination's view of the costs and slots must be current, even if no step was needed.
  if (elimination_.beta().n_elem != set_.size()) {
    Fit unused;
    elimination_.solve(linear_term(state_.beta, state_.pull), current_, std::nullopt, unused);
  }
  state_.lambda = lambda;
  while (!history_.empty() && history_.front().lambda <= lambda) history_.pop_front();
  history_.push_front(state_);
  history_.resize(std::min<std::size_t>(history_.size(), 3));
  batch_residuals_.push_back(state_.loss.residual);
  return state_.beta;
}

void ScreenedLikelihood::iterate(double lambda, Fit& fit) {
  // The grid's first value comes from the null fit, which must therefore be exact.
  const double target = lambda == kHugeLambda ? 1e-14 : 0.5 * settings_.tolerance;
  const double hessian_cost = 1.0 + static_cast<double>(set_.size()) / 50.0;  // In steps.
  double violation = kkt();
  if (violation <= target) return;

  linalg::Anderson mixing(8);
  arma::vec linear = forecast(lambda);
  bool newton = false;  // Whether `linear` gives the plain step from state_, with a fresh H.
  State trial;
  for (std::size_t step = 0, idle = 0; fit.iterations < settings_.max_iterations && idle < 6;
       ++step) {
    const std::size_t before = fit.iterations;
    elimination_.solve(linear, current_, step == 0 ? std::optional(lambda) : std::nullopt, fit);
    fit.iterations = std::max(fit.iterations, before + 1);
    trial.beta = elimination_.beta();
    evaluate(trial);
    const bool full_step = improves(trial);
    if (!full_step && newton && !backtrack(trial)) return;

    bool refresh = !full_step;
    if (full_step || newton) {
      const double gain = objective(state_) - objective(trial);
      std::swap(state_, trial);
      fresh_ = false;
      const double rate = kkt() / violation;
      violation = kkt();
      if (violation <= target) return;
      idle = rate > 0.7 && gain < 1e-14 * (1.0 + std::abs(state_.loss.value)) ? idle + 1 : 0;
      waste_ += step >= 3 ? 1.0 : 0.0;
      const double steps_left =
          rate < 0.9 ? std::log(target / violation) / std::log(rate) : kInfinity;
      refresh = refresh || (step == 0 ? waste_ > hessian_cost : steps_left > hessian_cost + 6.0);
    }
    newton = refresh;
    if (refresh) {
      refresh_hessian();
      mixing.restart();
      linear = linear_term(state_.beta, state_.pull);
    } else {
      linear = mixing.next(linear, state_.pull - elimination_.pull(), arma::find(state_.beta));
    }
  }
}

void ScreenedLikelihood::evaluate(State& state) const {
  arma::mat product;
  set_.combine(state.beta.t(), product);
  likelihood_.evaluate(product.t(), state.loss);
  set_.correlate(state.loss.residual.t(), product);
  state.pull = arma::vectorise(product);
}

bool ScreenedLikelihood::backtrack(State& trial) const {
  for (int halvings = 0; halvings < 60; ++halvings) {
    trial.beta = 0.5 * (trial.beta + state_.beta);
    evaluate(trial);
    if (improves(trial)) return true;
  }
  return false;
}

void ScreenedLikelihood::refresh_hessian() {
  if (fresh_) return;
  set_.reweight(likelihood_.model_curvature(state_.loss));
  elimination_.gram_changed();
  fresh_ = true;
  waste_ = 0.0;
}

arma::vec ScreenedLikelihood::linear_term(const arma::vec& beta, const arma::vec& pull) const {
  const arma::uvec support = arma::find(beta);
  const arma::vec values = -beta(support);
  arma::vec linear = pull;
  linalg::subtract_columns(linalg::ConstView(set_.gram()).row_block(0, set_.size()),
                           indices(support), values.memptr(), linear.memptr());
  return linear;
}

/// c at `lambda`, from a polynomial in log λ through the last solutions. β and g have kinks where
/// the support changes, but in Hβ + g they nearly cancel.
arma::vec ScreenedLikelihood::forecast(double lambda) const {
  std::vector<const State*> known;
  for (const State& past : history_) {
    if (past.lambda <= lambda || past.lambda > 30 * lambda) continue;
    const double gap = known.empty() ? 1.0 : std::log(past.lambda / known.back()->lambda);
    if (known.empty() || 3 * gap > std::log(known.front()->lambda / lambda)) known.push_back(&past);
  }
  if (known.empty()) return linear_term(state_.beta, state_.pull);
  arma::vec beta(set_.size(), arma::fill::zeros);
  arma::vec pull(set_.size(), arma::fill::zeros);
  for (const State* node : known) {
    double weight = 1.0;
    for (const State* other : known) {
      if (other != node)
        weight *= std::log(lambda / other->lambda) / std::log(node->lambda / other->lambda);
    }
    beta += weight * node->beta;
    pull += weight * node->pull;
  }
  return linear_term(beta, pull);
}

bool ScreenedLikelihood::improves(const State& trial) const {
  const double now = objective(state_);
  return objective(trial) <= now + 1e-13 * (1.0 + std::abs(now));
}

double ScreenedLikelihood::objective(const State& state) const {
  double value = state.loss.value;
  for (std::size_t slot = 0; slot < current_.size(); ++slot)
    value += current_[slot].value(state.beta[slot]);
  return value;
}

bool ScreenedLikelihood::runs_away(Fit fit) {
  bool any_free = false;
  for (std::size_t slot = 0; slot < set_.size(); ++slot) {
    any_free = any_free || (set_.columns()[slot] < design_.cols() && state_.beta[slot] != 0.0 &&
                            current_[slot].side(state_.beta[slot]).free());
  }
  if (!any_free || !Likelihood::saturated(state_.loss, settings_.tolerance)) return false;
  refresh_hessian();
  fit.iterations = 0;
  elimination_.solve(linear_term(state_.beta, state_.pull), current_, std::nullopt, fit);
  arma::mat change;
  set_.combine((elimination_.beta() - state_.beta).t(), change);
  return Likelihood::runs_away(state_.loss, change);
}

/// Whether the true Hessian of the objective, on the working set, has a negative eigenvalue.
bool ScreenedLikelihood::indefinite() const {
  if (set_.size() == 0 || state_.loss.curvature.min() >= 0.0) return false;
  arma::mat rows;
  arma::mat hessian;
  set_.combine(arma::eye(set_.size(), set_.size()), rows);
  rows.each_row() %= state_.loss.curvature.t();
  set_.correlate(rows, hessian);
  return !semidefinite_with_ridge(hessian, current_, 1.0);
}

arma::mat ScreenedLikelihood::residuals(const arma::mat& /*coefficients*/) {
  arma::mat rows(batch_residuals_.size(), design_.rows(), arma::fill::none);
  for (std::size_t l = 0; l < rows.n_rows; ++l) rows.row(l) = batch_residuals_[l].t();
  batch_residuals_.clear();
  return rows;
}

void ScreenedLikelihood::placed(const std::vector<arma::uword>& slots) {
  std::vector<State*> states{&state_};
  for (State& past : history_) states.push_back(&past);
  arma::mat residuals(states.size(), design_.rows(), arma::fill::none);
  for (std::size_t k = 0; k < states.size(); ++k) residuals.row(k) = states[k]->loss.residual.t();
  arma::mat pulls;
  set_.correlate(residuals, pulls);
  for (std::size_t k = 0; k < states.size(); ++k) {
    states[k]->beta.resize(set_.size());
    for (const arma::uword slot : slots) states[k]->beta[slot] = 0.0;
    states[k]->pull = pulls.row(k).t();
  }
}

}  // namespace navereg::regression
