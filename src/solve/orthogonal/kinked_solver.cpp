#include "solve/orthogonal/kinked_solver.hpp"

#include "family/rounded_kink.hpp"

namespace navereg::regression {
namespace {

/// The width γ is in standard units of η. It starts at about the violation that the faster route
/// left, and narrows after each update that leaves more than kFastGain of the rows' violation.
constexpr double kLeastFirstWidth = 1e-4;
constexpr double kMostFirstWidth = 0.01;
/// A fit that failed on nearly dependent columns may be far off, however small its violation.
constexpr double kWidthFromAfar = 0.1;
constexpr double kLeastWidth = 1e-9;
constexpr double kNarrowing = 0.2;
constexpr double kFastGain = 0.01;
constexpr int kMostMultiplierUpdates = 60;
/// The rows' violation, and the change in the coefficients, are taken to this share of what the
/// tolerances allow.
constexpr double kShareOfTolerance = 0.01;

}  // namespace

Fit solve_kinked(const RawProblem& problem, bool intercept, const Settings& settings, double lambda,
                 std::span<const Fit> starts, const Fit& opened, arma::vec& multipliers) {
  const Likelihood& likelihood = problem.likelihood;
  const auto [low, high] = likelihood.datafit().kink().value();
  const arma::vec& weights = likelihood.rows().weights;
  const arma::uvec used = arma::find(weights);
  std::vector<Fit> from(starts.begin(), starts.end());
  Fit fit = opened;
  double width = std::clamp(opened.kkt, kLeastFirstWidth, kMostFirstWidth);
  const bool far_off = opened.accuracy.ambiguous && opened.kkt > settings.tolerance;
  if (far_off && multipliers.empty()) width = kWidthFromAfar;
  multipliers.resize(weights.n_elem);
  double earlier_violation = kInfinity;
  for (int update = 1;; ++update) {
    const auto loss = rounded_kink(low, high, multipliers, width * likelihood.eta_unit());
    OrthogonalSolver solver(problem.rows, likelihood.with_datafit(loss), false, intercept,
                            problem.costs, settings);
    fit = solver.solve(lambda, from, fit);
    const arma::vec next = arma::clamp(solver.residual()(used) / weights(used), low, high);
    // No row's residual is further than this from one that its new multiplier would suit.
    const double violation = width * arma::norm(next - multipliers(used), "inf");
    multipliers(used) = next;

    const arma::vec beta = fit.coefficients(problem.costs.size());
    const double change = arma::norm(beta - from[0].coefficients(beta.n_elem), "inf");
    const bool last = fit.exhausted || update == kMostMultiplierUpdates;
    if (last || violation <= kShareOfTolerance * settings.tolerance) {
      fit.kkt = std::max(fit.kkt, violation);
      fit.accuracy.unique = solver.unique_on(exactly_fitted_rows(multipliers, weights, low, high));
      // Among many optima, the coefficients may drift without any error.
      if (!fit.accuracy.unique && std::isfinite(fit.forward_error())) {
        fit.correction = 0.0;
        fit.accuracy.hidden_error = 0.0;
        return fit;
      }
      fit.accuracy.hidden_error += change;
      const double allowed = kShareOfTolerance * settings.forward_tolerance;
      if (last || change <= allowed * coefficient_scale(beta)) return fit;
    }
    if (violation > kFastGain * earlier_violation)
      width = std::max(kLeastWidth, kNarrowing * width);
    earlier_violation = violation;
    from = {fit};
  }
}

}  // namespace navereg::regression
