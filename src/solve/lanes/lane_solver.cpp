#include "solve/lanes/lane_solver.hpp"

#include <future>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// The values of λ in a batch lie within this factor, or its forecast would be of little use.
constexpr double kLaneSpan = 14.0;
/// The rounds after which a batch is near enough for the next to start from.
constexpr std::size_t kRoughRounds = 2;
constexpr std::size_t kMostLaneRounds = 100;
/// Each batch at work has memory of its own, so only this many are.
constexpr std::size_t kMostBatchesAtWork = 4;
/// A waypoint only has to give a good start. The fit that starts the grid decides its first λ.
constexpr double kWaypointTolerance = 1e-5;
constexpr double kStartTolerance = 1e-13;

}  // namespace

LaneSolver::LaneSolver(const Design& design, const arma::vec& weights, const arma::vec& y,
                       const Likelihood* likelihood, bool intercept, const Costs& costs,
                       const Settings& settings, double tolerance_if_cheap)
    : problem_{.columns = LaneColumns(design, weights, likelihood == nullptr, intercept),
               .likelihood = likelihood,
               .intercept = intercept && likelihood != nullptr,
               .settings = settings,
               .tolerance_if_cheap = tolerance_if_cheap} {
  const std::vector<arma::uword>& features = problem_.columns.features();
  problem_.costs.reserve(features.size());
  for (const arma::uword feature : features) problem_.costs.push_back(costs[feature]);
  if (likelihood == nullptr) problem_.linear = design.correlate(weights % y)(arma::uvec(features));
  trend_.fill({.beta = arma::zeros(features.size()),
               .intercept = problem_.intercept ? likelihood->first_intercept() : 0.0});
}

arma::vec LaneSolver::start(Fit& fit) {
  Settings settings = problem_.settings;
  settings.tolerance = kStartTolerance;
  Batch batch(problem_, {{kHugeLambda, settings}}, trend_);
  batch.run(kMostLaneRounds);
  trend_ = batch.trend(trend_);
  fit = batch.fits().front();
  return batch.whole_gradient();
}

void LaneSolver::advance(Schedule& schedule) {
  if (solved_.empty()) solve(plan(schedule));
  Fit fit = std::move(solved_.front());
  solved_.pop_front();
  fit.iterations =
      std::min(fit.iterations + schedule.open().iterations, problem_.settings.max_iterations);
  if (schedule.wanted(0)) problem_.settings.monitor->foresee(-1);
  schedule.record(std::move(fit));
}

/// Cuts the rest of the schedule into batches. The smallest λ cost the most, so the batches are
/// filled from that end.
std::vector<std::vector<Batch::Goal>> LaneSolver::plan(const Schedule& schedule) const {
  Settings rough = problem_.settings;
  rough.tolerance = std::max(rough.tolerance, kWaypointTolerance);
  rough.forward_tolerance = kInfinity;
  const std::span<const double> lambdas = schedule.remaining();
  std::vector<std::vector<Batch::Goal>> batches;
  for (std::size_t k = lambdas.size(); k-- > 0;) {
    const bool fits = !batches.empty() && batches.back().size() < kLaneCount &&
                      lambdas[k] <= kLaneSpan * batches.back().back().lambda;
    if (!fits) batches.emplace_back();
    batches.back().insert(
        batches.back().begin(),
        {lambdas[k], schedule.wanted(k) ? problem_.settings : rough, schedule.wanted(k)});
  }
  std::ranges::reverse(batches);
  return batches;
}

// The first task takes the rough rounds of one batch after another. Each further task finishes one
// of them, except that the first goes on to finish the last and dearest itself.
void LaneSolver::solve(const std::vector<std::vector<Batch::Goal>>& goals) {
  std::vector<std::promise<std::unique_ptr<Batch>>> roughed(goals.size() - 1);
  std::vector<std::future<std::unique_ptr<Batch>>> awaited;
  awaited.reserve(roughed.size());
  for (auto& batch : roughed) awaited.push_back(batch.get_future());
  std::vector<std::vector<Fit>> fits(goals.size());
  const auto finish = [&](std::size_t b, std::unique_ptr<Batch> batch) {
    batch->run(kMostLaneRounds);
    fits[b] = batch->fits();
    problem_.settings.monitor->foresee(std::ranges::count(goals[b], true, &Batch::Goal::wanted));
  };
  const auto rough_out = [&] {
    // If this fails, the promises are broken as it ends, and so no task waits for ever.
    auto promised = std::move(roughed);
    for (std::size_t b = 0; b < goals.size(); ++b) {
      auto batch = std::make_unique<Batch>(problem_, goals[b], trend_);
      batch->run(kRoughRounds);
      trend_ = batch->trend(trend_);
      if (b == promised.size()) return finish(b, std::move(batch));
      batch->rest();
      promised[b].set_value(std::move(batch));
    }
  };
  const std::size_t threads =
      std::min(linalg::thread_count(problem_.settings.threads), kMostBatchesAtWork);
  linalg::parallel_for(
      goals.size(), threads,
      [&](std::size_t task) {
        task == 0 ? rough_out() : finish(task - 1, awaited[task - 1].get());
      },
      [&] { problem_.settings.monitor->advance(); });
  for (std::vector<Fit>& some : fits) std::ranges::move(some, std::back_inserter(solved_));
}

}  // namespace navereg::regression
