#include "baselines.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "nave/linear_solve.hpp"
#include "problems.hpp"

namespace navereg::paper {
namespace {

constexpr double kArmijo = 1e-4;

struct Pair {
  arma::vec y, z;

  [[nodiscard]] Pair moved(double length, const Pair& step) const {
    return {y + length * step.y, z + length * step.z};
  }
};

Pair all_ones(const nave::Problem& problem) {
  return {arma::ones(problem.dimension), arma::ones(problem.dimension)};
}

/// F(y − z) − (y + z) − b
arma::vec imbalance(const nave::Problem& problem, const Pair& at) {
  return problem.map(at.y - at.z) - (at.y + at.z) - problem.b;
}

/// Methods that keep y and z positive need a start that is large beside the solution.
Pair far_inside(const nave::Problem& problem) {
  const Pair ones = all_ones(problem);
  return ones.moved(arma::abs(imbalance(problem, ones)).max(), ones);
}

/// Solves ∇F·(dy − dz) − (dy + dz) = −first and slopes.y·dy + slopes.z·dz = −second. Eliminating
/// dz leaves a system in dx = dy − dz, so each method's step costs what the library's does.
std::optional<Pair> newton_step(const nave::Problem& problem, const Pair& at, const Pair& slopes,
                                const arma::vec& first, const arma::vec& second) {
  const arma::vec sum = slopes.y + slopes.z;
  const arma::vec diagonal = (slopes.y - slopes.z) / sum;
  const arma::vec ones(problem.dimension, arma::fill::ones);
  const arma::vec right = -first - 2 * second / sum;
  if (!diagonal.is_finite() || !right.is_finite()) return std::nullopt;
  const arma::vec x = at.y - at.z;
  arma::vec dx;
  const auto solve = [&](double shift) {
    dx = right;
    return problem.jacobian
               ? nave::solve_in_place(problem.jacobian(x), ones, diagonal + shift, dx)
               : nave::solve_in_place(problem.sparse_jacobian(x), ones, diagonal + shift, dx);
  };
  // Like the library, they may shift a singular system.
  if (!solve(0.0) && !solve(1e-8)) return std::nullopt;
  return Pair{(slopes.z % dx - second) / sum, (-slopes.y % dx - second) / sum};
}

/// The first of `longest`, its half, its quarter, … that is acceptable; 0 if none is.
template <class Acceptable>
double backtrack(double longest, Acceptable acceptable) {
  for (int halvings = 0; halvings < 34; ++halvings) {
    const double length = std::ldexp(longest, -halvings);
    if (acceptable(length)) return length;
  }
  return 0.0;
}

/// G_r(y, z) = r·ψ⁻¹(ψ(y/r) + ψ(z/r)), and its derivatives in y and z.
struct Coupling {
  arma::vec value;
  Pair slopes;
};

Coupling coupling(nave::Smoothing smoothing, const Pair& at, double r) {
  Coupling g{at.y, at};
  for (arma::uword i = 0; i < at.y.n_elem; ++i) {
    const double s = at.y[i] / r;
    const double t = at.z[i] / r;
    if (smoothing == nave::Smoothing::exponential) {
      // Taking out the smaller argument prevents overflow.
      g.value[i] = r * (std::min(s, t) - std::log1p(std::exp(-std::abs(s - t))));
      g.slopes.y[i] = 1 / (1 + std::exp(s - t));
      g.slopes.z[i] = 1 / (1 + std::exp(t - s));
      continue;
    }
    const auto psi = [](double u) { return u < 0.0 ? 1 - u : 1 / (1 + u); };
    const auto fall = [](double height) { return std::min(1.0, height * height); };  // −ψ′
    const double sum = psi(s) + psi(t);
    g.value[i] = r * (sum > 1.0 ? 1 - sum : 1 / sum - 1);
    g.slopes.y[i] = fall(psi(s)) / fall(sum);
    g.slopes.z[i] = fall(psi(t)) / fall(sum);
  }
  return g;
}

double merit(const nave::Problem& problem, nave::Smoothing smoothing, const Pair& at, double r) {
  return std::hypot(arma::norm(imbalance(problem, at)),
                    arma::norm(coupling(smoothing, at, r).value));
}

/// Calls `step` until the residual is small, the steps run out, or it returns false.
template <class Step>
Outcome iterate(const nave::Problem& problem, const Pair& at, Step step) {
  std::size_t steps = 0;
  while (true_residual(problem, at.y - at.z) > kTolerance && steps < kMostSteps) {
    ++steps;
    if (!step()) break;
  }
  return {true_residual(problem, at.y - at.z), steps};
}

Pair negative_parts(const Pair& at) {
  return {arma::clamp(at.y, -arma::datum::inf, 0.0), arma::clamp(at.z, -arma::datum::inf, 0.0)};
}

double dot(const Pair& a, const Pair& b) { return arma::dot(a.y, b.y) + arma::dot(a.z, b.z); }

/// The equation that drives r to zero.
double last_equation(const Pair& at, double r) {
  const Pair negative = negative_parts(at);
  return dot(negative, negative) / 2 + r * r + r;
}

}  // namespace

Outcome augmented_system(const nave::Problem& problem, nave::Smoothing smoothing, bool positive) {
  Pair at = positive ? far_inside(problem) : all_ones(problem);
  double r = arma::mean(at.y % at.z);
  const auto norm = [&](const Pair& point, double at_r) {
    return std::hypot(merit(problem, smoothing, point, at_r), last_equation(point, at_r));
  };
  return iterate(problem, at, [&] {
    // G is homogeneous in (y, z, r), which gives its derivative in r. The step is linear in dr.
    const Coupling g = coupling(smoothing, at, r);
    const arma::vec in_r = (g.value - g.slopes.y % at.y - g.slopes.z % at.z) / r;
    const auto fixed = newton_step(problem, at, g.slopes, imbalance(problem, at), g.value);
    const auto per_dr = newton_step(problem, at, g.slopes, arma::zeros(problem.dimension), in_r);
    if (!fixed || !per_dr) return false;
    const Pair negative = negative_parts(at);
    const double dr =
        -(last_equation(at, r) + dot(negative, *fixed)) / (2 * r + 1 + dot(negative, *per_dr));
    const Pair step = fixed->moved(dr, *per_dr);

    const double before = norm(at, r);
    const double length = backtrack(1.0, [&](double t) {
      const Pair trial = at.moved(t, step);
      const bool inside = !positive || (trial.y.min() > 0.0 && trial.z.min() > 0.0);
      return inside && r + t * dr > 0.0 && norm(trial, r + t * dr) <= (1 - kArmijo * t) * before;
    });
    at = at.moved(length, step);
    r += length * dr;
    return length > 0.0;
  });
}

Outcome soft_max(const nave::Problem& problem) {
  constexpr auto kSoftMax = nave::Smoothing::exponential;
  Pair at = all_ones(problem);
  const double root = std::sqrt(static_cast<double>(problem.dimension));
  double r = std::max(1.0, arma::norm(imbalance(problem, at)) / root);
  return iterate(problem, at, [&] {
    while (merit(problem, kSoftMax, at, r) < r * root) r /= 5;
    const Coupling g = coupling(kSoftMax, at, r);
    const auto step = newton_step(problem, at, g.slopes, imbalance(problem, at), g.value);
    if (!step) return false;
    const double before = merit(problem, kSoftMax, at, r);
    const double length = backtrack(1.0, [&](double t) {
      return merit(problem, kSoftMax, at.moved(t, *step), r) <= (1 - kArmijo * t) * before;
    });
    at = at.moved(length, *step);
    return length > 0.0;
  });
}

Outcome interior_point(const nave::Problem& problem) {
  Pair at = far_inside(problem);
  double centring = 0.1;
  return iterate(problem, at, [&] {
    const double target = centring * arma::mean(at.y % at.z);
    const auto norm = [&](const Pair& point) {
      return arma::norm(imbalance(problem, point)) + arma::norm(point.y % point.z - target);
    };
    const auto step =
        newton_step(problem, at, {at.z, at.y}, imbalance(problem, at), at.y % at.z - target);
    if (!step) return false;
    const double fastest_fall = -std::min(arma::min(step->y / at.y), arma::min(step->z / at.z));
    const double before = norm(at);
    const double length = backtrack(0.995 / std::max(fastest_fall, 0.995), [&](double t) {
      return norm(at.moved(t, *step)) <= (1 - kArmijo * t) * before;
    });
    at = at.moved(length, *step);
    centring = std::clamp(std::pow(1 - length, 2), 0.01, 0.8);  // Recentre after a short step.
    return length > 0.0;
  });
}

}  // namespace navereg::paper
