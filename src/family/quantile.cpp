#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// With e = y − η, the loss is τe above the fit and (τ − 1)e below.
class Pinball final : public RowwiseDatafit {
 public:
  explicit Pinball(double tau) : tau_(tau) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [tau = tau_](double y, double at) {
      const double slope = y > at ? tau : y < at ? tau - 1.0 : 0.0;
      return RowLoss{slope * (y - at), -slope, 0.0};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return (y - eta) * (y < eta ? tau_ - 1.0 : tau_);
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_quantile(rows.y - rows.offset, rows.weights, tau_);
  }
  [[nodiscard]] double residual_unit(double /*mean*/, double /*spread*/) const override {
    return 1.0;
  }
  [[nodiscard]] bool strictly_convex() const override { return false; }
  [[nodiscard]] std::optional<std::pair<double, double>> kink() const override {
    return std::pair(tau_ - 1.0, tau_);
  }

 private:
  double tau_;
};

}  // namespace

FamilyDefinition quantile_family() {
  return {.family = Family::quantile,
          .traits = {.name = "quantile", .score = "pinball loss", .parameter = "tau"},
          .parameter = kLevel,
          .make = [](double tau) -> std::unique_ptr<Datafit> {
            return std::make_unique<Pinball>(tau);
          }};
}

}  // namespace navereg::regression
