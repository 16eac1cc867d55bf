#include "family/estimates.hpp"
#include "family/rowwise.hpp"

namespace navereg::regression {
namespace {

constexpr int kThetaBisections = 50;

/// The variance is μ + μ²/θ. In ξ = η − log θ, the loss is (y + θ)·log(1 + e^ξ) − yξ.
class NegativeBinomial final : public RowwiseDatafit {
 public:
  explicit NegativeBinomial(double theta) : theta_(theta) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    sum_rows(rows, eta, point, [theta = theta_, origin = std::log(theta_)](double y, double at) {
      const double xi = at - origin;
      const double decay = linalg::exponential(-std::abs(xi));
      const double rare = decay / (1.0 + decay);
      const double against = xi > 0.0 ? theta : y;
      const double gap = against - (y + theta) * rare;
      return RowLoss{against * std::abs(xi) + (y + theta) * linalg::log_one_plus(decay),
                     xi > 0.0 ? gap : -gap, (y + theta) * rare * (1.0 - rare)};
    });
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    const double mean = std::exp(eta);
    return std::max(0.0, 2.0 * (x_log_x(y) - y * eta -
                                (y + theta_) * std::log1p((y - mean) / (mean + theta_))));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return matching_log_intercept(rows);
  }
  void check(const Responses& rows, bool intercept) const override {
    require_positive_response(rows, intercept,
                              "the negative binomial family needs a positive count");
  }
  [[nodiscard]] int escape(double y) const override { return y == 0.0 ? -1 : 0; }
  [[nodiscard]] double residual_unit(double mean, double spread) const override {
    return spread * theta_ / (theta_ + mean);
  }

 private:
  double theta_;
};

/// ψ(x) − log x, by recurrence and the asymptotic series.
double digamma_less_log(double x) {
  constexpr double kAsymptotic = 12.0;
  const double start = x;
  double sum = 0.0;
  while (x < kAsymptotic) {
    sum -= 1.0 / x;
    x += 1.0;
  }
  const double u = 1.0 / (x * x);
  return sum + std::log(x / start) - 0.5 / x -
         u * (1.0 / 12 - u * (1.0 / 120 - u * (1.0 / 252 - u / 240)));
}

/// The maximum of the likelihood with the means held fixed: a zero of its derivative.
double likeliest_theta(const Responses& rows, const arma::vec& eta) {
  const ThetaScore score(rows, eta);
  if (score(kMostTheta) >= 0.0) return kMostTheta;
  return zero_of_score(std::cref(score), kLeastTheta, kMostTheta);
}

}  // namespace

ThetaScore::ThetaScore(const Responses& rows, const arma::vec& eta)
    : rows_(rows), means_(arma::exp(eta)) {
  for (arma::uword i = 0; i < eta.n_elem; ++i) weight_of_count_[rows.y[i]] += rows.weights[i];
}

double ThetaScore::operator()(double theta) const {
  double sum = 0.0;
  for (const auto& [y, weight] : weight_of_count_)
    sum += weight * (digamma_less_log(y + theta) - digamma_less_log(theta));
  for (arma::uword i = 0; i < means_.n_elem; ++i) {
    const double excess = (rows_.y[i] - means_[i]) / (means_[i] + theta);
    sum += rows_.weights[i] * (std::log1p(excess) - excess);
  }
  return sum;
}

double zero_of_score(const std::function<double(double)>& score, double low, double high) {
  for (int step = 0; step < kThetaBisections; ++step) {
    const double middle = std::sqrt(low * high);
    (score(middle) > 0.0 ? low : high) = middle;
  }
  return low;
}

FamilyDefinition negative_binomial_family() {
  return {
      .family = Family::negative_binomial,
      .traits = {.name = "negative-binomial", .parameter = "theta"},
      .link = Link::log,
      .range =
          {[](double y) { return y >= 0.0; },
           "be a count, not negative, for the negative binomial family; gaussian takes any number"},
      .fixed_dispersion = true,
      .parameter = {.estimate = likeliest_theta},
      .make = [](double theta) -> std::unique_ptr<Datafit> {
        return std::make_unique<NegativeBinomial>(theta);
      }};
}

}  // namespace navereg::regression
