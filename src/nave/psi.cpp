#include "nave/psi.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>

#include "nave/validate.hpp"

namespace navereg::nave {
namespace {

using Psi = std::function<double(double)>;

/// The error allowed in a value of ψ, which may well be computed as 1 − θ.
constexpr double kPsiNoise = 1e-14;
/// Samples reach 2^kOctaves times ψ⁻¹(½): far, yet short of where a formula in t⁴ overflows.
constexpr int kOctaves = 128;

/// ψ⁻¹(½) by bisection on the exponent; NaN if ψ does not cross ½.
double half_point(const Psi& psi) {
  double high = -200.0;
  while (high < 200.0 && !(psi(std::exp2(high)) <= 0.5)) ++high;
  if (std::abs(high) == 200.0) return arma::datum::nan;
  double low = high - 1.0;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (psi(std::exp2(middle)) <= 0.5 ? high : low) = middle;
  }
  return std::exp2(high);
}

/// The first way in which ψ has the wrong shape, or nothing.
std::string shape_fault(const Psi& psi, double half) {
  if (!(std::abs(psi(0.0) - 1.0) <= kPsiNoise)) return fmt::format("ψ(0) is {}, not 1", psi(0.0));
  if (std::isnan(half)) return "ψ does not fall through ½";
  double first = 0.0;
  double middle = 0.0;
  double at_first = 1.0;
  double at_middle = 1.0;
  for (int eighth = -8 * 20; eighth <= 8 * kOctaves; ++eighth) {
    const double t = half * std::exp2(eighth / 8.0);
    const double value = psi(t);
    const bool underflow = value >= -kPsiNoise && psi(0.8 * t) < 1e-9;
    if (!std::isfinite(value) || (value <= 0.0 && !underflow)) {
      return fmt::format("ψ({:.3g}) is {:.3g}, not a positive number", t, value);
    }
    if (value > at_middle + kPsiNoise) return fmt::format("ψ increases near t = {:.3g}", t);
    const double chord = std::lerp(at_first, value, (middle - first) / (t - first));
    if (at_middle > chord + kPsiNoise) return fmt::format("ψ is not convex near t = {:.3g}", t);
    first = std::exchange(middle, t);
    at_first = std::exchange(at_middle, value);
  }
  return {};
}

/// t·|ψ′|/ψ is the slope of −log ψ against log t. It is averaged over two distant ranges: for a
/// power of t it holds steady, and for a power of 1/log t it halves.
std::string tail_fault(const Psi& psi, double half) {
  const auto at = [&](int octave) { return psi(std::ldexp(half, octave)); };
  if (at(kOctaves) <= 0.0) return {};  // It fell fast enough to underflow.
  const auto slope = [&](int from, int to) { return std::log2(at(from) / at(to)) / (to - from); };
  const double near = slope(kOctaves / 4, kOctaves / 2);
  const double far = slope(kOctaves / 2, kOctaves);
  if (far > 1e-6 && (far >= 0.9 * near || far >= 0.5)) return {};
  return fmt::format(
      "ψ fails the Łojasiewicz inequality at infinity: t·|ψ′(t)|/ψ(t) fades from {:.2g} to {:.2g}",
      near, far);
}

}  // namespace

PsiCheck check_psi(const Psi& psi) {
  require(psi != nullptr, "psi is empty, but must be a function");
  const double half = half_point(psi);
  if (std::string fault = shape_fault(psi, half); !fault.empty()) return {.reason = fault};
  const std::string fault = tail_fault(psi, half);
  return {.shape = true, .lojasiewicz = fault.empty(), .reason = fault};
}

Smoother::Smoother(const Options& options) : smoothing_(options.smoothing), psi_(options.psi) {
  if (!psi_) return;
  const PsiCheck check = check_psi(psi_);
  require(check.reason.empty(), "psi is not a smoothing function: {}", check.reason);
  stretch_ = half_point(psi_);
}

Ramp Smoother::operator()(double x, double r) const {
  if (!psi_ || r == 0.0) return positive_part(smoothing_, x, r);
  const double gap = std::abs(x) / r;
  if (!(gap < std::ldexp(1.0, kOctaves))) return positive_part(smoothing_, x, 0.0);
  const double smaller = smaller_part(gap);
  const double far_slope = psi_slope(smaller + gap);
  const Ramp tail{r * smaller, far_slope / (far_slope + psi_slope(smaller))};
  return x > 0.0 ? Ramp{x + tail.value, 1.0 - tail.slope} : tail;
}

/// The root s of ψ(s) + ψ(s + gap) = 1. That sum is convex and decreasing, so Newton's method
/// climbs to it from 0.
double Smoother::smaller_part(double gap) const {
  double s = 0.0;
  for (int step = 0; step < 100; ++step) {
    const double excess = psi(s) - 1.0 + psi(s + gap);
    if (std::abs(excess) <= 4 * arma::datum::eps) break;
    s = std::clamp(s - excess / (psi_slope(s) + psi_slope(s + gap)), 0.0, 1.0);
  }
  return s;
}

double Smoother::psi_slope(double t) const {
  const double width = 1e-6 * (1.0 + t);
  const double left = std::max(t - width, 0.0);
  return std::min((psi(t + width) - psi(left)) / (t + width - left), 0.0);
}

double Smoother::complementarity_bound(double r) const {
  return !psi_ && smoothing_ == Smoothing::exponential ? std::numbers::ln2 * r : r;
}

double Smoother::product_bound(double r, double size) const {
  // yz ≤ r² needs ψ ≤ ψ1, which is known only of the built-in functions.
  return psi_ ? r * (r + size) : r * r;
}

}  // namespace navereg::nave
