#include "solve/kernel/kernel_solver.hpp"

#include "linalg/vectors.hpp"
#include "solve/forecast.hpp"

namespace navereg::regression {
namespace {

/// A batch of λ shares one factor of the kernel. It fills two vector registers, or has at least
/// kLeastKernelBatch values, and its largest is at most kKernelSpan times its smallest. A longer
/// batch would need more steps of conjugate gradients.
constexpr std::size_t kLeastKernelBatch = 8;
constexpr double kKernelSpan = 12.0;
/// θ is extrapolated by at most this many steps of the grid, and only if it grew by less than this.
constexpr double kFurthestAhead = 20.0;
constexpr double kSteadyGrowth = 2.0;

/// A ridge below this share of the median makes a feature flat, if few are like it.
constexpr double kFlatShare = 1e-6;
/// The proximal weight starts at this share of the curvature that the other columns leave a flat
/// one. It is multiplied by kWeightCut whenever a round leaves more than kSlowRound of the
/// violation.
constexpr double kFirstWeight = 1e-3;
constexpr double kWeightCut = 0.03;
constexpr double kSlowRound = 0.05;
constexpr std::size_t kMostKernelRounds = 100;
/// Rounds that leave more than kIdleRound of the violation end the search after
/// kMostIdleKernelRounds.
constexpr double kIdleRound = 0.98;
constexpr std::size_t kMostIdleKernelRounds = 4;

/// A round that is not the last solves to kRoughResidual, or to kRoundGain of the violation.
constexpr double kRoughResidual = 1e-6;
constexpr double kRoundGain = 1e-5;
/// No round aims below this, which is round-off.
constexpr double kLeastResidual = 2e-15;
/// Newton steps: for a batch, which takes unsmoothed ones only; and for one λ, unsmoothed and in
/// all.
constexpr std::size_t kBatchSteps = 12;
constexpr std::size_t kWarmSteps = 8;
constexpr std::size_t kSingleSteps = 300;
/// The most flat columns whose independence is tested.
constexpr std::size_t kMostTested = 2000;

}  // namespace

KernelSolver::KernelSolver(const Design& design, const arma::vec& root, arma::vec target,
                           const Costs& costs, const Settings& settings)
    : design_(design),
      root_(root),
      target_(std::move(target)),
      costs_(costs),
      settings_(settings),
      tolerance_(settings.tolerance),
      system_(design, root, settings) {
  find_flat_features();
}

void KernelSolver::find_flat_features() {
  arma::vec least(costs_.size());
  std::vector<double> ridges;
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    least[j] = costs_[j].least_ridge();
    const double ridge =
        least[j] > 0.0 ? least[j] : std::max(costs_[j].up.ridge, costs_[j].down.ridge);
    if (ridge > 0.0 && ridge < kInfinity) ridges.push_back(ridge);
  }
  typical_ridge_ = ridges.empty() ? 1.0 : arma::median(arma::vec(ridges));
  double threshold = kFlatShare * typical_ridge_;
  if (2 * arma::accu(least > 0.0 && least <= threshold) > design_.rows()) threshold = 0.0;
  flat_ = arma::find(least <= threshold);
  if (!flat_.empty()) curved_ = costs_;
  least(flat_).fill(typical_ridge_);
  least_ridge_ = least.min();
}

void KernelSolver::advance(Schedule& schedule) {
  const arma::vec beta = schedule.last().coefficients(design_.cols());
  const std::size_t batch = std::max(2 * linalg::widest_lanes(), kLeastKernelBatch);
  const std::span<const double> lambdas =
      schedule.batch(history_.size() < 2 ? 1 : batch, kKernelSpan);
  if (history_.empty())
    history_.emplace_front(kHugeLambda, target_ - root_ % design_.combine(beta));
  arma::mat theta = forecast(lambdas);
  std::vector<Fit> fits = attempt(lambdas, beta, theta, schedule.open());

  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    arma::mat row = theta.row(l);
    if (lambdas.size() > 1 && !(fits[l].kkt <= settings_.tolerance)) {
      row = forecast(lambdas.subspan(l, 1));
      fits[l] = attempt(lambdas.subspan(l, 1), schedule.last().coefficients(design_.cols()), row,
                        schedule.open())[0];
    }
    if (history_.front().first == lambdas[l]) history_.pop_front();
    history_.emplace_front(lambdas[l], row.t());
    history_.resize(std::min<std::size_t>(history_.size(), 2));
    const bool failed = !(fits[l].kkt <= settings_.tolerance);
    schedule.record(std::move(fits[l]));
    if (failed) return;  // The caller may have a better way to go on.
  }
}

Fit KernelSolver::solve_about(double lambda, const arma::vec& centre, const arma::vec& gradient,
                              double tolerance, const Fit& opened) {
  target_ = root_ % design_.combine(centre);
  linear_ = gradient;
  tolerance_ = tolerance;
  arma::mat theta(1, design_.rows(), arma::fill::zeros);
  return attempt({&lambda, 1}, centre, theta, opened)[0];
}

/// θ's length and direction, each extrapolated in log λ. For ridge, the signs depend on the
/// direction alone.
arma::mat KernelSolver::forecast(std::span<const double> lambdas) const {
  const auto& [lambda, theta] = history_.front();
  const auto& [earlier_lambda, earlier] = history_.back();
  arma::mat rows = arma::repmat(theta.t(), lambdas.size(), 1);
  const double growth = arma::norm(theta) / arma::norm(earlier);
  const bool steady = growth > 0.0 && growth < kSteadyGrowth;
  if (!steady) return rows;
  for (std::size_t l = 0; l < lambdas.size(); ++l) {
    const double ahead = Forecast::ahead(earlier_lambda, lambda, lambdas[l],
                                         Forecast::Axis::log_lambda, kFurthestAhead);
    rows.row(l) = std::pow(growth, ahead) * (theta + ahead * (theta - growth * earlier)).t();
  }
  return rows;
}

// With μ the least ridge, a residual e of the equation moves β by at most ‖e‖ / 2√μ. The outer loop
// of another loss looks after the forward error itself.
KernelSolver::Aims KernelSolver::aims(double lambda, const arma::vec& beta) const {
  Aims aims{.violation = 0.5 * tolerance_, .residual = 0.2 * tolerance_};
  if (linear_.empty()) {
    const double error = 0.2 * settings_.forward_tolerance * coefficient_scale(beta);
    const double ridge = lambda * least_ridge_;
    if (!flat_.empty())
      aims.violation = std::min(aims.violation, error * ridge / (ridge + aspect()));
    aims.residual = std::min({aims.residual, aims.violation, error * std::sqrt(ridge)});
  }
  aims.residual = std::max(aims.residual, kLeastResidual);
  return aims;
}

// Solves from `theta`, in place. Each round after the first solves for a correction to the present
// gradient, which keeps the round-off in that gradient from being divided by a small ridge again.
std::vector<Fit> KernelSolver::attempt(std::span<const double> lambdas, const arma::vec& beta,
                                       arma::mat& theta, const Fit& opened) {
  const std::size_t count = lambdas.size();
  const Aims aim = aims(lambdas.back(), beta);
  double weight = kFirstWeight * typical_ridge_ /
                  (lambdas[0] * typical_ridge_ / arma::accu(arma::square(root_)) + aspect());
  arma::mat base(flat_.empty() && linear_.empty() ? 0 : count, design_.cols(), arma::fill::zeros);
  if (!linear_.empty()) base.each_row() += linear_.t();
  arma::mat attraction =
      add_proximal_term(weight, lambdas, arma::repmat(beta(flat_).t(), count, 1), base);

  Fit steps{.iterations = opened.iterations, .smoothed_iterations = opened.smoothed_iterations};
  arma::vec unknown = arma::vectorise(theta);
  theta.zeros();
  arma::vec worst(count, arma::fill::value(kInfinity));
  // The size of the terms that have been summed into a gradient, for each λ.
  arma::vec terms(count, arma::fill::value(arma::norm(linear_, "inf")));
  double residual = kInfinity;
  for (std::size_t round = 0, idle = 0; round < kMostKernelRounds && idle < kMostIdleKernelRounds;
       ++round) {
    const double before = worst.max();
    const bool rough = round > 0 || (count == 1 && linear_.empty()) || !flat_.empty();
    const double tolerance =
        std::max(aim.residual, rough ? std::min(kRoughResidual, kRoundGain * before) : 0.0);
    const nave::NewtonResult result =
        solve_round(lambdas, std::move(base), tolerance, unknown, theta, steps);
    residual = result.residual;
    const arma::mat squares = arma::square(arma::reshape(unknown, arma::size(theta)));
    terms += arma::sqrt(squares * arma::square(root_) * static_cast<double>(design_.rows()));
    worst = worst_violations(costs_, lambdas, system_.beta(), gradients_);

    const bool solved = residual <= aim.residual || tolerance == aim.residual;
    if ((solved && worst.max() <= aim.violation) || steps.steps_left(settings_) == 0) break;
    if (count > 1 && result.stop != nave::Stop::converged) break;
    idle = worst.max() < kIdleRound * before ? 0 : idle + 1;

    base = system_.gradient();
    if (!flat_.empty()) base.cols(flat_) -= attraction;
    if (worst.max() > kSlowRound * before) weight *= kWeightCut;
    attraction = add_proximal_term(weight, lambdas, system_.beta().cols(flat_), base);
    unknown.zeros();
  }

  arma::mat betas = linalg::scratch(design_.cols(), count);
  betas = system_.beta().t();
  steps.exhausted = steps.steps_left(settings_) == 0;
  std::vector<Fit> fits(count, steps);
  for (std::size_t l = 0; l < count; ++l) {
    const double ridge = lambdas[l] * least_ridge_;
    fits[l].set_coefficients(betas.unsafe_col(l));
    fits[l].kkt = worst[l];
    fits[l].accuracy = judge_by_ridge(ridge, terms[l]);
    fits[l].accuracy.include(judge_flat_features(lambdas[l], l, betas.unsafe_col(l)));
    if (!flat_.empty()) continue;
    const double error = residual + gradient_round_off(fits[l].values);
    fits[l].correction = std::min(worst[l] / ridge, 0.5 * error / std::sqrt(ridge));
  }
  return fits;
}

/// Solves for the change in θ, starting from the guess `unknown`, and finds the true gradients.
nave::NewtonResult KernelSolver::solve_round(std::span<const double> lambdas, arma::mat base,
                                             double tolerance, arma::vec& unknown, arma::mat& theta,
                                             Fit& steps) {
  const bool batch = lambdas.size() > 1;
  system_.pose(flat_.empty() ? costs_ : curved_, lambdas, -(theta.each_row() - target_.t()),
               std::move(base), tolerance);
  const nave::NewtonResult result = nave::newton(
      system_, unknown,
      {.tolerance = tolerance,
       .max_iterations = std::min(steps.steps_left(settings_), batch ? kBatchSteps : kSingleSteps),
       .warm_steps = batch ? kBatchSteps : kWarmSteps});
  steps.iterations += result.iterations;
  steps.smoothed_iterations += result.smoothed_iterations;
  theta += arma::reshape(unknown, arma::size(theta));
  system_.correlate(-(system_.fitted().each_row() - target_.t()), gradients_);
  if (!linear_.empty()) gradients_.each_row() += linear_.t();
  return result;
}

/// Gives the flat features a ridge of `weight` about `centres`, which adds to their gradient in
/// `base`. Returns what it added.
arma::mat KernelSolver::add_proximal_term(double weight, std::span<const double> lambdas,
                                          arma::mat centres, arma::mat& base) {
  if (flat_.empty()) return {};
  for (const arma::uword j : flat_) curved_[j] = costs_[j].with_ridge(weight);
  centres.each_col() %= weight * arma::vec(lambdas.data(), lambdas.size());
  base.cols(flat_) += centres;
  return centres;
}

/// Only the flat features can make the optimum other than unique. The rest, whose least ridge is
/// μ, leave them about μ / (μ + p/n) of their curvature.
Accuracy KernelSolver::judge_flat_features(double lambda, std::size_t row,
                                           const arma::vec& beta) const {
  const double ridge = lambda * least_ridge_;
  const double slack = settings_.tolerance / kTieInSlacks;
  std::vector<Loose> loose;
  for (const arma::uword j : flat_) {
    const auto found = Loose::find(j, costs_[j], lambda, beta[j], gradients_.at(row, j), slack);
    if (found && found->ridge < ridge) loose.push_back(*found);
  }
  const auto examine = [&](std::span<const Loose> some) {
    Curvature curvature{.inverse_norm = 1.0};
    if (some.size() <= std::min(design_.rows(), kMostTested)) {
      arma::mat columns(design_.rows(), some.size());
      design_.copy_columns(indices_of(some), columns);
      columns.each_col() %= root_;
      curvature = examine_block(columns.t() * columns, some);
    }
    curvature.inverse_norm *= 1.0 + arma::accu(arma::square(root_)) * aspect() / ridge;
    return curvature;
  };
  return judge(loose, beta, settings_.tolerance, examine);
}

}  // namespace navereg::regression
