#include "solve/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The solution is expected within this many times the size of the problem's data.
constexpr double kRadius = 30.0;
/// The residual's round-off, as a share of the size of its terms.
constexpr double kResidualRoundOff = 1e-14;
/// A coefficient that responds less than this to its s is left out of the linear system.
constexpr double kImmobile = 1e-12;
/// An iterative solve cuts the residual to this share while signs may still change.
constexpr double kRoughSolve = 0.05;
/// Once they have held, restarting it often would only lose what it has learnt of the spectrum.
constexpr double kFineSolve = 1e-4;
/// The largest shift of a damped Newton system.
constexpr double kMostDamping = 1e-3;

}  // namespace

PenalisedNave::PenalisedNave(Hessian& q, const arma::vec& c, std::span<const Cost> costs,
                             nave::Smoothing smoothing)
    : q_(q),
      c_(c),
      costs_(costs),
      smoothing_(smoothing),
      stiffness_(q.diagonal()),
      unit_(c.n_elem),
      start_(c.n_elem, arma::fill::zeros),
      beta_(c.n_elem),
      slope_(c.n_elem) {
  for (arma::uword j = 0; j < c.n_elem; ++j) {
    const double ridge = std::isinf(costs[j].least_ridge()) ? 0.0 : costs[j].least_ridge();
    if (!(stiffness_[j] > 0.0)) stiffness_[j] = ridge > 0.0 ? ridge : 1.0;
    unit_[j] = std::sqrt(stiffness_[j] + ridge);
  }
}

nave::NewtonResult PenalisedNave::solve(arma::vec& beta, nave::NewtonOptions options, double gain,
                                        Fit& fit) {
  start_ = beta;
  arma::vec s = (stiffness_ % beta + c_ - q_.times(beta)) / unit_;
  const double size = arma::norm(s) + arma::norm(c_ / unit_);
  radius_ = kRadius * size;

  options.tolerance = std::max(options.tolerance, kResidualRoundOff * size);
  options.gain = gain;
  tolerance_ = options.tolerance;
  const nave::NewtonResult result = nave::newton(*this, s, options);
  beta = beta_;
  fit.iterations += std::max<std::size_t>(result.iterations, 1);
  fit.smoothed_iterations += result.smoothed_iterations;
  return result;
}

void PenalisedNave::evaluate(const arma::vec& s, double r, arma::vec& residual) {
  proximal_weight_ = r > 0.0 ? r / radius_ : 0.0;
  for (arma::uword j = 0; j < s.n_elem; ++j) {
    const nave::Ramp map =
        costs_[j].proximal(s[j] * unit_[j], stiffness_[j], smoothing_, r * unit_[j]);
    beta_[j] = map.value;
    slope_[j] = map.slope;
  }
  gradient_ = c_ - q_.times(beta_);
  residual =
      s - (gradient_ + stiffness_ % beta_) / unit_ + proximal_weight_ * unit_ % (beta_ - start_);
}

bool PenalisedNave::direction(const arma::vec& residual, double shift, arma::vec& step) {
  shift = std::max(shift, std::min(damping_ * arma::norm(residual), kMostDamping));
  const arma::vec added = (shift + proximal_weight_) * arma::square(unit_);
  const arma::uvec moving = arma::find(slope_ % arma::square(unit_) > kImmobile);
  arma::vec extra = 1.0 / slope_(moving) - stiffness_(moving);
  extra = arma::clamp(extra, 0.0, kInfinity) + added(moving);

  const arma::vec right = -residual(moving) % unit_(moving);
  arma::vec change = right;
  const bool held = proximal_weight_ == 0.0 && std::ranges::equal(moving, last_moving_);
  last_moving_ = moving;
  const double accuracy =
      std::max(held ? kFineSolve : kRoughSolve, 0.3 * tolerance_ / arma::norm(residual));
  if (!q_.solve(indices(moving), extra, accuracy, change)) return false;
  if (arma::any(right)) magnification_ = arma::norm(change, "inf") / arma::norm(right, "inf");

  arma::vec beta_step(residual.n_elem, arma::fill::zeros);
  beta_step(moving) = change;
  step = ((stiffness_ - added) % beta_step - q_.times(beta_step)) / unit_ - residual;
  // Where β follows s closely, this form gives the δβ that was solved for, however roughly.
  for (arma::uword k = 0; k < moving.n_elem; ++k) {
    const arma::uword j = moving[k];
    if (slope_[j] * unit_[j] * unit_[j] > kRoughSolve) step[j] = change[k] / (slope_[j] * unit_[j]);
  }
  return step.is_finite();
}

}  // namespace navereg::regression
