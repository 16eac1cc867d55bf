#include "fit/path_driver.hpp"

#include "fit/access.hpp"
#include "fit/certifier.hpp"
#include "solve/kernel/kernel_likelihood.hpp"
#include "solve/kernel/kernel_solver.hpp"
#include "solve/primal/gram_solver.hpp"
#include "solve/primal/screened_likelihood.hpp"

namespace navereg::regression {
namespace {

/// A smaller pull than this may be round-off, and starts no grid.
constexpr double kNoPull = 1e-10;

/// The grid with waypoints wherever it jumps. Under an l1 penalty, the support is found far faster
/// by walking down from `entry`, where it is empty, than in one leap.
std::pair<std::vector<double>, std::vector<bool>> with_waypoints(const arma::vec& lambdas,
                                                                 double entry) {
  std::vector<double> stops;
  std::vector<bool> wanted;
  double position = entry;
  for (const double lambda : lambdas) {
    while (position > 1e-10 * entry) {
      position *= position > 1e-3 * entry ? 0.7 : 0.2;
      if (position * 0.9 <= lambda) break;
      stops.push_back(position);
      wanted.push_back(false);
    }
    stops.push_back(lambda);
    wanted.push_back(true);
    position = std::min(entry, lambda);
  }
  return {stops, wanted};
}

}  // namespace

PathDriver::PathDriver(const Problem& problem, const Estimator& estimator, Monitor& monitor)
    : problem_(problem),
      estimator_(estimator),
      settings_{estimator.smoothing, estimator.tolerance, estimator.max_iterations,
                estimator.threads, &monitor},
      costs_(problem.costs(estimator)),
      design_(problem.design),
      crowd_(problem.gram.empty() ? std::max<std::size_t>(problem.rows * 5 / 4, 100)
                                  : problem.features()) {
  if (design_) design_->set_threads(estimator.threads);
  if (problem.gram.empty() && design_->sparse()) crowd_ = std::min<std::size_t>(crowd_, 3000);
  for (const Cost& cost : costs_) {
    largest_ridge_ = std::max({largest_ridge_, cost.up.ridge, cost.down.ridge});
    always_non_zero_ +=
        cost.least_ridge() > 0.0 && (cost.up.bound == 0.0 || cost.down.bound == 0.0);
  }
}

arma::vec PathDriver::automatic_grid() {
  double first = 0.0;
  double ratio = 0.0;
  if (estimator_.penalty.l1_ratio > 0.0) {
    primal();
    first = entry_lambda();
    ratio = problem_.rows > problem_.features() ? 1e-4 : 1e-2;
  } else {
    const auto [top, bottom] = ridge_range();
    first = top;
    ratio = bottom / top;
  }
  // If no λ changes the fit, any grid will do.
  if (!(first > 0.0 && std::isfinite(first) && ratio > 0.0)) first = 1.0, ratio = 1e-4;
  ratio = estimator_.lambda_min_ratio.value_or(ratio);
  if (estimator_.n_lambda == 1) return {first};
  return first * arma::exp(arma::linspace(0.0, std::log(ratio), estimator_.n_lambda));
}

Path PathDriver::follow(const arma::vec& lambdas) {
  if (estimator_.penalty.l1_ratio > 0.0) primal();
  const Certifier certifier(problem_, estimator_, costs_);
  std::vector<Model> models;
  models.reserve(lambdas.n_elem);
  auto [stops, wanted] = with_waypoints(lambdas, primal_ ? entry_lambda() : 0.0);
  Ledger ledger(std::move(stops), std::move(wanted), [&](double lambda, const Fit& fit) {
    models.push_back(certifier.model(lambda, fit));
    settings_.monitor->advance(1);
  });
  while (!ledger.remaining().empty()) solver_for(ledger.remaining().front()).advance(ledger);
  return detail::Access::path(std::move(models));
}

Solver& PathDriver::solver_for(double lambda) {
  // A ridge too small to show in the certificate is no ridge, and few non-zeros will then do.
  const bool curved = lambda * largest_ridge_ > 1e-14;
  if (!curved || (always_non_zero_ <= crowd_ && primal().non_zeros() <= crowd_)) return primal();
  if (!kernel_) kernel_ = make_kernel();
  return *kernel_;
}

PrimalSolver& PathDriver::primal() {
  if (!primal_) {
    primal_ = make_primal(costs_);
    if (estimator_.penalty.l1_ratio > 0.0) null_pull_ = primal_->start();
  }
  return *primal_;
}

std::unique_ptr<PrimalSolver> PathDriver::make_primal(const Costs& costs) const {
  const Problem& p = problem_;
  if (p.likelihood) {
    return std::make_unique<ScreenedLikelihood>(*design_, *p.likelihood, p.intercept, costs,
                                                p.rank(), crowd_, settings_);
  }
  if (p.gram.empty()) {
    return std::make_unique<ScreenedLeastSquares>(*design_, p.y, p.weights, costs, p.rank(), crowd_,
                                                  settings_);
  }
  GramSolver::AccuratePull accurate_pull;
  if (design_) {
    accurate_pull = [this](const arma::vec& beta) {
      return design_->correlate(problem_.weights % (problem_.y - design_->combine(beta)));
    };
  }
  return std::make_unique<GramSolver>(p.gram, p.linear, costs, p.rank(), settings_, accurate_pull);
}

std::unique_ptr<Solver> PathDriver::make_kernel() const {
  if (problem_.likelihood) {
    return std::make_unique<KernelLikelihood>(*design_, *problem_.likelihood, problem_.intercept,
                                              costs_, settings_);
  }
  const arma::vec root = arma::sqrt(problem_.weights);
  return std::make_unique<KernelSolver>(*design_, root, root % problem_.y, costs_, settings_);
}

/// The λ below which some penalised coefficient is not zero; 0 if there is none.
double PathDriver::entry_lambda() const {
  double lambda = 0.0;
  for (std::size_t j = 0; j < null_pull_.n_elem; ++j) {
    const double bound = costs_[j].side(null_pull_[j]).bound;
    if (bound > 0.0 && std::abs(null_pull_[j]) > kNoPull)
      lambda = std::max(lambda, std::abs(null_pull_[j]) / bound);
  }
  return lambda;
}

/// From a λ at which the lightest ridge is 100 times the loss's curvature, to one at which the
/// heaviest is a small fraction of it.
std::pair<double, double> PathDriver::ridge_range() const {
  // For large λ the coefficients are along pull / ridge, so that is where curvature matters. With
  // many correlated columns it is far more than that of any one.
  arma::vec curvatures = problem_.weights;
  arma::vec pull = problem_.linear;
  if (problem_.likelihood) {
    Likelihood::Point point;
    problem_.likelihood->evaluate(
        arma::vec(curvatures.n_elem, arma::fill::value(problem_.likelihood->first_intercept())),
        point);
    Likelihood::require_finite(point);
    curvatures = problem_.likelihood->model_curvature(point);
    pull = design_->correlate(point.residual);
  } else if (pull.empty()) {
    pull = design_->correlate(problem_.weights % problem_.y);
  }
  double lightest = kInfinity;
  for (const Cost& cost : costs_) {
    for (const double ridge : {cost.up.ridge, cost.down.ridge})
      lightest = ridge > 0.0 ? std::min(lightest, ridge) : lightest;
  }
  arma::vec direction(costs_.size(), arma::fill::zeros);
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    const double ridge = costs_[j].side(pull[j]).ridge;
    if (ridge > 0.0) direction[j] = pull[j] * (lightest / ridge);
  }
  const double single = problem_.likelihood ? arma::accu(curvatures) : 1.0;
  const double curvature = problem_.gram.empty()
                               ? arma::dot(curvatures, arma::square(design_->combine(direction)))
                               : arma::dot(direction, problem_.gram * direction);
  const double joint = curvature / (arma::dot(direction, pull) + 1e-300);
  const double fraction = problem_.rows > problem_.features() ? 1e-5 : 1e-3;
  return {100.0 * std::max(single, joint) / lightest, fraction * single / largest_ridge_};
}

}  // namespace navereg::regression
