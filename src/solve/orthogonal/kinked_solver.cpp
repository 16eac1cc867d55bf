#include "solve/orthogonal/kinked_solver.hpp"

namespace navereg::regression {
namespace {

/// γ, in standard units of η, starts wide. It narrows by this factor after each solve that leaves
/// more than kFastGain of the rows' violation.
constexpr double kFirstWidth = 0.1;
constexpr double kLeastWidth = 1e-9;
constexpr double kNarrowing = 0.2;
constexpr double kFastGain = 0.01;
constexpr int kMostMultiplierUpdates = 60;
/// The rows' violation and the change in the coefficients are taken to these shares of what is
/// allowed.
constexpr double kShareOfTolerance = 1e-3;
constexpr double kShareOfForwardTolerance = 1e-2;
/// A multiplier this near to an end of its interval is tied with it.
constexpr double kTiedMultiplier = 1e-9;

/// The loss whose derivative in the residual e is clamp(multiplier + e/width, low, high).
class RoundedKink final : public Datafit {
 public:
  RoundedKink(std::pair<double, double> slopes, arma::vec multipliers, double width)
      : low_(slopes.first),
        high_(slopes.second),
        multipliers_(std::move(multipliers)),
        width_(width) {}

  void evaluate(const Responses& rows, const arma::vec& eta, LossPoint& point) const override {
    const arma::vec errors = rows.y - rows.offset - eta;
    const arma::vec unclamped = multipliers_ + errors / width_;
    const arma::vec slopes = arma::clamp(unclamped, low_, high_);
    point.value = arma::dot(rows.weights,
                            slopes % errors - 0.5 * width_ * arma::square(slopes - multipliers_));
    point.residual = rows.weights % slopes;
    point.curvature = rows.weights % (slopes == unclamped) / width_;
  }
  [[nodiscard]] double unit_deviance(double y, double eta) const override {
    return std::max(low_ * (y - eta), high_ * (y - eta));
  }
  [[nodiscard]] double first_intercept(const Responses& rows) const override {
    return arma::dot(rows.weights, rows.y - rows.offset);
  }
  [[nodiscard]] bool strictly_convex() const override { return false; }

 private:
  double low_, high_;
  arma::vec multipliers_;
  double width_;
};

}  // namespace

KinkedSolver::KinkedSolver(RawRows rows, Likelihood likelihood, bool intercept, const Costs& costs,
                           const Settings& settings)
    : rows_(std::move(rows)),
      likelihood_(std::move(likelihood)),
      intercept_(intercept),
      costs_(costs),
      settings_(settings) {}

Fit KinkedSolver::solve(double lambda, std::span<const Fit> starts, const Fit& opened) const {
  const auto [low, high] = likelihood_.datafit().kink().value();
  const arma::vec& weights = likelihood_.rows().weights;
  const arma::uvec used = arma::find(weights);
  arma::vec multipliers(weights.n_elem, arma::fill::zeros);
  std::vector<Fit> from(starts.begin(), starts.end());
  Fit fit = opened;
  double width = kFirstWidth;
  double violation = kInfinity;
  for (int update = 1;; ++update) {
    const auto rounded = std::make_shared<RoundedKink>(std::pair(low, high), multipliers,
                                                       width * likelihood_.eta_unit());
    OrthogonalSolver solver(rows_, likelihood_.with_datafit(rounded), false, intercept_, costs_,
                            settings_);
    fit = solver.solve(lambda, from, fit);
    const arma::vec next = arma::clamp(solver.residual()(used) / weights(used), low, high);
    // No row's residual is further than this from one that its new multiplier would suit.
    const double before =
        std::exchange(violation, width * arma::norm(next - multipliers(used), "inf"));
    multipliers(used) = next;

    const arma::vec beta = fit.coefficients(costs_.size());
    const double change = arma::norm(beta - from[0].coefficients(costs_.size()), "inf");
    const bool settled =
        violation <= kShareOfTolerance * settings_.tolerance &&
        change <= kShareOfForwardTolerance * settings_.forward_tolerance * coefficient_scale(beta);
    if (settled || fit.exhausted || update == kMostMultiplierUpdates) {
      fit.kkt = std::max(fit.kkt, violation);
      fit.accuracy.hidden_error += change;
      // Every optimum fits exactly the rows whose multiplier is strictly inside its interval.
      fit.accuracy.unique = solver.determined_by(
          weights % (multipliers > low + kTiedMultiplier && multipliers < high - kTiedMultiplier));
      return fit;
    }
    if (violation > kFastGain * before) width = std::max(kLeastWidth, kNarrowing * width);
    from = {fit};
  }
}

}  // namespace navereg::regression
