#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// Huber's δ in standard deviations, which keeps 95 % of the efficiency of least squares on normal
/// errors; and the median of their absolute value, in the same unit.
constexpr double kEfficientDelta = 1.345;
constexpr double kNormalMedian = 0.6744897501960817;

/// With e = y − η, the derivative is e clamped to ±δ, which is (|e + δ| − |e − δ|)/2.
class Huber final : public RowwiseDatafit {
 public:
  explicit Huber(double delta) : delta_(delta) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point,
             [delta = delta_](double y, double at) { return loss(at - y, delta); });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return 2.0 * loss(eta - y, delta_).value;
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_quantile(rows.y - rows.offset, rows.weights, 0.5);
  }
  [[nodiscard]] double residual_unit(double /*mean*/, double spread) const override {
    return std::min(spread, delta_);
  }
  [[nodiscard]] bool strictly_convex() const override { return false; }

 private:
  static RowLoss loss(double error, double delta) {
    const double clamped = error > delta ? delta : error < -delta ? -delta : error;
    return {clamped * (error - 0.5 * clamped), clamped, std::abs(error) < delta ? 1.0 : 0.0};
  }

  double delta_;
};

/// From the median absolute residual or, if most rows are fitted exactly, from the mean.
double robust_delta(const Responses& rows, const arma::vec& eta) {
  const arma::vec sizes = arma::abs(rows.y - eta);
  const double mean = weighted_mean(rows, sizes);
  const double median = weighted_quantile(sizes, rows.weights, 0.5);
  constexpr double kVanishing = 1e-3;
  const double size = median > kVanishing * mean ? median : mean;
  return size > 0.0 ? kEfficientDelta * size / kNormalMedian : 1.0;
}

}  // namespace

FamilyDefinition huber_family() {
  return {.family = Family::huber,
          .traits = {.name = "huber", .score = "Huber error", .parameter = "delta"},
          .parameter = {.estimate = robust_delta},
          .make = [](double delta) -> std::unique_ptr<Datafit> {
            return std::make_unique<Huber>(delta);
          }};
}

}  // namespace navereg::regression
