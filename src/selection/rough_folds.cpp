#include "selection/rough_folds.hpp"

#include "family/family.hpp"
#include "fit/access.hpp"
#include "fit/problem.hpp"

namespace navereg::selection {
namespace {

/// On data with fewer rows and fewer entries than these, exact folds take milliseconds.
constexpr std::size_t kLeastRoughRows = 2000;
constexpr std::size_t kLeastRoughEntries = 1'000'000;
/// These usually leave a score within a hundredth of its standard error. A loss other than least
/// squares can be nearly flat, where a violation moves the fit further.
constexpr double kRoughLeastSquares = 1e-4;
constexpr double kRoughLikelihood = 1e-5;
/// On dense data the last digits cost little, so the scores are given one more.
constexpr double kRoughDenseLikelihood = 1e-6;
/// A score is taken to be off by at most this many times the score of the first λ, for each unit of
/// violation; or by kMarginOverSeen times the most that finishing has shown, if that is more.
constexpr double kUsualScorePerViolation = 2.0;
constexpr double kMarginOverSeen = 4.0;
/// A rough fit counts as exact if it happens to meet the tolerance, and has this forward error.
constexpr double kExactForwardError = 1e-6;

/// How far each score may be from that of exact folds.
arma::vec score_margins(const Trial& trial) {
  const double per_violation = std::max(kUsualScorePerViolation * std::abs(trial.score.front()),
                                        kMarginOverSeen * trial.score_per_violation);
  arma::vec margins = per_violation * arma::mean(trial.fold_violations, 1);
  return margins.replace(arma::datum::nan, arma::datum::inf);
}

/// 1 for each λ that could be the best.
arma::uvec could_be_best(const Trial& trial, const arma::vec& margins) {
  const arma::uvec trusted = arma::find(trial.unconverged == 0);
  const double ceiling =
      trusted.empty() ? arma::datum::inf : arma::min(trial.score(trusted) + margins(trusted));
  arma::uvec flags = (trial.score - margins > ceiling) == 0;
  flags[trial.best] = 1;
  // At an end of the grid, the gain over the neighbour decides whether to look further.
  const std::size_t last = flags.n_elem - 1;
  if (last > 0 && flags[last] != 0) flags[last - 1] = 1;
  if (last > 0 && flags[0] != 0) flags[1] = 1;
  return flags;
}

/// 1 for each λ that could be the first within a standard error of the best. If only one could, it
/// is flagged just when `wanted`.
arma::uvec could_be_simplest(const Trial& trial, const arma::vec& margins, bool wanted) {
  const double bar = trial.score[trial.best] + trial.score_se[trial.best];
  const double bar_margin = 2 * margins[trial.best];
  arma::uvec flags(margins.n_elem, arma::fill::zeros);
  for (std::size_t l = 0; l < margins.n_elem; ++l) {
    const double margin = margins[l] + bar_margin;
    if (trial.score[l] - margin > bar) continue;
    const bool certain = trial.score[l] + margin <= bar && trial.unconverged[l] == 0;
    flags[l] = wanted || !certain ? 1 : 0;
    if (certain) break;
  }
  return flags;
}

}  // namespace

double fold_tolerance(const Estimator& estimator, const SelectOptions& options, const Data* rows) {
  const bool asked =
      estimator.tolerance != Estimator().tolerance || estimator.method != Method::automatic;
  // Other metrics jump when a row changes its rank or class, and a relaxed fit when the support
  // does.
  const bool continuous = options.metric == Metric::deviance && !options.scorer && !options.relax;
  const bool joint = regression::definition(estimator.family).make == nullptr;
  const bool smooth = joint || (!estimator.loss && !regression::make_datafit(estimator)->kink());
  const bool large = rows != nullptr && (rows->rows() >= kLeastRoughRows ||
                                         rows->rows() * rows->features() >= kLeastRoughEntries);
  if (asked || !continuous || !smooth || !large) return estimator.tolerance;
  if (!regression::least_squares(estimator))
    return detail::Access::x(*rows).sparse() ? kRoughLikelihood : kRoughDenseLikelihood;
  // On dense data and on cross-products, least squares is solved directly, to all its digits.
  const bool direct =
      !detail::Access::x(*rows).sparse() || regression::suits_cross_products(estimator, *rows, {});
  return direct ? estimator.tolerance : kRoughLeastSquares;
}

arma::vec unfinished_violations(const Trial& trial, const Path& path) {
  const double tolerance = trial.estimator.tolerance;
  arma::vec violations(path.size(), arma::fill::zeros);
  if (trial.fold_tolerance <= tolerance) return violations;
  for (std::size_t l = 0; l < path.size(); ++l) {
    const Certificate& certificate = path[l].certificate();
    const bool exact =
        certificate.kkt <= tolerance && certificate.forward_error <= kExactForwardError;
    if (exact || certificate.status == Status::unbounded) continue;
    violations[l] =
        certificate.converged() ? std::max(certificate.kkt, tolerance) : arma::datum::inf;
  }
  return violations;
}

arma::uvec contenders(const Trial& trial, Rule rule) {
  const arma::vec margins = score_margins(trial);
  const arma::uvec contends =
      could_be_best(trial, margins) || could_be_simplest(trial, margins, rule == Rule::one_se);
  return arma::find(contends && arma::any(trial.fold_violations, 1));
}

}  // namespace navereg::selection
