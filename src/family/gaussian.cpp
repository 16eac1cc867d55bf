#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

class SquaredError final : public RowwiseDatafit {
 public:
  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [](double y, double at) {
      return RowLoss{0.5 * (at - y) * (at - y), at - y, 1.0};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return (y - eta) * (y - eta);
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return weighted_mean(rows, rows.y - rows.offset);
  }
};

}  // namespace

FamilyDefinition gaussian_family() {
  return {
      .family = Family::gaussian,
      .traits = {.name = "gaussian", .score = "mean squared error", .least_squares = true},
      .make = [](double) -> std::unique_ptr<Datafit> { return std::make_unique<SquaredError>(); }};
}

}  // namespace navereg::regression
