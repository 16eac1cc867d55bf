#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

/// The variance is the mean to a power between 1 and 2.
class Tweedie final : public RowwiseDatafit {
 public:
  explicit Tweedie(double power) : rise_(2.0 - power), fall_(power - 1.0) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [rise = rise_, fall = fall_](double y, double at) {
      const double rising = linalg::exponential(rise * at);
      const double falling = y * linalg::exponential(y > 0.0 ? -fall * at : 0.0);
      return RowLoss{rising / rise + falling / fall, rising - falling,
                     rise * rising + fall * falling};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    const double falling = y > 0.0 ? y * std::exp(-fall_ * eta) : 0.0;
    const double loss = std::exp(rise_ * eta) / rise_ + falling / fall_;
    return std::max(0.0, 2.0 * (loss - std::pow(y, rise_) / (rise_ * fall_)));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return std::log(weighted_mean(rows, rows.y % arma::exp(-fall_ * rows.offset)) /
                    weighted_mean(rows, arma::exp(rise_ * rows.offset)));
  }
  void check(const Responses& rows, bool intercept) const override {
    require_positive_response(rows, intercept, "the Tweedie family needs a positive amount");
  }
  [[nodiscard]] int escape(double y) const override { return y == 0.0 ? -1 : 0; }
  [[nodiscard]] double residual_unit(double mean, double spread) const override {
    return mean > 0.0 ? spread * std::pow(mean, -fall_) : spread;
  }

 private:
  double rise_;
  double fall_;
};

}  // namespace

FamilyDefinition tweedie_family() {
  return {.family = Family::tweedie,
          .traits = {.name = "tweedie", .parameter = "power"},
          .link = Link::log,
          .range = {[](double y) { return y >= 0.0; },
                    "be 0 or more for the Tweedie family; gaussian takes any number"},
          .parameter =
              {.holds = [](double power) { return power > 1.0 && power < 2.0; },
               .rule = "lie strictly between 1, which is the Poisson family, and 2, which is gamma",
               .usual = 1.5},
          .make = [](double power) -> std::unique_ptr<Datafit> {
            return std::make_unique<Tweedie>(power);
          }};
}

}  // namespace navereg::regression
