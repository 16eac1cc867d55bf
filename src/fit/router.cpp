#include "fit/router.hpp"

#include "fit/grid.hpp"
#include "solve/elimination/factored_model.hpp"
#include "solve/elimination/gram_solver.hpp"
#include "solve/kernel/kernel_model.hpp"
#include "solve/quantile/working_quantile.hpp"
#include "solve/screened/modelled_losses.hpp"
#include "solve/screened/screened_solver.hpp"
#include "solve/smoothing/whole_model.hpp"
#include "solve/whole_likelihood.hpp"

namespace navereg::regression {
namespace {

/// The kernel form pays once there are this many active coefficients for each row, and at least
/// kFewActive.
constexpr double kActivePerRow = 1.25;
constexpr std::size_t kFewActive = 100;
/// The most for a dense factor of sparse data.
constexpr std::size_t kMostFactored = 3000;
/// Conjugate gradients win on sparse data with at least this many rows and features, and at most
/// this share of its entries filled.
constexpr std::size_t kLeastIterative = 1000;
constexpr double kMostIterativeDensity = 0.05;
/// With this many rows for each feature, the working set will hold nearly all of them in the end,
/// and packing them once is cheaper than doing so at each change.
constexpr std::size_t kRowsToHoldAll = 15;
/// A quantile fit takes about as many steps from any start, so with so few features it leaps.
constexpr std::size_t kFewForQuantiles = 200;
/// A smaller ridge cannot show in a gradient, so few active coefficients will do.
constexpr double kInvisibleRidge = 1e-14;
/// A kernel sums columns over their ridges, and loses those that are outweighed by more than this.
constexpr double kKernelRange = 1e5;
/// A kernel that needs more steps than this for one λ is ill-conditioned. The stable route is then
/// the faster, if one of its factorisations takes no more than kCheapFactor multiplications.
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

bool large_and_sparse(const Problem& problem) {
  if (!problem.gram.empty() || !problem.x().sparse() ||
      std::min(problem.rows, problem.features()) < kLeastIterative)
    return false;
  std::size_t entries = 0;
  arma::vec unused;
  for (arma::uword j = 0; j < problem.features(); ++j)
    entries += problem.x().entries(j, unused).values.size();
  return static_cast<double>(entries) <=
         kMostIterativeDensity * static_cast<double>(problem.x().rows() * problem.features());
}

}  // namespace

Router::Router(const Objective& objective, const Settings& settings)
    : objective_(objective), settings_(settings), most_primal_(objective.problem.features() + 1) {
  const Problem& problem = objective.problem;
  iterative_ = large_and_sparse(problem) && !kinked();
  if (problem.gram.empty() && !literal() && !kinked() &&
      !(problem.features() <= kMostFactored && uneven_ridges(objective.costs, problem.rows))) {
    most_primal_ = std::max(
        static_cast<std::size_t>(kActivePerRow * static_cast<double>(problem.rows)), kFewActive);
    if (objective.design->sparse() && !iterative_)
      most_primal_ = std::min(most_primal_, kMostFactored);
  }
  for (const Cost& cost : objective.costs) {
    largest_ridge_ = std::max({largest_ridge_, cost.up.ridge, cost.down.ridge});
    always_active_ += cost.least_ridge() > 0.0 && (cost.up.slope == 0.0 || cost.down.slope == 0.0);
  }
}

const arma::vec& Router::null_gradient() {
  if (objective_.estimator.penalty.l1_ratio > 0.0) primal();
  return null_gradient_;
}

double Router::walk_from() {
  return kinked() && holds_all() ? 0.0 : entry_lambda(objective_.costs, null_gradient());
}

/// Whether the working set has every feature from the start.
bool Router::holds_all() const {
  const Problem& problem = objective_.problem;
  if (literal() || (kinked() && problem.features() <= kFewForQuantiles)) return true;
  return problem.x().sparse() && problem.rows >= kRowsToHoldAll * problem.features() &&
         (iterative_ || problem.features() <= kLeastIterative);
}

Solver& Router::solver_for(double lambda) {
  const bool curved = lambda * largest_ridge_ > kInvisibleRidge;
  if (!curved || (always_active_ <= most_primal_ && primal().active() <= most_primal_))
    return primal();
  if (!kernel_) kernel_ = make_kernel();
  return *kernel_;
}

bool Router::fall_back() {
  if (!iterative_ || !primal_ || literal() || primal_->active() > 2 * kMostFactored) return false;
  iterative_ = false;
  abandoned_ = std::move(primal_);
  return true;
}

PrimalSolver& Router::primal() {
  if (!primal_) {
    primal_ = make_primal();
    if (objective_.estimator.penalty.l1_ratio > 0.0) null_gradient_ = primal_->start();
  }
  return *primal_;
}

std::unique_ptr<PrimalSolver> Router::make_primal() const {
  const Problem& problem = objective_.problem;
  if (!problem.gram.empty()) {
    if (literal())
      return std::make_unique<WholeGramSolver>(problem.gram, objective_.linear, objective_.costs,
                                               settings_);
    return std::make_unique<GramSolver>(problem.gram, objective_.linear, objective_.costs,
                                        problem.rank(), settings_);
  }
  std::unique_ptr<WorkingLoss> loss = make_loss();
  if (holds_all()) loss->place(indices(arma::regspace<arma::uvec>(0, problem.features() - 1)), {});
  return std::make_unique<ScreenedSolver>(*objective_.design, std::move(loss), objective_.costs,
                                          most_primal_, settings_);
}

std::unique_ptr<WorkingLoss> Router::make_loss() const {
  const Problem& problem = objective_.problem;
  const arma::uvec intercept{objective_.design->cols()};
  if (kinked()) {
    std::unique_ptr<ColumnHessian> hessian = make_hessian();
    if (problem.intercept) hessian->place(indices(intercept), {});
    return std::make_unique<WorkingQuantile>(std::move(hessian), *objective_.likelihood, settings_);
  }
  std::unique_ptr<WorkingModel> model;
  if (literal() || iterative_) {
    model = std::make_unique<WholeModel>(
        make_hessian(), literal() ? WholeNave::Style::literal : WholeNave::Style::swift, settings_);
  } else {
    model = std::make_unique<FactoredModel>(*objective_.design, problem.weights, problem.rank(),
                                            settings_);
  }
  if (!objective_.likelihood)
    return std::make_unique<WorkingLeastSquares>(std::move(model), objective_.y, problem.weights,
                                                 settings_);
  if (problem.intercept) model->place(indices(intercept), {});
  return std::make_unique<WorkingLikelihood>(std::move(model), *objective_.likelihood, settings_);
}

std::unique_ptr<ColumnHessian> Router::make_hessian() const {
  const Problem& problem = objective_.problem;
  const Design& design = *objective_.design;
  const bool whole = literal() || always_active_ > 0;
  const bool too_many =
      whole && design.sparse() && std::min(design.rows(), design.cols()) > kMostFactored;
  if (iterative_ || too_many) return sparse_hessian(design, problem.weights, *settings_.monitor);
  if (whole && design.cols() > design.rows()) return kernel_hessian(design, problem.weights);
  return gram_hessian(design, problem.weights);
}

std::unique_ptr<Solver> Router::make_kernel() const {
  const Problem& problem = objective_.problem;
  Settings settings = settings_;
  const auto rows = static_cast<double>(problem.x().rows());
  if (rows * rows * static_cast<double>(problem.features()) <= kCheapFactor)
    settings.max_iterations = std::min(settings.max_iterations, kKernelPatience);
  if (objective_.likelihood) {
    return std::make_unique<WholeLikelihood>(
        std::make_unique<KernelModel>(*objective_.design, problem.intercept, objective_.costs,
                                      settings),
        *objective_.likelihood, problem.intercept, objective_.costs, settings);
  }
  const arma::vec root = arma::sqrt(problem.weights);
  return std::make_unique<KernelSolver>(*objective_.design, root, root % objective_.y,
                                        objective_.costs, settings);
}

}  // namespace navereg::regression
