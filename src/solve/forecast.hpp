#pragma once

#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "penalty/cost.hpp"

namespace navereg::regression {

/// Extrapolates along a path, by the polynomial through what is known at some larger values of λ.
/// A forecast only saves work; no result rests on it.
class Forecast {
 public:
  /// A path under an l1 penalty is piecewise linear in λ. Others are smoother in its logarithm.
  enum class Axis { lambda, log_lambda };

  /// `known` increase, so the latest is first. The polynomial goes at most `reach` times the gap
  /// between the first two beyond them. It leaves out a value that is not clear of the one before.
  Forecast(std::span<const double> known, double lambda, Axis axis, double reach)
      : weights_(known.size(), 0.0) {
    const auto place = [&](double value) { return axis == Axis::lambda ? value : std::log(value); };
    weights_[0] = 1.0;
    if (known.size() < 2 || !(lambda < known[0] && known[0] < known[1] && known[1] < kHugeLambda))
      return;
    std::vector<double> nodes{place(known[0]), place(known[1])};
    const double distance = std::min(nodes[0] - place(lambda), reach * (nodes[1] - nodes[0]));
    for (const double further : known.subspan(2)) {
      if (further == kHugeLambda || reach * (place(further) - nodes.back()) < distance) break;
      nodes.push_back(place(further));
    }
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      weights_[k] = 1.0;
      for (std::size_t other = 0; other < nodes.size(); ++other) {
        if (other != k)
          weights_[k] *= (nodes[0] - distance - nodes[other]) / (nodes[k] - nodes[other]);
      }
    }
  }

  /// The share of what is known at known[k] in the forecast.
  [[nodiscard]] double weight(std::size_t k) const { return weights_[k]; }

  /// From two values: how many times over their difference is repeated; 0 if there is no trend.
  static double ahead(double earlier, double latest, double lambda, Axis axis, double reach) {
    return -Forecast(std::array{latest, earlier}, lambda, axis, reach).weight(1);
  }

 private:
  std::vector<double> weights_;
};

}  // namespace navereg::regression
