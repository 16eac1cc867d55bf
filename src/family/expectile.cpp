#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// With e = y − η, the loss is τe² above the fit and (1 − τ)e² below, and its derivative in e is
/// e + (2τ − 1)|e|.
class Expectile final : public RowwiseDatafit {
 public:
  explicit Expectile(double tau) : tau_(tau) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [tau = tau_](double y, double at) { return loss(at - y, tau); });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return 2.0 * loss(eta - y, tau_).value;
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_mean(rows, rows.y - rows.offset);
  }

 private:
  static RowLoss loss(double excess, double tau) {
    const double weight = excess < 0.0 ? tau : 1.0 - tau;
    return {weight * excess * excess, 2.0 * weight * excess, 2.0 * weight};
  }

  double tau_;
};

}  // namespace

FamilyDefinition expectile_family() {
  return {.family = Family::expectile,
          .traits = {.name = "expectile", .score = "asymmetric squared error", .parameter = "tau"},
          .parameter = kLevel,
          .make = [](double tau) -> std::unique_ptr<Datafit> {
            return std::make_unique<Expectile>(tau);
          }};
}

}  // namespace navereg::regression
