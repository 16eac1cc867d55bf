#include "solve/screened/screened_solver.hpp"

#include "solve/forecast.hpp"

#include <algorithm>

namespace navereg::regression {
namespace {

/// A batch has from kShortestBatch to kLongestBatch values of λ, within a factor of kBatchSpan.
constexpr std::size_t kShortestBatch = 4;
constexpr std::size_t kLongestBatch = 16;
constexpr double kBatchSpan = 2.2;
/// Those that are solved together may be further apart, since each one added costs little.
constexpr double kSpanTogether = 5.0;
/// The trend of the gradients is taken over this many values of λ, and extrapolated as many times
/// over.
constexpr std::size_t kTrendLength = 4;

/// Features forecast to come this near to their slope are likely to enter; those past kCandidate
/// may fill a margin of kMargin plus one for each kActivePerMargin that are active.
constexpr double kLikely = 0.98;
constexpr double kCandidate = 0.7;
constexpr std::size_t kMargin = 48;
constexpr std::size_t kActivePerMargin = 8;
/// On a forecast's word the set may double, or grow to this size.
constexpr std::size_t kSmallSet = 128;
/// But beyond twice the rows it holds at most this many for each that is active: the gradients of a
/// quantile fit jump about, and their trend would call for nearly all features.
constexpr std::size_t kMostPerActive = 4;
/// A nearness above this means that the feature has no slope.
constexpr double kNoSlope = 1e30;
/// Gradients from the rows may differ from the model's by this many times its slack.
constexpr double kCheckInSlacks = 4.0;

/// For each λ, the largest excess over a slope among the features outside the set.
NAVEREG_VECTORISED void scan_outside(const Costs& costs, const Slots& slots,
                                     const double* __restrict lambdas, linalg::ConstView gradients,
                                     double* __restrict worst) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (slots.holds(j)) continue;
    const double* __restrict gradient = gradients.col(j);
    const Cost cost{{costs[j].up.slope}, {costs[j].down.slope}};
#pragma omp simd
    for (std::size_t l = 0; l < gradients.rows; ++l) {
      const double excess = cost.inner_excess(0.0, gradient[l], lambdas[l]);
      worst[l] = excess > worst[l] ? excess : worst[l];
    }
  }
}

}  // namespace

ScreenedSolver::ScreenedSolver(const Design& design, std::unique_ptr<WorkingLoss> loss,
                               const Costs& costs, std::size_t most_at_once,
                               const Settings& settings)
    : design_(design),
      loss_(std::move(loss)),
      costs_(costs),
      most_at_once_(most_at_once),
      settings_(settings),
      inverse_up_(costs.size()),
      inverse_down_(costs.size()),
      gradient_(costs.size(), arma::fill::zeros) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    inverse_up_[j] = 1.0 / costs[j].up.slope;
    inverse_down_[j] = 1.0 / costs[j].down.slope;
  }
}

arma::vec ScreenedSolver::start(Fit& fit) {
  Schedule schedule({kHugeLambda}, {false}, nullptr);
  while (!schedule.remaining().empty()) advance(schedule);
  fit = schedule.last();
  return gradient_;
}

void ScreenedSolver::advance(Schedule& schedule) {
  // Once a λ costs as much as the pass that checks it, shorter batches waste less on a bad
  // forecast.
  const double side = std::sqrt(static_cast<double>(design_.rows() * design_.cols()));
  const std::size_t size = std::clamp(static_cast<std::size_t>(2.0 * side) / (active() + 1),
                                      kShortestBatch, kLongestBatch);
  const std::span<const double> lambdas = loss_->looks_ahead()
                                              ? schedule.batch(kLongestBatch, kSpanTogether)
                                              : schedule.batch(size, kBatchSpan);
  if (!holds_all()) prepare(lambdas.back());

  std::vector<Fit> fits;
  const std::size_t accepted = solve_batch(lambdas, schedule, fits);
  if (!gradients_.empty()) remember(lambdas, accepted);
  for (std::size_t l = 0; l < accepted; ++l) {
    const bool failed = !(fits[l].kkt <= settings_.tolerance);
    schedule.record(std::move(fits[l]));
    if (failed) return;  // The caller may have a better way to go on.
  }
}

std::size_t ScreenedSolver::solve_batch(std::span<const double> lambdas, const Schedule& schedule,
                                        std::vector<Fit>& fits) {
  slot_costs_.clear();
  for (const arma::uword j : loss_->slots().columns())
    slot_costs_.push_back(j < costs_.size() ? costs_[j] : Cost{});

  if (loss_->looks_ahead() && lambdas.size() >= kShortestBatch)
    loss_->look_ahead(slot_costs_, lambdas);
  arma::mat coefficients(lambdas.size(), slot_costs_.size());
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    Fit fit = schedule.open(l, l > 0 ? fits.back() : schedule.last());
    latest_ = loss_->solve(slot_costs_, lambdas[l], fit);
    coefficients.row(l) = latest_.t();
    fits.push_back(std::move(fit));
  }
  if (holds_all() && lambdas.back() != kHugeLambda && loss_->checks_rows()) {
    gradients_.reset();
    const arma::uvec order = arma::sort_index(arma::uvec(loss_->slots().columns()));
    for (std::size_t l = 0; l < lambdas.size(); ++l)
      gather(order, coefficients.row(l), l, lambdas[l], fits[l]);
    return lambdas.size();
  }
  design_.correlate(loss_->residuals(coefficients), gradients_);
  return certify(lambdas, coefficients, fits);
}

/// Completes the fits from the gradient on all features, and counts those that need no other
/// feature.
std::size_t ScreenedSolver::certify(std::span<const double> lambdas, const arma::mat& coefficients,
                                    std::vector<Fit>& fits) {
  arma::vec floored(lambdas.data(), lambdas.size());
  floored.clamp(kTinyLambda, kHugeLambda);
  arma::vec outside(lambdas.size(), arma::fill::value(-kInfinity));
  scan_outside(costs_, loss_->slots(), floored.memptr(), gradients_, outside.memptr());

  const arma::uvec order = arma::sort_index(arma::uvec(loss_->slots().columns()));
  const double slack = std::min(kCheckInSlacks * loss_->slack(), 0.5 * settings_.tolerance);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    Fit& fit = fits[l];
    if (outside[l] > slack && !fit.exhausted) return l;
    fit.kkt = std::max(fit.kkt, outside[l]);
    if (outside[l] >= -slack) judge_outside_ties(l, lambdas[l], slack, fit);
    gather(order, coefficients.row(l), l, floored[l], fit);
    if (fit.kkt > 0.5 * settings_.tolerance && !fit.exhausted && loss_->tighten()) return l;
  }
  return lambdas.size();
}

/// The model has not seen these features, so it is not known what curvature it would leave them.
void ScreenedSolver::judge_outside_ties(std::size_t row, double lambda, double slack,
                                        Fit& fit) const {
  std::vector<Loose> tied;
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    if (loss_->slots().holds(j)) continue;
    const double gradient = gradients_.at(row, j);
    if (const auto found = Loose::find(j, costs_[j], lambda, 0.0, gradient, slack / kTieInSlacks))
      tied.push_back(*found);
  }
  fit.accuracy.include(judge(tied, {}, slack));
}

/// Moves one λ's coefficients from slots to features, and checks them against the gradient on the
/// rows.
void ScreenedSolver::gather(const arma::uvec& order, const arma::rowvec& coefficients,
                            std::size_t row, double lambda, Fit& fit) const {
  std::vector<arma::uword> support;
  std::vector<double> values;
  for (const arma::uword slot : order) {
    const arma::uword j = loss_->slots().columns()[slot];
    const double value = coefficients[slot];
    if (j == costs_.size()) {
      fit.intercept = value;
      continue;
    }
    const double excess =
        gradients_.empty() ? 0.0 : costs_[j].excess(value, gradients_.at(row, j), lambda);
    fit.kkt = std::isnan(excess) ? kInfinity : std::max(fit.kkt, excess);
    if (value == 0.0) continue;
    support.push_back(j);
    values.push_back(value);
  }
  fit.support = arma::uvec(support);
  fit.values = arma::vec(values);
}

/// Keeps what the batch tells about the next.
void ScreenedSolver::remember(std::span<const double> lambdas, std::size_t accepted) {
  stuck_ = accepted == 0;
  nearness_.reset();
  if (accepted < lambdas.size()) {
    // Near the first failure the gradients are nearly exact, and at the end of the batch still
    // useful.
    const std::size_t last = lambdas.size() - 1;
    nearness_.set_size(costs_.size());
    for (std::size_t j = 0; j < costs_.size(); ++j) {
      nearness_[j] = std::max(
          entry_lambda(j, gradients_.at(accepted, j)) / std::max(lambdas[accepted], kTinyLambda),
          entry_lambda(j, gradients_.at(last, j)) / std::max(lambdas[last], kTinyLambda));
    }
  }
  if (stuck_) return;
  if (accepted > kTrendLength) {
    earlier_gradient_ = gradients_.row(accepted - 1 - kTrendLength).t();
    earlier_lambda_ = lambdas[accepted - 1 - kTrendLength];
  } else {
    earlier_gradient_ = std::move(gradient_);
    earlier_lambda_ = lambda_;
  }
  gradient_ = gradients_.row(accepted - 1).t();
  lambda_ = lambdas[accepted - 1];
}

/// The features that may be needed down to `lambda`, in increasing order.
std::vector<arma::uword> ScreenedSolver::forecast_features(double lambda) const {
  const double ahead =
      Forecast::ahead(earlier_lambda_, lambda_, lambda, Forecast::Axis::lambda, kTrendLength);
  const double inverse = 1.0 / std::max(lambda, kTinyLambda);
  const double inverse_now = 1.0 / std::max(lambda_, kTinyLambda);
  const Slots& slots = loss_->slots();

  std::vector<std::pair<double, arma::uword>> ranked;
  std::size_t likely = 0;
  std::size_t unopposed = 0;
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    const double forecast =
        ahead > 0.0 ? gradient_[j] + ahead * (gradient_[j] - earlier_gradient_[j]) : gradient_[j];
    double nearness = stuck_ ? 0.0
                             : std::max(entry_lambda(j, forecast) * inverse,
                                        entry_lambda(j, gradient_[j]) * inverse_now);
    if (!nearness_.empty()) nearness = std::max(nearness, nearness_[j]);
    if (nearness < kCandidate || (stuck_ && slots.holds(j))) continue;
    ranked.emplace_back(-nearness, j);
    likely += nearness >= kLikely;
    unopposed += nearness > kNoSlope;
  }

  const std::size_t useful = std::max(2 * design_.rows(), kMostPerActive * active());
  std::size_t count = std::min(likely + kMargin + active() / kActivePerMargin,
                               std::max(kSmallSet, std::min(2 * slots.size(), useful)));
  if (unopposed <= most_at_once_) count = std::max(count, unopposed);
  count = std::min(count, ranked.size());
  std::nth_element(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(count),
                   ranked.end());
  std::vector<arma::uword> wanted(count);
  for (std::size_t k = 0; k < count; ++k) wanted[k] = ranked[k].second;
  std::ranges::sort(wanted);
  return wanted;
}

/// Makes the set fit to serve down to `lambda`.
void ScreenedSolver::prepare(double lambda) {
  std::vector<arma::uword> wanted = forecast_features(lambda);
  const Slots& slots = loss_->slots();
  // With no progress nothing leaves, so the set grows until the check passes.
  std::vector<arma::uword> spare;
  for (std::size_t slot = 0; slot < latest_.n_elem && !stuck_; ++slot) {
    const arma::uword j = slots.columns()[slot];
    if (j < costs_.size() && latest_[slot] == 0.0 && loss_->vacant(slot) &&
        !std::ranges::binary_search(wanted, j))
      spare.push_back(slot);
  }
  std::erase_if(wanted, [&](arma::uword j) { return slots.holds(j); });
  if (!wanted.empty()) loss_->place(wanted, std::move(spare));
}

}  // namespace navereg::regression
