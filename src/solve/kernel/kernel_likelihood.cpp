#include "solve/kernel/kernel_likelihood.hpp"

#include "solve/kernel/kernel_solver.hpp"

namespace navereg::regression {

KernelLikelihood::KernelLikelihood(const Design& design, const Likelihood& likelihood,
                                   bool intercept, const Costs& costs, const Settings& settings)
    : design_(design),
      likelihood_(likelihood),
      intercept_(intercept),
      costs_(costs),
      settings_(settings) {}

void KernelLikelihood::advance(Ledger& ledger) {
  const double lambda = ledger.remaining().front();
  Fit fit = ledger.open();
  State state{.beta = ledger.last().coefficients(design_.cols()),
              .intercept = ledger.last().support.empty() ? likelihood_.first_intercept()
                                                         : ledger.last().intercept};
  evaluate(lambda, state);
  Likelihood::require_finite(state.loss);
  for (std::size_t idle = 0;;) {
    const double before = fit.kkt;
    fit.kkt = std::max(
        worst_violation(costs_, lambda, state.beta, design_.correlate(state.loss.residual)),
        intercept_ ? std::abs(arma::accu(state.loss.residual)) : 0.0);
    idle = fit.kkt > 0.9 * before && fit.kkt < 1e-7 ? idle + 1 : 0;
    fit.exhausted = fit.iterations >= settings_.max_iterations;
    if (fit.kkt <= 0.5 * settings_.tolerance || fit.exhausted || idle > 4) break;

    State trial = newton_point(lambda, state, fit.kkt, fit);
    const double allowed = state.objective + 1e-13 * (1.0 + std::abs(state.objective));
    for (int halvings = 0; halvings < 60 && !(trial.objective <= allowed); ++halvings) {
      trial.beta = 0.5 * (trial.beta + state.beta);
      trial.intercept = 0.5 * (trial.intercept + state.intercept);
      evaluate(lambda, trial);
    }
    if (!(trial.objective <= allowed)) break;
    state = std::move(trial);
  }
  fit.set_coefficients(state.beta);
  fit.intercept = state.intercept;
  if (!fit.exhausted && moves_freely(state.beta) &&
      Likelihood::saturated(state.loss, settings_.tolerance)) {
    Fit unused;
    fit.unbounded =
        Likelihood::runs_away(state.loss, newton_point(lambda, state, 0.0, unused).eta - state.eta);
  }
  ledger.record(std::move(fit));
}

bool KernelLikelihood::moves_freely(const arma::vec& beta) const {
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    if (beta[j] != 0.0 && costs_[j].side(beta[j]).free()) return true;
  }
  return false;
}

void KernelLikelihood::evaluate(double lambda, State& state) const {
  state.eta = design_.combine(state.beta) + state.intercept;
  likelihood_.evaluate(state.eta, state.loss);
  state.objective = state.loss.value;
  for (std::size_t j = 0; j < costs_.size(); ++j)
    state.objective += costs_[j].at(lambda).value(state.beta[j]);
}

/// The minimum of the quadratic model at `state`: least squares weighted by the curvature.
KernelLikelihood::State KernelLikelihood::newton_point(double lambda, const State& state,
                                                       double violation, Fit& fit) const {
  const arma::vec curvature = likelihood_.model_curvature(state.loss);
  const arma::vec root = arma::sqrt(curvature);
  arma::vec theta = state.loss.residual / root;
  theta.elem(arma::find(root == 0.0)).zeros();
  arma::vec target = root % state.eta + theta;

  arma::vec shifts(design_.cols(), arma::fill::zeros);
  double mean = 0.0;
  if (intercept_) {
    const double total = arma::accu(curvature);
    shifts = design_.correlate(curvature) / total;
    mean = arma::dot(root, target) / total;
    target -= mean * root;
    theta -= arma::dot(root, theta) / total * root;
  }
  Settings inner = settings_;
  inner.tolerance = std::max(0.2 * settings_.tolerance, 1e-3 * violation * violation);
  const Design centred = design_.shifted(shifts);
  const Fit model =
      KernelSolver(centred, root, target, costs_, inner).solve(lambda, state.beta, theta, fit);
  fit.iterations = std::max(model.iterations, fit.iterations + 1);
  fit.unique = model.unique;

  State next{.beta = model.coefficients(design_.cols())};
  next.intercept = mean - arma::dot(shifts, next.beta);
  evaluate(lambda, next);
  return next;
}

}  // namespace navereg::regression
