#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

class Poisson final : public RowwiseDatafit {
 public:
  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [](double y, double at) {
      const double mean = linalg::exponential(at);
      return RowLoss{mean - y * at, mean - y, mean};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return std::max(0.0, 2.0 * (std::exp(eta) - y * eta + x_log_x(y) - y));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return matching_log_intercept(rows);
  }
  void check(const Responses& rows, bool intercept) const override {
    require_positive_response(rows, intercept, "the Poisson family needs a positive count");
  }
  [[nodiscard]] int escape(double y) const override { return y == 0.0 ? -1 : 0; }
};

}  // namespace

FamilyDefinition poisson_family() {
  return {.family = Family::poisson,
          .traits = {.name = "poisson"},
          .link = Link::log,
          .range = {[](double y) { return y >= 0.0; },
                    "be a count, not negative, for the Poisson family; gaussian takes any number"},
          .fixed_dispersion = true,
          .make = [](double) -> std::unique_ptr<Datafit> { return std::make_unique<Poisson>(); }};
}

}  // namespace navereg::regression
