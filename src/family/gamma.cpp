#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

class Gamma final : public RowwiseDatafit {
 public:
  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [](double y, double at) {
      const double ratio = y * linalg::exponential(-at);
      return RowLoss{ratio + at, 1.0 - ratio, ratio};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    const double log_ratio = std::log(y) - eta;
    return 2.0 * (std::expm1(log_ratio) - log_ratio);
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return std::log(weighted_mean(rows, rows.y % arma::exp(-rows.offset)));
  }
  [[nodiscard]] double residual_unit(double mean, double spread) const override {
    return spread / mean;
  }
};

}  // namespace

FamilyDefinition gamma_family() {
  return {
      .family = Family::gamma,
      .traits = {.name = "gamma"},
      .link = Link::log,
      .range = {[](double y) { return y > 0.0; },
                "be positive for the gamma family; tweedie takes zeros, and gaussian any number"},
      .make = [](double) -> std::unique_ptr<Datafit> { return std::make_unique<Gamma>(); }};
}

}  // namespace navereg::regression
