#include "solve/primal/screened_solver.hpp"

#include <algorithm>
#include <numeric>

namespace navereg::regression {
namespace {

constexpr double kScreenedBatch = 16;
constexpr double kScreenedSpan = 2.2;
/// Stands in for λ = 0 in products with bounds, so that an infinite bound stays infinite.
constexpr double kTinyLambda = 1e-250;

/// For each λ, the largest excess over a bound among the features outside the set.
NAVEREG_VECTORISED void scan_outside(const Costs& costs, const WorkingSet& set,
                                     const double* __restrict lambdas, linalg::ConstView pulls,
                                     double* __restrict worst) {
  for (std::size_t j = 0; j < costs.size(); ++j) {
    if (set.holds(j)) continue;
    const double* __restrict pull = pulls.col(j);
    const double up = costs[j].up.bound;
    const double down = costs[j].down.bound;
#pragma omp simd
    for (std::size_t l = 0; l < pulls.rows; ++l) {
      const double above = pull[l] - lambdas[l] * up;
      const double below = -pull[l] - lambdas[l] * down;
      const double excess = above > below ? above : below;
      worst[l] = excess > worst[l] ? excess : worst[l];
    }
  }
}

}  // namespace

ScreenedSolver::ScreenedSolver(const Design& design, const arma::vec& row_weights,
                               const Costs& costs, std::size_t rank, std::size_t crowd,
                               const Settings& settings)
    : design_(design),
      settings_(settings),
      set_(design, row_weights),
      elimination_(set_.gram(), rank, settings),
      costs_(costs),
      crowd_(crowd),
      reach_up_(costs.size()),
      reach_down_(costs.size()),
      pull_(costs.size(), arma::fill::zeros) {
  elimination_.trust(true);
  for (std::size_t j = 0; j < costs.size(); ++j) {
    reach_up_[j] = 1.0 / costs[j].up.bound;
    reach_down_[j] = 1.0 / costs[j].down.bound;
  }
}

arma::vec ScreenedSolver::start() {
  Ledger ledger({kHugeLambda}, {false}, nullptr);
  while (!ledger.remaining().empty()) advance(ledger);
  return pull_;
}

void ScreenedSolver::advance(Ledger& ledger) {
  // Once a λ costs as much as the pass that checks it, shorter batches waste less on a bad
  // forecast.
  const double side = std::sqrt(static_cast<double>(design_.rows() * design_.cols()));
  const double size =
      std::clamp(2.0 * side / static_cast<double>(non_zeros() + 1), 4.0, kScreenedBatch);
  const std::span<const double> lambdas =
      ledger.batch(static_cast<std::size_t>(size), kScreenedSpan);
  prepare(lambdas.back());
  std::vector<Fit> fits;
  const std::size_t accepted = solve_batch(lambdas, ledger, fits);
  remember(lambdas, accepted);
  for (std::size_t l = 0; l < accepted; ++l) ledger.record(std::move(fits[l]));
}

std::size_t ScreenedSolver::solve_batch(std::span<const double> lambdas, const Ledger& ledger,
                                        std::vector<Fit>& fits) {
  arma::mat coefficients(lambdas.size(), set_.size());
  current_.resize(set_.size());
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    for (std::size_t slot = 0; slot < set_.size(); ++slot) {
      const arma::uword j = set_.columns()[slot];
      current_[slot] = j < costs_.size() ? costs_[j].at(lambdas[l]) : Cost{};
    }
    Fit fit = ledger.open(l, l > 0 ? fits.back() : ledger.last());
    latest_ = solve(lambdas[l], fit);
    coefficients.row(l) = latest_.t();
    fit.unique = elimination_.proves_uniqueness();
    fits.push_back(std::move(fit));
  }
  design_.correlate(residuals(coefficients), pulls_);
  return certify(lambdas, coefficients, fits);
}

/// Completes the fits from the pull on all features, and counts those that need no other feature.
std::size_t ScreenedSolver::certify(std::span<const double> lambdas, const arma::mat& coefficients,
                                    std::vector<Fit>& fits) {
  arma::vec floored(lambdas.data(), lambdas.size());
  floored.clamp(kTinyLambda, kHugeLambda);
  arma::vec outside(lambdas.size(), arma::fill::value(-kInfinity));
  scan_outside(costs_, set_, floored.memptr(), pulls_, outside.memptr());

  const arma::uvec order = arma::sort_index(arma::uvec(set_.columns()));
  const double slack = std::min(4 * elimination_.slack(), 0.5 * settings_.tolerance);
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    Fit& fit = fits[l];
    if (outside[l] > slack && !fit.exhausted) return l;
    fit.unique = fit.unique && outside[l] < -slack;
    fit.kkt = std::max(fit.kkt, outside[l]);
    std::vector<arma::uword> support;
    std::vector<double> values;
    for (const arma::uword slot : order) {
      const arma::uword j = set_.columns()[slot];
      const double value = coefficients.at(l, slot);
      if (j == costs_.size()) {
        fit.intercept = value;
        continue;
      }
      fit.kkt = std::max(fit.kkt, costs_[j].at(lambdas[l]).violation(value, pulls_.at(l, j)));
      if (value == 0.0) continue;
      support.push_back(j);
      values.push_back(value);
    }
    // The factor has drifted.
    if (fit.kkt > 0.5 * settings_.tolerance && !fit.exhausted && elimination_.trust(false))
      return l;
    fit.support = arma::uvec(support);
    fit.values = arma::vec(values);
  }
  return lambdas.size();
}

/// Keeps what the batch tells about the next.
void ScreenedSolver::remember(std::span<const double> lambdas, std::size_t accepted) {
  stuck_ = accepted == 0;
  nearness_.reset();
  if (accepted < lambdas.size()) {
    // Near the first failure the pulls are nearly exact, and at the end of the batch still useful.
    const std::size_t last = lambdas.size() - 1;
    nearness_.set_size(costs_.size());
    for (std::size_t j = 0; j < costs_.size(); ++j) {
      nearness_[j] = std::max(
          entry_lambda(j, pulls_.at(accepted, j)) / std::max(lambdas[accepted], kTinyLambda),
          entry_lambda(j, pulls_.at(last, j)) / std::max(lambdas[last], kTinyLambda));
    }
  }
  if (stuck_) return;
  if (accepted > 4) {
    earlier_pull_ = pulls_.row(accepted - 5).t();
    earlier_lambda_ = lambdas[accepted - 5];
  } else {
    earlier_pull_ = std::move(pull_);
    earlier_lambda_ = lambda_;
  }
  pull_ = pulls_.row(accepted - 1).t();
  lambda_ = lambdas[accepted - 1];
}

/// Makes the set fit to serve down to `lambda`.
void ScreenedSolver::prepare(double lambda) {
  const bool trend = earlier_lambda_ != kHugeLambda && earlier_lambda_ > lambda_;
  const double ahead =
      trend ? std::min((lambda_ - lambda) / (earlier_lambda_ - lambda_), 4.0) : 0.0;
  const double inverse = 1.0 / std::max(lambda, kTinyLambda);
  const double inverse_now = 1.0 / std::max(lambda_, kTinyLambda);

  std::vector<std::pair<double, arma::uword>> ranked;
  std::size_t likely = 0;
  std::size_t boundless = 0;
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    const double forecast = trend ? pull_[j] + ahead * (pull_[j] - earlier_pull_[j]) : pull_[j];
    double nearness = stuck_ ? 0.0
                             : std::max(entry_lambda(j, forecast) * inverse,
                                        entry_lambda(j, pull_[j]) * inverse_now);
    if (!nearness_.empty()) nearness = std::max(nearness, nearness_[j]);
    if (nearness < 0.7 || (stuck_ && set_.holds(j))) continue;
    ranked.emplace_back(-nearness, j);
    likely += nearness >= 0.98;
    boundless += nearness > 1e30;
  }
  // The likely ones and a margin, unless that would more than double the set on a forecast's word.
  std::size_t count =
      std::min(likely + 48 + non_zeros() / 8, std::max<std::size_t>(128, 2 * set_.size()));
  if (boundless <= crowd_) count = std::max(count, boundless);
  count = std::min(count, ranked.size());
  std::nth_element(ranked.begin(), ranked.begin() + static_cast<std::ptrdiff_t>(count),
                   ranked.end());

  std::vector<arma::uword> wanted(count);
  for (std::size_t k = 0; k < count; ++k) wanted[k] = ranked[k].second;
  std::sort(wanted.begin(), wanted.end());
  // With no progress nothing leaves, so the set grows until the check passes.
  std::vector<arma::uword> spare;
  for (std::size_t slot = 0; slot < latest_.n_elem && !stuck_; ++slot) {
    const arma::uword j = set_.columns()[slot];
    if (j < costs_.size() && latest_[slot] == 0.0 && elimination_.beta()[slot] == 0.0 &&
        !std::binary_search(wanted.begin(), wanted.end(), j)) {
      spare.push_back(slot);
    }
  }
  std::erase_if(wanted, [&](arma::uword j) { return set_.holds(j); });
  if (wanted.empty()) return;
  const std::vector<arma::uword> slots = set_.place(wanted, std::move(spare));
  for (const arma::uword slot : slots) elimination_.column_changed(slot);
  placed(slots);
}

/// The λ below which that pull would pass the feature's bound.
double ScreenedSolver::entry_lambda(std::size_t feature, double pull) const {
  return pull == 0.0 ? 0.0 : std::max(pull * reach_up_[feature], -pull * reach_down_[feature]);
}

ScreenedLeastSquares::ScreenedLeastSquares(const Design& design, const arma::vec& y,
                                           const arma::vec& weights, const Costs& costs,
                                           std::size_t rank, std::size_t crowd,
                                           const Settings& settings)
    : ScreenedSolver(design, weights, costs, rank, crowd, settings), y_(y), weights_(weights) {}

arma::vec ScreenedLeastSquares::solve(double lambda, Fit& fit) {
  elimination_.solve(linear_, current_, lambda, fit);
  return elimination_.beta();
}

arma::mat ScreenedLeastSquares::residuals(const arma::mat& coefficients) {
  arma::mat residuals;
  set_.combine(-coefficients, residuals);
  residuals.each_row() += y_.t();
  residuals.each_row() %= weights_.t();
  return residuals;
}

void ScreenedLeastSquares::placed(const std::vector<arma::uword>& slots) {
  set_.correlate(y_ % weights_, slots, linear_);
}

}  // namespace navereg::regression
