#pragma once

#include <functional>
#include <navereg/nave.hpp>

#include "nave/smoothing.hpp"

namespace navereg::nave {

/// The smoothed positive part that the options ask for: a built-in one, or that of the user's ψ.
/// That ψ is stretched so that ψ(1) = ½, as ψ1 is, which keeps r in the units of x.
class Smoother {
 public:
  /// Throws if the user's ψ fails check_psi.
  explicit Smoother(const Options& options);

  [[nodiscard]] Ramp operator()(double x, double r) const;

  /// The largest min(y, z), which is reached at y = z = r·ψ⁻¹(½).
  [[nodiscard]] double complementarity_bound(double r) const;
  /// The largest yz for |y − z| ≤ size.
  [[nodiscard]] double product_bound(double r, double size) const;

 private:
  [[nodiscard]] double psi(double t) const { return psi_(stretch_ * t); }
  [[nodiscard]] double psi_slope(double t) const;
  [[nodiscard]] double smaller_part(double gap) const;

  Smoothing smoothing_;
  std::function<double(double)> psi_;
  double stretch_ = 1.0;
};

}  // namespace navereg::nave
