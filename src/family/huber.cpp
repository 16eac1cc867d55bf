#include "family/estimates.hpp"
#include "family/outliers.hpp"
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
    sum_rows(rows, eta, point, [delta = delta_, reach = rows.reach](double y, double at) {
      return loss(y, at, delta, reach);
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return 2.0 * loss(y, eta, delta_, arma::datum::inf).value;
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_median(rows.y - rows.offset, rows.weights);
  }
  [[nodiscard]] double residual_unit(double /*mean*/, double spread) const override {
    return std::min(spread, delta_);
  }
  [[nodiscard]] bool strictly_convex() const override { return false; }
  [[nodiscard]] double straight_beyond() const override { return delta_; }

 private:
  static RowLoss loss(double y, double eta, double delta, double reach) {
    const double error = y - eta;
    const double slope = error > delta ? delta : error < -delta ? -delta : error;
    return {linear_loss(y, eta, slope, -delta, delta, reach) - 0.5 * slope * slope, -slope,
            std::abs(error) < delta ? 1.0 : 0.0};
  }

  double delta_;
};

double robust_delta(const Responses& rows, const arma::vec& eta) {
  const arma::vec target = rows.y - rows.offset;
  const arma::vec deviations = arma::abs(target - weighted_median(target, rows.weights));
  arma::vec untied = rows.weights;
  untied(arma::find(deviations == 0.0)).zeros();
  RobustScales scales{.untied_share = arma::accu(untied) / arma::accu(rows.weights)};
  if (scales.untied_share == 0.0) return huber_delta(scales);

  const arma::vec sizes = arma::abs(rows.y - eta);
  scales.untied_deviation = weighted_median(deviations, untied);
  scales.error = weighted_median(sizes, rows.weights);
  if (scales.mostly_tied()) scales.untied_error = weighted_median(sizes, untied);
  return huber_delta(scales);
}

}  // namespace

bool RobustScales::mostly_tied() const { return 1.0 - untied_share >= kMedianShare; }

// From the median absolute residual. Only medians enter, so no outlier's distance matters.
//
// That median vanishes in two ways. If most of y is one value, as with amounts that are mostly
// zero, the other rows give the scale, in proportion to their weight. If the features fit most
// rows exactly, δ stops at a small share of the spread of y, where a fit can still be certified.
double huber_delta(const RobustScales& scales) {
  constexpr double kLeastShareOfSpread = 1e-4;
  if (scales.untied_share == 0.0) return 1.0;
  double size = scales.error;
  if (scales.mostly_tied()) size = std::max(size, scales.untied_share * scales.untied_error);
  size = std::max(size, kLeastShareOfSpread * scales.untied_deviation);
  return kEfficientDelta * size / kNormalMedian;
}

FamilyDefinition huber_family() {
  return {.family = Family::huber,
          .traits = {.name = "huber", .score = "Huber error", .parameter = "delta"},
          .parameter = {.estimate = robust_delta},
          .make = [](double delta) -> std::unique_ptr<Datafit> {
            return std::make_unique<Huber>(delta);
          }};
}

}  // namespace navereg::regression
