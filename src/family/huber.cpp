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

/// The lower of two values that share the middle, whatever round-off does to the sum of the
/// weights.
double middle_value(const arma::vec& values, const arma::vec& weights) {
  constexpr double kSlack = 1e-9;
  return weighted_quantile(values, weights, 0.5 - kSlack);
}

/// From the median absolute residual. Only medians enter, so no outlier's distance matters.
///
/// That median vanishes in two ways. If most of y is one value, as with amounts that are mostly
/// zero, the other rows give the scale, in proportion to their weight. If the features fit most
/// rows exactly, δ stops at a small share of the spread of y, where a fit can still be certified.
double robust_delta(const Responses& rows, const arma::vec& eta) {
  constexpr double kLeastShareOfSpread = 1e-4;
  const arma::vec target = rows.y - rows.offset;
  const arma::vec deviations = arma::abs(target - middle_value(target, rows.weights));
  arma::vec untied = rows.weights;
  untied(arma::find(deviations == 0.0)).zeros();
  const double untied_share = arma::accu(untied) / arma::accu(rows.weights);
  if (untied_share == 0.0) return 1.0;

  const arma::vec sizes = arma::abs(rows.y - eta);
  double size = middle_value(sizes, rows.weights);
  if (middle_value(deviations, rows.weights) == 0.0)
    size = std::max(size, untied_share * middle_value(sizes, untied));
  size = std::max(size, kLeastShareOfSpread * middle_value(deviations, untied));
  return kEfficientDelta * size / kNormalMedian;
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
