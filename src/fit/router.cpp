#include "fit/router.hpp"

#include "design/stacked/stack.hpp"
#include "fit/grid.hpp"
#include "fit/stacked/inexact_model.hpp"
#include "solve/elimination/gram_solver.hpp"
#include "solve/kernel/kernel_model.hpp"
#include "solve/lanes/lane_solver.hpp"
#include "solve/model_solver.hpp"
#include "solve/quantile/working_quantile.hpp"
#include "solve/screened/modelled_losses.hpp"
#include "solve/screened/screened_solver.hpp"
#include "solve/smoothing/literal_model.hpp"

namespace navereg::regression {
namespace {

/// The largest order of a dense factor for sparse data.
constexpr std::size_t kMostFactored = 3000;
/// The same for a stacked design, where every Newton step needs a fresh factor.
constexpr std::size_t kMostStackedLiteral = 1000;
/// With this many rows for each of at most kMostHeld sparse features, the working set will hold
/// nearly all of them in the end, and packing them once is cheaper than doing so at each change.
constexpr std::size_t kRowsToHoldAll = 15;
constexpr std::size_t kMostHeld = 1000;
/// For so few dense features, checking those outside the set costs a likelihood more than it saves.
constexpr std::size_t kMostHeldDense = 64;
/// A quantile fit takes about as many steps from any start, so with so few features it leaps.
constexpr std::size_t kFewForQuantiles = 200;
/// A smaller ridge cannot show in a gradient, so few active coefficients will do.
constexpr double kInvisibleRidge = 1e-14;
/// A kernel sums columns over their ridges, and loses those that are outweighed by more than this.
constexpr double kKernelRange = 1e5;
/// A kernel that needs more steps than this for one λ is ill-conditioned. The orthogonal route is
/// then the faster, if one of its factorisations takes no more than kCheapFactor multiplications.
constexpr std::size_t kKernelPatience = 40;
constexpr double kCheapFactor = 1e8;

/// Whether the ridges that dominate the kernel differ too much for it to be well conditioned.
bool uneven_ridges(const Costs& costs, std::size_t rows) {
  std::vector<double> ridges;
  for (const Cost& cost : costs) {
    const double ridge = cost.least_ridge();
    if (ridge > 0.0 && ridge < kInfinity) ridges.push_back(ridge);
  }
  if (ridges.size() <= rows) return false;
  std::ranges::sort(ridges);
  return ridges[rows] > kKernelRange * ridges[rows / 16];
}

std::size_t stored_entries(const Matrix& x) {
  if (!x.sparse()) return x.rows() * x.cols();
  std::size_t entries = 0;
  arma::vec unused;
  for (arma::uword j = 0; j < x.cols(); ++j) entries += x.entries(j, unused).values.size();
  return entries;
}

/// Whether a ridge with no slope on some side leaves the coefficient active at any λ.
bool always_active(const Cost& cost) {
  return cost.least_ridge() > 0.0 && (cost.up.slope == 0.0 || cost.down.slope == 0.0);
}

Shape shape_of(const Objective& objective, bool reported) {
  const Problem& problem = objective.problem;
  const Datafit* loss = objective.likelihood ? &objective.likelihood->datafit() : nullptr;
  const bool has_rows = problem.data != nullptr;
  return {.rows = problem.rows,
          .features = problem.features(),
          .entries = has_rows ? stored_entries(problem.x()) : 0,
          .sparse = has_rows && problem.x().sparse(),
          .has_gram = !problem.gram.empty(),
          .least_squares = loss == nullptr,
          .kinked_loss = loss != nullptr && loss->kink(),
          .rowwise_loss = loss == nullptr || loss->rowwise(),
          .smoothing_asked = objective.estimator.method == Method::smoothing,
          .reported = reported,
          .uneven_ridges =
              problem.features() <= kMostFactored && uneven_ridges(objective.costs, problem.rows),
          .active = static_cast<std::size_t>(std::ranges::count_if(objective.costs, always_active)),
          .stacked = problem.design && stack_of(*problem.design) != nullptr};
}

arma::uvec first_columns(std::size_t count) { return arma::regspace<arma::uvec>(0, count - 1); }

}  // namespace

Router::Router(const Objective& objective, const Settings& settings, Purpose purpose)
    : objective_(objective),
      settings_(settings),
      forced_(purpose.route),
      tolerance_if_cheap_(purpose.tolerance_if_cheap),
      shape_(shape_of(objective, purpose.reported)) {
  for (const Cost& cost : objective.costs)
    largest_ridge_ = std::max({largest_ridge_, cost.up.ridge, cost.down.ridge});
}

const arma::vec& Router::null_gradient() {
  if (objective_.estimator.penalty.l1_ratio > 0.0) primal(first_route());
  return null_gradient_;
}

double Router::walk_from() {
  if (shape_.kinked_loss && holds_all()) return 0.0;
  return entry_lambda(objective_.costs, null_gradient());
}

// Smoothing needs no help to find the support. On tall data a likelihood finds it cheaply too, and
// pays for each waypoint with several passes over the rows.
bool Router::takes_long_strides(double lambda) const {
  const Route route = route_for(lambda, {});
  const bool tall = shape_.rows >= kRowsToHoldAll * shape_.features;
  return route == Route::smoothing ||
         (route == Route::working_set && tall && !shape_.least_squares);
}

/// The route at kHugeLambda, where no ridge counts.
Route Router::first_route() const {
  const bool can_start = forced_ && *forced_ != Route::orthogonal && applies(*forced_, shape_);
  return can_start ? *forced_ : choose_route(shape_);
}

Route Router::route_for(double lambda, const Fit& last) const {
  Shape shape = shape_;
  shape.ridged = lambda * largest_ridge_ > kInvisibleRidge;
  std::size_t moving = 0;
  for (arma::uword k = 0; k < last.support.n_elem; ++k)
    moving += !objective_.costs[last.support[k]].pinned(last.values[k]);
  const bool beyond_factor = kernel_ || primal_.contains(Route::iterative);
  shape.active = beyond_factor ? shape.features : std::max(shape.active, moving);
  return forced_ && applies(*forced_, shape) ? *forced_ : choose_route(shape);
}

Solver& Router::solver(Route route) {
  if (route != Route::kernel) return primal(route);
  if (!kernel_) kernel_ = make_kernel();
  return *kernel_;
}

bool Router::turns_away_from(const Fit& fit) {
  if (forced_ || shape_.smoothing_asked) return false;
  if (fit.route == Route::lanes && !(fit.kkt <= settings_.tolerance)) {
    shape_.sweeps_failed = true;
    shape_.active = std::max<std::size_t>(shape_.active, fit.support.n_elem);
    return true;
  }
  if (fit.route != Route::smoothing || !shape_.reported) return false;
  // Among many optima, smoothing finds a central one, and a factor finds a sparse one.
  if (fit.accuracy.unique && fit.meets(settings_)) return false;
  shape_.reported = false;
  return true;
}

PrimalSolver& Router::primal(Route route) {
  std::unique_ptr<PrimalSolver>& solver = primal_[route];
  if (solver) return *solver;
  solver = make_primal(route);
  // The iterative route may take over in mid-path, and then starts from the last fit.
  const bool takes_over = route == Route::iterative && !null_gradient_.empty();
  if (objective_.estimator.penalty.l1_ratio > 0.0 && !takes_over)
    null_gradient_ = solver->start(start_);
  return *solver;
}

std::unique_ptr<PrimalSolver> Router::make_primal(Route route) const {
  const Problem& problem = objective_.problem;
  if (route == Route::smoothing) return make_literal();
  if (route == Route::lanes) {
    const Likelihood* likelihood = objective_.likelihood ? &*objective_.likelihood : nullptr;
    return std::make_unique<LaneSolver>(*objective_.design, problem.weights, objective_.y,
                                        likelihood, problem.intercept, objective_.costs, settings_,
                                        tolerance_if_cheap_);
  }
  if (route == Route::iterative) return make_iterative();
  if (route != Route::covariance) return make_screened(route);
  return std::make_unique<GramSolver>(problem.gram, objective_.linear, objective_.costs,
                                      problem.rank(), settings_);
}

/// Whether the working set has every feature from the start.
bool Router::holds_all() const {
  if (shape_.kinked_loss && (shape_.smoothing_asked || shape_.features <= kFewForQuantiles))
    return true;
  const bool tall = shape_.features <= shape_.rows / kRowsToHoldAll;
  if (shape_.sparse) return tall && shape_.features <= kMostHeld;
  const bool likelihood = shape_.rowwise_loss && !shape_.least_squares && !shape_.kinked_loss;
  return tall && likelihood && shape_.features <= kMostHeldDense;
}

std::unique_ptr<PrimalSolver> Router::make_screened(Route route) const {
  const Problem& problem = objective_.problem;
  const arma::uvec intercept{problem.features()};
  std::unique_ptr<WorkingLoss> loss;
  if (route == Route::quantile) {
    std::unique_ptr<ColumnHessian> hessian =
        make_hessian(shape_.smoothing_asked || shape_.active > 0);
    if (problem.intercept) hessian->place(indices(intercept), {});
    loss = std::make_unique<WorkingQuantile>(*objective_.design, std::move(hessian),
                                             *objective_.likelihood, settings_);
  } else {
    auto model = std::make_unique<FactoredModel>(*objective_.design, problem.weights,
                                                 problem.rank(), settings_);
    if (shape_.least_squares) {
      loss = std::make_unique<WorkingLeastSquares>(std::move(model), objective_.y, problem.weights,
                                                   settings_);
    } else {
      if (problem.intercept) model->place(indices(intercept), {});
      loss =
          std::make_unique<WorkingLikelihood>(std::move(model), *objective_.likelihood, settings_);
    }
  }
  if (holds_all()) loss->place(indices(first_columns(problem.features())), {});
  return std::make_unique<ScreenedSolver>(*objective_.design, std::move(loss), objective_.costs,
                                          most_active_for_factor(shape_), settings_);
}

std::unique_ptr<PrimalSolver> Router::make_literal() const {
  const Problem& problem = objective_.problem;
  if (shape_.has_gram) {
    return std::make_unique<LiteralLeastSquares>(
        std::make_unique<DenseHessian>(problem.gram, settings_.threads), objective_.linear,
        objective_.costs, settings_);
  }
  std::unique_ptr<ColumnHessian> hessian = make_hessian(true);
  if (shape_.least_squares) {
    hessian->place(indices(first_columns(problem.features())), {});
    return std::make_unique<LiteralLeastSquares>(
        std::move(hessian), objective_.design->correlate(problem.weights % objective_.y),
        objective_.costs, settings_);
  }
  hessian->place(indices(first_columns(problem.features() + 1)), {});
  return std::make_unique<ModelSolver>(
      std::make_unique<LiteralModel>(std::move(hessian), settings_), *objective_.likelihood,
      problem.intercept, objective_.costs, settings_);
}

std::unique_ptr<PrimalSolver> Router::make_iterative() const {
  const Problem& problem = objective_.problem;
  std::unique_ptr<ColumnHessian> hessian =
      stacked_hessian(*objective_.design, problem.weights, *settings_.monitor);
  hessian->place(indices(first_columns(problem.features() + 1)), {});
  return std::make_unique<ModelSolver>(
      std::make_unique<InexactModel>(std::move(hessian), settings_), *objective_.likelihood, false,
      objective_.costs, settings_);
}

/// How to hold Q, for all the columns if `whole` and otherwise for a working set.
std::unique_ptr<ColumnHessian> Router::make_hessian(bool whole) const {
  const Design& design = *objective_.design;
  const arma::vec& weights = objective_.problem.weights;
  if (!whole) return gram_hessian(design, weights);
  if (shape_.stacked) {
    return design.cols() > kMostStackedLiteral
               ? stacked_hessian(design, weights, *settings_.monitor)
               : gram_hessian(design, weights);
  }
  if (design.sparse() && std::min(design.rows(), design.cols()) > kMostFactored)
    return sparse_hessian(design, weights, *settings_.monitor);
  if (design.cols() > design.rows()) return kernel_hessian(design, weights);
  return gram_hessian(design, weights);
}

std::unique_ptr<Solver> Router::make_kernel() const {
  const Problem& problem = objective_.problem;
  Settings settings = settings_;
  const auto rows = static_cast<double>(problem.x().rows());
  if (rows * rows * static_cast<double>(problem.features()) <= kCheapFactor)
    settings.max_iterations = std::min(settings.max_iterations, kKernelPatience);
  if (objective_.likelihood) {
    return std::make_unique<ModelSolver>(
        std::make_unique<KernelModel>(*objective_.design, problem.intercept, objective_.costs,
                                      settings),
        *objective_.likelihood, problem.intercept, objective_.costs, settings);
  }
  const arma::vec root = arma::sqrt(problem.weights);
  return std::make_unique<KernelSolver>(*objective_.design, root, root % objective_.y,
                                        objective_.costs, settings);
}

}  // namespace navereg::regression
