#include "nave/newton.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace navereg::nave {
namespace {

constexpr double kArmijo = 1e-4;
constexpr double kShortestStep = 1e-10;
constexpr double kFinishShift = 1e-3;
constexpr std::size_t kMostFailures = 6;

// These are for a search that is not monotone.

/// The first step at each r may raise the residual by this factor, before and after a failure. The
/// allowance halves with each step. Strict descent would crawl along the curved valleys of a badly
/// scaled problem, which full steps cross.
constexpr double kRise = 3.0;
constexpr double kRiseAfterFailure = 100.0;
/// This many steps in a row that stay above this much of the least residual count as a failure.
constexpr std::size_t kMostSlowSteps = 10;
constexpr double kSlow = 0.999;
/// A step that had to be cut to less than kCrawl points to a Jacobian that is nearly singular. So
/// the next is shifted, by kCrawlShift of what a singular one would be.
constexpr double kCrawl = 0.01;
constexpr double kCrawlShift = 0.01;

/// Follows the solutions of the smoothed equations as r falls, by damped Newton steps, and leaves
/// that curve for the true equation as soon as unsmoothed steps converge.
class Loop {
 public:
  Loop(System& system, arma::vec& x, const NewtonOptions& options)
      : system_(system),
        options_(options),
        x_(x),
        root_size_(std::sqrt(static_cast<double>(std::max<arma::uword>(x.n_elem, 1)))) {}

  NewtonResult run() {
    const Stop stop = iterate();
    if (r_ != 0.0) norm_ = measure(x_, 0.0, residual_);
    if (norm_ > tolerance_ && best_norm_ < norm_) {
      x_ = best_;
      norm_ = measure(x_, 0.0, residual_);
    }
    return {norm_ <= tolerance_ ? Stop::converged : stop, iterations_, norm_, r_,
            smoothed_iterations_};
  }

 private:
  Stop iterate() {
    norm_ = measure(x_, 0.0, residual_);
    if (!std::isfinite(norm_)) return Stop::not_finite;
    tolerance_ = std::max(tolerance_, options_.gain * norm_);
    if (norm_ <= tolerance_ || finish(options_.warm_steps)) return Stop::converged;
    remember(x_, norm_);
    first_r_ = std::max(options_.first_r * norm_ / root_size_, tolerance_);
    set_r(first_r_);
    while (!halted()) {
      if (const std::optional<Stop> failure = damped_step()) {
        if (!back_up()) return *failure;
      } else if (norm_ <= r_ * root_size_) {
        if (finish(0)) return Stop::converged;
        if (r_ < 1e-3 * tolerance_ / root_size_) return Stop::no_progress;
        set_r(shrink_ * r_);
      }
    }
    return cancelled_ ? Stop::cancelled : Stop::iteration_limit;
  }

  /// Steps fail where the iterate has strayed from the curve. So smooth more and, unless the search
  /// is monotone, lower r more gently from now on. False once that has been tried enough.
  bool back_up() {
    if (++failures_ == kMostFailures) return false;
    if (!options_.monotone) shrink_ = std::pow(shrink_, 0.7);
    set_r(std::max(r_ / options_.shrink, norm_ / root_size_));
    return true;
  }

  /// One Newton step at the current r, shortened until the residual is low enough.
  std::optional<Stop> damped_step() {
    ++iterations_;
    ++smoothed_iterations_;
    const double shift = r_ / first_r_;
    const bool shifted = std::exchange(crawling_, false) &&
                         system_.direction(residual_, std::min(1.0, kCrawlShift * shift), step_);
    if (!shifted && !find_direction(shift)) return Stop::singular;
    const double ceiling = std::max(norm_, allowance_);
    allowance_ /= 2;
    double trial_norm = 0.0;
    for (double length = 1.0; length >= kShortestStep; length /= 2) {
      trial_ = x_ + length * step_;
      trial_norm = measure(trial_, r_, residual_);
      if (trial_norm <= std::max((1.0 - kArmijo * length) * ceiling, 0.1 * r_)) {
        slow_steps_ = trial_norm > kSlow * least_norm_ ? slow_steps_ + 1 : 0;
        least_norm_ = std::min(least_norm_, trial_norm);
        crawling_ = !options_.monotone && length < kCrawl;
        x_ = trial_;
        norm_ = trial_norm;
        notify(x_, r_, norm_);
        if (!options_.monotone && slow_steps_ == kMostSlowSteps) return Stop::no_progress;
        return std::nullopt;
      }
    }
    return std::isfinite(trial_norm) ? Stop::no_progress : Stop::not_finite;
  }

  /// Full steps on the true equation: `steps` of them whatever happens, and more while each halves
  /// the residual. A linear problem ends as soon as a step keeps its sign pattern. The iterate
  /// moves only on success, or if the search for r has not begun and it improves.
  bool finish(std::size_t steps) {
    const bool warm = r_ == 0.0;
    if (warm && steps == 0) return false;
    trial_ = x_;
    double norm = warm ? norm_ : measure(trial_, 0.0, residual_);
    for (std::size_t taken = 1; norm > tolerance_ && !halted(); ++taken) {
      ++iterations_;
      // Near a set of solutions the Jacobian is singular; a shift that falls with the residual
      // keeps convergence fast.
      if (!find_direction(warm ? 0.0 : kFinishShift * norm / (first_r_ * root_size_))) break;
      trial_ += step_;
      const double before = norm;
      norm = measure(trial_, 0.0, residual_);
      notify(trial_, 0.0, norm);
      if (!warm && norm > tolerance_) remember(trial_, norm);
      if (warm && norm < norm_) {
        x_ = trial_;
        norm_ = norm;
      }
      if (!std::isfinite(norm) || (taken >= steps && norm > 0.5 * before)) break;
    }
    if (!(norm <= tolerance_)) return false;
    x_ = trial_;
    norm_ = norm;
    r_ = 0.0;
    return true;
  }

  /// The Newton direction or, if there is none, that of the Jacobian with this shift.
  bool find_direction(double shift) {
    return system_.direction(residual_, 0.0, step_) ||
           (shift > 0.0 && system_.direction(residual_, std::min(1.0, shift), step_));
  }

  /// Keeps the point to return if nothing converges.
  void remember(const arma::vec& x, double unsmoothed_norm) {
    if (options_.monotone || unsmoothed_norm >= best_norm_) return;
    best_ = x;
    best_norm_ = unsmoothed_norm;
  }

  void set_r(double r) {
    r_ = r;
    slow_steps_ = 0;
    least_norm_ = norm_ = measure(x_, r_, residual_);
    if (!options_.monotone) allowance_ = norm_ * (failures_ == 0 ? kRise : kRiseAfterFailure);
  }

  double measure(const arma::vec& x, double r, arma::vec& residual) {
    system_.evaluate(x, r, residual);
    return residual.is_finite() ? arma::norm(residual) : arma::datum::inf;
  }

  void notify(const arma::vec& x, double r, double norm) {
    if (options_.observer && !options_.observer(x, r, norm)) cancelled_ = true;
  }

  [[nodiscard]] bool halted() const { return cancelled_ || iterations_ >= options_.max_iterations; }

  System& system_;
  const NewtonOptions& options_;
  arma::vec& x_;
  const double root_size_;
  arma::vec residual_, step_, trial_, best_;
  double best_norm_ = arma::datum::inf;
  double r_ = 0.0;
  double first_r_ = 0.0;
  double shrink_ = options_.shrink;
  double norm_ = 0.0;
  double least_norm_ = 0.0;  ///< At this r.
  double allowance_ = 0.0;
  double tolerance_ = options_.tolerance;
  std::size_t iterations_ = 0;
  std::size_t smoothed_iterations_ = 0;
  std::size_t failures_ = 0;
  std::size_t slow_steps_ = 0;
  bool crawling_ = false;  ///< Whether the last step was shorter than kCrawl.
  bool cancelled_ = false;
};

}  // namespace

NewtonResult newton(System& system, arma::vec& x, const NewtonOptions& options) {
  return Loop(system, x, options).run();
}

}  // namespace navereg::nave
