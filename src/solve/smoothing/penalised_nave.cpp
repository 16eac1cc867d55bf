#include "solve/smoothing/penalised_nave.hpp"

namespace navereg::regression {
namespace {

/// The solution is expected within this many times the present size of the coefficients.
constexpr double kRadius = 30.0;
/// A coefficient that responds less than this to its gradient is left out of the linear system.
constexpr double kImmobile = 1e-12;
/// An iterative solve may leave this share of F.
constexpr double kInexactShare = 1e-3;

/// The size of gradient that moves a coefficient of that size; 0 if nothing opposes it.
double gradient_size(const Cost& cost, double size) {
  double least = kInfinity;
  for (const Piece& piece : {cost.up, cost.down, cost.last_piece(1.0), cost.last_piece(-1.0)}) {
    if (!piece.free()) least = std::min(least, piece.slope + piece.ridge * size);
  }
  return least < kInfinity ? least : 0.0;
}

}  // namespace

PenalisedNave::PenalisedNave(Hessian& q, const arma::vec& c, std::span<const Cost> costs,
                             nave::Smoothing smoothing)
    : q_(q),
      c_(c),
      costs_(costs),
      smoothing_(smoothing),
      diagonal_(q.diagonal()),
      stiffness_(c.n_elem),
      image_(c.n_elem),
      slope_(c.n_elem) {
  diagonal_.transform([](double entry) { return entry > 0.0 ? entry : 1.0; });
  roots_ = arma::sqrt(diagonal_);
}

/// Chooses K for a search that starts from `beta`.
void PenalisedNave::balance(const arma::vec& beta) {
  const arma::vec gradient = c_ - q_.times(beta);
  size_ = 0.0;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    // A coefficient with no kink, such as an intercept, is solved for exactly whatever its size.
    if (!costs_[j].kinked()) continue;
    const double s = diagonal_[j] * beta[j] + gradient[j];
    const double moved_alone = costs_[j].proximal(s, diagonal_[j], smoothing_, 0.0).value;
    size_ = std::max({size_, std::abs(beta[j]), std::abs(moved_alone)});
  }
  if (size_ == 0.0) size_ = coefficient_scale(beta);
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const double balanced = gradient_size(costs_[j], size_) / size_;
    stiffness_[j] = balanced > 0.0 ? std::clamp(balanced, kSafePivot * diagonal_[j], diagonal_[j])
                                   : diagonal_[j];
  }
  largest_ = std::max(size_, arma::norm(beta, "inf"));
  start_ = beta;
}

nave::NewtonResult PenalisedNave::solve(arma::vec& beta, nave::NewtonOptions options, double gain,
                                        Fit& fit) {
  balance(beta);
  options.tolerance = std::max(options.tolerance, arma::datum::eps * size_);
  options.gain = gain;
  const nave::NewtonResult result = nave::newton(*this, beta, options);
  // Dividing by K magnifies the round-off in the proximal map. So the map only says which segment
  // or knot a coefficient is on, and its value there is the iterate's.
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const Segment segment = costs_[j].segment(image_[j]);
    beta[j] = slope_[j] == 0.0 ? image_[j] : std::clamp(beta[j], segment.low, segment.high);
  }
  fit.iterations += std::max<std::size_t>(result.iterations, 1);
  fit.smoothed_iterations += result.smoothed_iterations;
  return result;
}

void PenalisedNave::evaluate(const arma::vec& beta, double r, arma::vec& residual) {
  proximal_share_ = r / (kRadius * size_);
  const arma::vec s = stiffness_ % (beta - proximal_share_ * (beta - start_)) + c_ - q_.times(beta);
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const nave::Ramp map = costs_[j].proximal(s[j], stiffness_[j], smoothing_, r * stiffness_[j]);
    image_[j] = map.value;
    slope_[j] = map.slope;
  }
  residual_ = beta - image_;
  residual = residual_;
  hide_round_off(beta, residual);
}

/// Zeroes what round-off in the gradient could explain, so that the loop stops there. A singular
/// system can throw β far away, where everything would pass for round-off; that is not allowed for.
void PenalisedNave::hide_round_off(const arma::vec& beta, arma::vec& residual) const {
  constexpr double kRoundOff = 4 * std::numeric_limits<double>::epsilon();
  double terms = 0.0;
  for (arma::uword j = 0; j < beta.n_elem; ++j)
    terms += roots_[j] * std::min(std::abs(beta[j]), kRadius * largest_);
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const double in_gradient = kRoundOff * (std::abs(c_[j]) + roots_[j] * terms);
    const double in_beta = kRoundOff * std::min(std::abs(beta[j]), kRadius * largest_);
    if (std::abs(residual[j]) <= in_gradient * slope_[j] + in_beta) residual[j] = 0.0;
  }
}

// A coefficient with B near 0 simply goes to its image, and would put a huge entry in B⁻¹F. So the
// step is found as a correction to the guess δ₀ = −(I − BK)F, whose right-hand side has no B⁻¹.
bool PenalisedNave::direction(const arma::vec& /*residual*/, double shift, arma::vec& step) {
  const arma::vec response = slope_ % stiffness_;
  const arma::vec added = (shift + proximal_share_) * stiffness_;
  step = (response - 1.0) % residual_;
  const arma::vec right = (response - 2.0) % stiffness_ % residual_ - q_.times(step) - added % step;

  const arma::uvec moving = arma::find(slope_ % diagonal_ > kImmobile);
  const arma::vec extra =
      arma::clamp(1.0 / slope_(moving) - stiffness_(moving), 0.0, kInfinity) + added(moving);
  arma::vec change = right(moving);
  const double right_size = arma::norm(change);
  const double accuracy =
      kInexactShare * std::min(1.0, arma::norm(stiffness_ % residual_) / right_size);
  if (!q_.solve(indices(moving), extra, accuracy, change)) return false;
  if (right_size > 0.0) magnification_ = arma::norm(change) / right_size;
  step(moving) += change;
  return step.is_finite();
}

}  // namespace navereg::regression
