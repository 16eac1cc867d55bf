#include "family/outliers.hpp"
#include "family/rounded_kink.hpp"
#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// With e = y − η, the loss is τe above the fit and (τ − 1)e below.
class Pinball final : public RowwiseDatafit {
 public:
  explicit Pinball(double tau) : tau_(tau) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [tau = tau_, reach = rows.reach](double y, double at) {
      const double slope = y > at ? tau : y < at ? tau - 1.0 : 0.0;
      return RowLoss{linear_loss(y, at, slope, tau - 1.0, tau, reach), -slope, 0.0};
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
  [[nodiscard]] double straight_beyond() const override { return 0.0; }
  [[nodiscard]] std::optional<std::pair<double, double>> kink() const override {
    return std::pair(tau_ - 1.0, tau_);
  }

 private:
  double tau_;
};

/// It does not declare that it has straight parts. They would be given a share of the curvature of
/// its narrow bands, which would slow every step along them.
class RoundedKink final : public Datafit {
 public:
  RoundedKink(double low, double high, arma::vec multipliers, double width)
      : low_(low), high_(high), multipliers_(std::move(multipliers)), width_(width) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    point = {0.0, arma::vec(eta.n_elem), arma::vec(eta.n_elem)};
    for (arma::uword i = 0; i < eta.n_elem; ++i) {
      const double at = eta[i] + rows.offset[i];
      const double unclamped = multipliers_[i] + (rows.y[i] - at) / width_;
      const double slope = std::clamp(unclamped, low_, high_);
      const double shift = slope - multipliers_[i];
      const double straight = linear_loss(rows.y[i], at, slope, low_, high_, rows.reach);
      point.value += rows.weights[i] * (straight - 0.5 * width_ * shift * shift);
      point.residual[i] = rows.weights[i] * slope;
      point.curvature[i] = slope == unclamped ? rows.weights[i] / width_ : 0.0;
    }
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return std::max(low_ * (y - eta), high_ * (y - eta));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_quantile(rows.y - rows.offset, rows.weights, high_ / (high_ - low_));
  }

 private:
  double low_, high_;
  arma::vec multipliers_;
  double width_;
};

}  // namespace

std::shared_ptr<const Datafit> rounded_kink(double low, double high, arma::vec multipliers,
                                            double width) {
  return std::make_shared<RoundedKink>(low, high, std::move(multipliers), width);
}

FamilyDefinition quantile_family() {
  return {.family = Family::quantile,
          .traits = {.name = "quantile", .score = "pinball loss", .parameter = "tau"},
          .parameter = kLevel,
          .make = [](double tau) -> std::unique_ptr<Datafit> {
            return std::make_unique<Pinball>(tau);
          }};
}

}  // namespace navereg::regression
