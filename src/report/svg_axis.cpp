#include <algorithm>
#include <cmath>

#include "report/svg.hpp"

namespace navereg::report::svg {
namespace {

/// The least and greatest finite values, or zeros if there are none.
std::pair<double, double> finite_range(const arma::vec& values) {
  const arma::vec finite = values(arma::find_finite(values));
  return finite.empty() ? std::pair(0.0, 0.0) : std::pair(finite.min(), finite.max());
}

/// About six round numbers from low to high.
std::vector<Tick> round_ticks(double low, double high) {
  const double rough = high / 7 - low / 7;
  const double power = std::pow(10.0, std::floor(std::log10(rough)));
  const double step = power * (rough > 5 * power   ? 10
                               : rough > 2 * power ? 5
                               : rough > power     ? 2
                                                   : 1);
  if (!std::isnormal(step)) return {{low, number(low)}};
  const double steps = std::max(std::abs(low), std::abs(high)) / step;
  const int digits = 2 + static_cast<int>(std::log10(steps));
  std::vector<Tick> ticks;
  for (int k = 0; k < 9; ++k) {
    const double value = (std::ceil(low / step) + k) * step;
    if (value <= high) ticks.push_back({value, number(value, digits)});
  }
  return ticks;
}

/// Ticks between two powers of ten, given by their exponents.
std::vector<Tick> decade_ticks(double low, double high) {
  if (high - low < 1.0) return round_ticks(std::pow(10.0, low), std::pow(10.0, high));
  const int stride = static_cast<int>(std::ceil((high - low) / 9));
  std::vector<Tick> ticks;
  for (int decade = static_cast<int>(std::floor(low)); decade <= high; ++decade) {
    if (decade % stride != 0) continue;
    for (const double factor : {1.0, 2.0, 5.0}) {
      const double value = factor * std::pow(10.0, decade);
      const bool inside = std::log10(value) >= low && std::log10(value) <= high;
      if (inside && (factor == 1.0 || high - low < 2.7)) ticks.push_back({value, number(value)});
    }
  }
  return ticks;
}

}  // namespace

Axis Axis::linear(std::string title, const arma::vec& values) {
  const auto [low, high] = finite_range(values);
  const double size = std::max(std::abs(low), std::abs(high));
  double room = 0.04 * high - 0.04 * low;
  if (room <= 1e-12 * size) room = size > 0.0 ? 0.1 * size : 1.0;
  Axis axis;
  axis.title = std::move(title);
  axis.first_ = std::max(low - room, std::numeric_limits<double>::lowest());
  axis.last_ = std::min(high + room, std::numeric_limits<double>::max());
  axis.ticks = round_ticks(axis.first_, axis.last_);
  return axis;
}

Axis Axis::logarithmic(std::string title, const arma::vec& values) {
  const auto [low, high] = finite_range(arma::log10(values(arma::find(values > 0.0))));
  const double room = high - low > 1e-9 ? 0.02 * (high - low) : 0.5;
  Axis axis;
  axis.title = std::move(title);
  axis.logarithmic_ = true;
  axis.first_ = low - room;
  axis.last_ = high + room;
  axis.ticks = decade_ticks(axis.first_, axis.last_);
  return axis;
}

Axis Axis::lambda(const arma::vec& lambdas) {
  Axis axis = logarithmic("λ (the penalty weakens to the right)", lambdas);
  std::swap(axis.first_, axis.last_);
  if (!arma::any(lambdas > 0.0)) axis.ticks.clear();
  if (arma::any(lambdas == 0.0)) {
    axis.last_ -= 0.1 * (axis.first_ - axis.last_);
    axis.ticks.push_back({0.0, "0"});
  }
  return axis;
}

Axis Axis::categories(const std::vector<std::string>& names) {
  Axis axis;
  axis.first_ = static_cast<double>(names.size()) - 0.3;
  axis.last_ = -0.7;
  for (const std::string& name : names)
    axis.ticks.push_back({static_cast<double>(axis.ticks.size()), name});
  return axis;
}

double Axis::fraction(double value) const {
  if (logarithmic_) value = std::log10(std::max(value, 0.0));
  // Halving first avoids overflow.
  const double share = (value / 2 - first_ / 2) / (last_ / 2 - first_ / 2);
  return std::isnan(share) ? 0.5 : std::clamp(share, 0.0, 1.0);
}

}  // namespace navereg::report::svg
