#include "fit/router.hpp"

#include "solve/elimination/factored_model.hpp"
#include "solve/elimination/gram_solver.hpp"
#include "solve/kernel/kernel_model.hpp"
#include "solve/screened/working_losses.hpp"
#include "solve/whole_likelihood.hpp"

namespace navereg::regression {
namespace {

/// The kernel form pays once there are this many active coefficients for each row, and at least
/// kFewActive.
constexpr double kActivePerRow = 1.25;
constexpr std::size_t kFewActive = 100;
/// The most for a dense factor of sparse data.
constexpr std::size_t kMostFactored = 3000;
/// A smaller ridge cannot show in a pull, so few active coefficients will do.
constexpr double kInvisibleRidge = 1e-14;
/// A kernel sums columns over their ridges, and loses those that are outweighed by more than this.
constexpr double kKernelRange = 1e5;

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

}  // namespace

Router::Router(const Posed& posed, const Settings& settings)
    : posed_(posed), settings_(settings), most_primal_(posed.problem.features()) {
  const Problem& problem = posed.problem;
  if (problem.gram.empty() &&
      !(problem.features() <= kMostFactored && uneven_ridges(posed.costs, problem.rows))) {
    most_primal_ = std::max(
        static_cast<std::size_t>(kActivePerRow * static_cast<double>(problem.rows)), kFewActive);
    if (posed.design->sparse()) most_primal_ = std::min(most_primal_, kMostFactored);
  }
  for (const Cost& cost : posed.costs) {
    largest_ridge_ = std::max({largest_ridge_, cost.up.ridge, cost.down.ridge});
    always_active_ += cost.least_ridge() > 0.0 && (cost.up.slope == 0.0 || cost.down.slope == 0.0);
  }
}

const arma::vec& Router::null_pull() {
  if (posed_.estimator.penalty.l1_ratio > 0.0) primal();
  return null_pull_;
}

Solver& Router::solver_for(double lambda) {
  const bool curved = lambda * largest_ridge_ > kInvisibleRidge;
  if (!curved || (always_active_ <= most_primal_ && primal().active() <= most_primal_))
    return primal();
  if (!kernel_) kernel_ = make_kernel();
  return *kernel_;
}

PrimalSolver& Router::primal() {
  if (!primal_) {
    primal_ = make_primal();
    if (posed_.estimator.penalty.l1_ratio > 0.0) null_pull_ = primal_->start();
  }
  return *primal_;
}

std::unique_ptr<PrimalSolver> Router::make_primal() const {
  const Problem& problem = posed_.problem;
  if (!problem.gram.empty()) {
    return std::make_unique<GramSolver>(problem.gram, posed_.linear, posed_.costs, problem.rank(),
                                        settings_);
  }
  const Design& design = *posed_.design;
  std::unique_ptr<WorkingModel> model =
      std::make_unique<FactoredModel>(design, problem.weights, problem.rank(), settings_);
  std::unique_ptr<WorkingLoss> loss;
  if (posed_.likelihood) {
    if (problem.intercept) model->place(indices(arma::uvec{design.cols()}), {});
    loss = std::make_unique<WorkingLikelihood>(*model, *posed_.likelihood, settings_);
  } else {
    loss = std::make_unique<WorkingLeastSquares>(*model, posed_.y, problem.weights, settings_);
  }
  return std::make_unique<ScreenedSolver>(design, std::move(model), std::move(loss), posed_.costs,
                                          most_primal_, settings_);
}

std::unique_ptr<Solver> Router::make_kernel() const {
  const Problem& problem = posed_.problem;
  if (posed_.likelihood) {
    return std::make_unique<WholeLikelihood>(
        std::make_unique<KernelModel>(*posed_.design, problem.intercept, posed_.costs, settings_),
        *posed_.likelihood, problem.intercept, posed_.costs, settings_);
  }
  const arma::vec root = arma::sqrt(problem.weights);
  return std::make_unique<KernelSolver>(*posed_.design, root, root % posed_.y, posed_.costs,
                                        settings_);
}

}  // namespace navereg::regression
