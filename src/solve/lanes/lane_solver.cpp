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
                       const Settings& settings)
    : problem_{.columns = LaneColumns(design, weights, likelihood == nullptr, intercept),
               .likelihood = likelihood,
               .intercept = intercept && likelihood != nullptr,
               .settings = settings} {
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
    batches.back().insert(batches.back().begin(),
                          {lambdas[k], schedule.wanted(k) ? problem_.settings : rough});
  }
  std::ranges::reverse(batches);
  return batches;
}

void LaneSolver::solve(const std::vector<std::vector<Batch::Goal>>& batches) {
  std::vector<std::promise<Batch::Trend>> trends(batches.size() + 1);
  std::vector<std::future<Batch::Trend>> awaited;
  awaited.reserve(trends.size());
  for (std::promise<Batch::Trend>& trend : trends) awaited.push_back(trend.get_future());
  trends.front().set_value(trend_);
  std::vector<std::vector<Fit>> fits(batches.size());
  Monitor& monitor = *problem_.settings.monitor;

  const auto solve_batch = [&](std::size_t b) {
    // If this task fails, the promise is broken as it ends, and so the next does not wait for ever.
    std::promise<Batch::Trend> next = std::move(trends[b + 1]);
    const Batch::Trend before = awaited[b].get();
    Batch batch(problem_, batches[b], before);
    batch.run(kRoughRounds);
    next.set_value(batch.trend(before));
    batch.run(kMostLaneRounds);
    fits[b] = batch.fits();
  };
  const std::size_t threads =
      std::min(linalg::thread_count(problem_.settings.threads), kMostBatchesAtWork);
  linalg::parallel_for(batches.size(), threads, solve_batch, [&] { monitor.advance(); });
  trend_ = awaited.back().get();
  for (std::vector<Fit>& some : fits) std::ranges::move(some, std::back_inserter(solved_));
}

}  // namespace navereg::regression
