#include "solve/smoothing/whole_nave.hpp"

#include "linalg/cholesky.hpp"
#include "solve/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The swift style's first r over the residual's root mean square, and the factor by which it
/// falls.
constexpr double kSwiftFirstR = 0.03;
constexpr double kSwiftShrink = 0.03;
/// Its Newton systems are shifted by this times the residual, which keeps singular ones solvable.
constexpr double kSwiftDamping = 1.0;
constexpr std::size_t kSwiftWarmSteps = 3;
constexpr double kFurthestForecast = 2.0;

constexpr std::size_t kMostStepsPerPass = 200;
constexpr int kMostPasses = 4;
/// The largest of many residuals is about this many times their root mean square.
constexpr double kPeakOverMean = 8.0;
/// The last Newton step may understate the inverse Hessian's norm by this factor.
constexpr double kMagnificationMargin = 3.0;
/// Round-off in a gradient, for each unit of 1 + ‖β‖₁.
constexpr double kWholeSlack = 2e-14;
/// Columns are dependent if the inverse of their block of Q is this many times too large.
constexpr double kDependentBlock = 1e12;

}  // namespace

void WholeNave::solve(Hessian& q, const arma::vec& linear, const arma::vec& start,
                      const QuadraticModel::Request& request, Fit& fit) {
  arma::vec beta = start.empty() ? forecast(request.lambda) : start;
  if (request.lambda != lambda_) {
    earlier_beta_ = beta_;
    earlier_lambda_ = std::exchange(lambda_, request.lambda);
  }
  costs_.resize(linear.n_elem);
  for (std::size_t j = 0; j < costs_.size(); ++j) costs_[j] = request.costs[j].at(lambda_);

  const bool swift = style_ == Style::swift;
  PenalisedNave equation(q, linear, costs_,
                         swift ? nave::Smoothing::exponential : settings_.smoothing);
  if (swift) equation.damp(kSwiftDamping);
  // The loop measures the Euclidean norm, and in units of its own.
  double wanted = swift && lambda_ != kHugeLambda ? request.tolerance : 0.0;
  double spread = std::max(1.0, std::sqrt(static_cast<double>(costs_.size())) / kPeakOverMean);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    settings_.monitor->advance();
    const bool near = swift && (pass > 0 || !request.first);
    const nave::NewtonResult result = equation.solve(
        beta,
        {.tolerance = wanted * spread / equation.largest_unit(),
         .max_iterations = std::min(fit.steps_left(settings_), kMostStepsPerPass),
         .warm_steps = near ? kSwiftWarmSteps : 0,
         .first_r = swift && start.empty() && earlier_lambda_ != kHugeLambda ? kSwiftFirstR : 1.0,
         .shrink = swift ? kSwiftShrink : nave::NewtonOptions{}.shrink},
        0.0, fit);
    if (result.iterations > 0) magnification_ = kMagnificationMargin * equation.magnification();
    if (start.empty())
      wanted = std::min(
          wanted, 0.5 * settings_.forward_tolerance * coefficient_scale(beta) / magnification_);
    const bool converged = result.stop == nave::Stop::converged;
    if (fit.steps_left(settings_) == 0 || (converged && wanted == 0.0) ||
        worst_violation(costs_, 1.0, beta, equation.gradient()) <= wanted)
      break;
    spread = 1.0;
  }
  fit.exhausted = fit.steps_left(settings_) == 0;
  beta_ = std::move(beta);
  gradient_ = equation.gradient();
  slack_ = std::min(0.25 * settings_.tolerance, kWholeSlack * (1.0 + arma::norm(beta_, 1)));
  pin_negligible(q.diagonal());
}

/// A coefficient that is exactly tied comes out as round-off, where the knot would do as well.
void WholeNave::pin_negligible(const arma::vec& diagonal) {
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    if (costs_[j].pinned(beta_[j])) continue;
    const Segment segment = costs_[j].segment(beta_[j]);
    if (segment.depth(beta_[j]) * std::max(1.0, diagonal[j] + segment.ridge) < kWholeSlack)
      beta_[j] = segment.nearer_end(beta_[j]);
  }
}

/// The path is linear in λ between its kinks, and so is the s that goes with this β.
arma::vec WholeNave::forecast(double lambda) const {
  const bool trend =
      earlier_lambda_ != kHugeLambda && earlier_lambda_ > lambda_ && lambda_ > lambda;
  if (style_ == Style::literal || !trend) return beta_;
  const double ahead =
      std::min((lambda_ - lambda) / (earlier_lambda_ - lambda_), kFurthestForecast);
  return beta_ + ahead * (beta_ - earlier_beta_);
}

void WholeNave::columns_changed(std::size_t size, Indices slots) {
  for (arma::vec* vector : {&beta_, &earlier_beta_}) {
    vector->resize(size);
    for (const arma::uword slot : slots) (*vector)[slot] = 0.0;
  }
}

std::size_t WholeNave::active() const {
  std::size_t count = 0;
  for (std::size_t j = 0; j < costs_.size(); ++j) count += !costs_[j].pinned(beta_[j]);
  return count;
}

void WholeNave::assess(const Hessian& q, Fit& fit) const {
  fit.indefinite = !(style_ == Style::swift || q.semidefinite());
  std::vector<arma::uword> loose;
  std::vector<double> ridges;
  std::vector<arma::uword> unheld;  // Those with next to no penalty.
  double faintest = kInfinity;      // The least ridge among them that is not zero.
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    const Cost& cost = costs_[j];
    const bool pinned = cost.pinned(beta_[j]);
    if (pinned && cost.excess(beta_[j], gradient_[j]) < -std::max(slack_, 0.0) * kPeakOverMean)
      continue;
    const Segment segment = cost.segment(beta_[j], cost.direction(beta_[j], gradient_[j]));
    const double ridge = cost.certain_ridge(beta_[j], kPeakOverMean * slack_);
    loose.push_back(j);
    ridges.push_back(ridge);
    if (ridge < kFirmPenalty && std::abs(segment.slope) < kFirmPenalty) unheld.push_back(j);
    if (ridge > 0.0) faintest = std::min(faintest, ridge);
  }
  const auto inverse_norm = [&](Indices list, const arma::vec& added) -> std::optional<double> {
    std::optional<arma::mat> block = q.block(list);
    if (!block) return std::nullopt;
    const double norm = linalg::inverse_norm(*block + arma::diagmat(added), settings_.threads);
    return norm < (style_ == Style::swift ? 1.0 / kFirmPenalty : kDependentBlock) ? norm
                                                                                  : kInfinity;
  };

  const double least_ridge = ridges.empty() ? kInfinity : std::ranges::min(ridges);
  const double whole = inverse_norm(loose, arma::vec(ridges)).value_or(kInfinity);
  fit.unique = whole < kInfinity || least_ridge > 0.0;
  fit.sensitivity = std::min(whole, 1.0 / least_ridge);
  if (style_ == Style::swift || !fit.unique)
    fit.sensitivity = std::max(std::min(fit.sensitivity, magnification_),
                               faintest < kFirmPenalty ? 1.0 / faintest : 0.0);
  fit.ambiguous =
      whole == kInfinity && !unheld.empty() &&
      inverse_norm(unheld, arma::zeros(unheld.size())).value_or(kInfinity) > 1.0 / kFirmPenalty;
  fit.hidden_error = fit.sensitivity * gradient_round_off(beta_);
}

}  // namespace navereg::regression
