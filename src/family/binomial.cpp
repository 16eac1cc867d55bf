#include <fmt/format.h>

#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

[[gnu::always_inline]] inline double lesser_odds(double eta) {
  return linalg::exponential(-std::abs(eta));
}

/// Written so that neither tail loses digits. `decay` is lesser_odds(η).
[[gnu::always_inline]] inline RowLoss logistic_loss(double y, double eta, double decay) {
  const double rare = decay / (1.0 + decay);
  const double against = eta > 0.0 ? 1.0 - y : y;
  return {against * std::abs(eta) + linalg::log_one_plus(decay),
          eta > 0.0 ? against - rare : rare - against, rare * (1.0 - rare)};
}

class Logistic final : public RowwiseDatafit {
 public:
  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(
        rows, eta, point,
        [](double y, double at, double decay) { return logistic_loss(y, at, decay); },
        [](double at) { return lesser_odds(at); });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return 2.0 * (logistic_loss(y, eta, lesser_odds(eta)).value + x_log_x(y) + x_log_x(1.0 - y));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return std::log(weighted_mean(rows, rows.y) / weighted_mean(rows, 1.0 - rows.y)) -
           weighted_mean(rows, rows.offset);
  }
  void check(const Responses& rows, bool /*intercept*/) const override {
    const arma::vec y = rows.y(arma::find(rows.weights));
    if (y.max() > 0.0 && y.min() < 1.0) return;
    throw std::invalid_argument(
        fmt::format("y is {} in every row, but the binomial family needs both classes", y[0]));
  }
  [[nodiscard]] int escape(double y) const override {
    return static_cast<int>(y == 1.0) - static_cast<int>(y == 0.0);
  }
};

}  // namespace

FamilyDefinition binomial_family() {
  return {
      .family = Family::binomial,
      .traits = {.name = "binomial", .classifies = true},
      .link = Link::logit,
      .range =
          {[](double y) { return y >= 0.0 && y <= 1.0; },
           "be from 0 to 1 for the binomial family; poisson takes counts, and gaussian any number"},
      .fixed_dispersion = true,
      .make = [](double) -> std::unique_ptr<Datafit> { return std::make_unique<Logistic>(); }};
}

}  // namespace navereg::regression
