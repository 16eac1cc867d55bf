#include "solve/judge.hpp"

#include "linalg/cholesky.hpp"

namespace navereg::regression {
namespace {

/// The round-off in a sum, as a share of the size of its terms.
constexpr double kSumRoundOff = 4 * std::numeric_limits<double>::epsilon();
/// In standard units, the residuals of an ordinary fit add up to less than this.
constexpr double kUsualResidualSum = 10.0;

/// Whether no firm penalty would notice if the coefficient traded places with another.
bool unheld(const Loose& coefficient) {
  return coefficient.slope < kFirmPenalty && coefficient.ridge < kFirmPenalty;
}

template <typename Test>
std::vector<Loose> those_that(std::span<const Loose> loose, const Test& test) {
  std::vector<Loose> chosen;
  std::ranges::copy_if(loose, std::back_inserter(chosen), test);
  return chosen;
}

/// All optima have the same penalty. If that is 0 they share every penalised zero, so only the
/// unpenalised columns need to be independent.
bool unique_at_no_cost(std::span<const Loose> loose, const arma::vec& beta, double slack,
                       const Examiner& examine) {
  const std::vector<Loose> free = those_that(loose, [&](const Loose& coefficient) {
    return coefficient.ridge == 0.0 && coefficient.slope <= kTieInSlacks * slack;
  });
  const auto nonzero = [&](const Loose& coefficient) { return beta[coefficient.index] != 0.0; };
  const auto free_nonzeros = static_cast<arma::uword>(std::ranges::count_if(free, nonzero));
  if (free_nonzeros < arma::accu(beta != 0.0)) return false;
  return free.empty() || examine(free).independent;
}

}  // namespace

double coefficient_scale(const arma::vec& beta) {
  constexpr double kLeastScale = 0.01;
  return std::max(kLeastScale, arma::norm(beta, "inf"));
}

double gradient_round_off(const arma::vec& beta) { return kSumRoundOff * (1.0 + arma::norm(beta)); }

double violation_unit(const arma::vec& residual) {
  return std::max(1.0, arma::norm(residual, 1) / kUsualResidualSum);
}

void Accuracy::include(const Accuracy& other) {
  sensitivity = std::max(sensitivity, other.sensitivity);
  hidden_error = std::max(hidden_error, other.hidden_error);
  unique = unique && other.unique;
  ambiguous = ambiguous || other.ambiguous;
}

std::optional<Loose> Loose::find(arma::uword index, const Cost& cost, double lambda, double beta,
                                 double gradient, double slack) {
  const double tie = kTieInSlacks * slack;
  const double scale = std::max(lambda, kTinyLambda);
  const bool pinned = cost.pinned(beta);
  const double excess = pinned ? cost.excess(beta, gradient, scale) : 0.0;
  if (!(excess >= -tie)) return std::nullopt;
  const double ridge = std::min(lambda * cost.certain_ridge(beta, tie / scale), kHugeRidge);
  if (pinned && ridge >= kFirmPenalty) return std::nullopt;
  const Segment segment = cost.segment(beta, pinned ? cost.direction(beta, gradient / scale) : 0.0);
  return Loose{index, pinned, scale * std::abs(segment.slope), ridge, std::max(excess, 0.0)};
}

std::vector<Loose> loose_coefficients(const Costs& costs, double lambda, const arma::vec& beta,
                                      const arma::vec& gradient, double slack) {
  std::vector<Loose> loose;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    if (const auto found = Loose::find(j, costs[j], lambda, beta[j], gradient[j], slack))
      loose.push_back(*found);
  }
  return loose;
}

std::vector<arma::uword> indices_of(std::span<const Loose> loose) {
  std::vector<arma::uword> list(loose.size());
  std::ranges::transform(loose, list.begin(), &Loose::index);
  return list;
}

Curvature examine_block(arma::mat block, std::span<const Loose> loose, arma::vec lengths) {
  for (std::size_t k = 0; k < loose.size(); ++k) block(k, k) += loose[k].ridge;
  if (lengths.empty()) lengths = block.diag();
  const arma::uvec kept = linalg::independent_columns(
      block, [&](std::size_t column, double pivot, std::size_t /*kept*/) {
        return pivot > kSafePivot * lengths[column] ? pivot : 0.0;
      });
  const double inverse_norm = kept.empty() ? 0.0 : linalg::inverse_norm(block(kept, kept), 1);
  return {inverse_norm, kept.n_elem == loose.size()};
}

arma::vec exactly_fitted_rows(const arma::vec& multipliers, const arma::vec& weights, double low,
                              double high) {
  return arma::conv_to<arma::vec>::from(weights > 0.0 && multipliers > low + kTiedMultiplier &&
                                        multipliers < high - kTiedMultiplier);
}

// The rows must fix the coefficients that have no ridge, and pass a violation on to them by the
// root of their Gram matrix's inverse. A ridge passes it on by at most its own inverse.
Curvature examine_exact_rows(const Hessian& gram, std::span<const Loose> loose) {
  const auto examine = [&](std::span<const Loose> some) {
    const std::optional<arma::mat> block = gram.block(indices_of(some));
    return block ? examine_block(*block, some) : Curvature{};
  };
  const std::vector<Loose> flat =
      those_that(loose, [](const Loose& coefficient) { return coefficient.ridge == 0.0; });
  Curvature curvature = flat.empty() ? Curvature{.independent = true} : examine(flat);
  curvature.inverse_norm = std::sqrt(curvature.inverse_norm);
  if (flat.size() == loose.size()) return curvature;

  double inverse = 0.0;
  for (const Loose& coefficient : loose) {
    if (coefficient.ridge > 0.0) inverse = std::max(inverse, 1.0 / coefficient.ridge);
  }
  const Curvature joint = examine(loose);
  if (joint.independent) inverse = std::min(inverse, joint.inverse_norm);
  curvature.inverse_norm = std::max(curvature.inverse_norm, inverse);
  return curvature;
}

// The optimum is unique if the Hessian of the loose coefficients, with their ridges, is definite.
// If it is not, a firm slope still fixes the objective and the predictions, so the fit is accurate
// and merely not unique. With no firm slope either, a Gram matrix has too few digits to say.
Accuracy judge(std::span<const Loose> loose, const arma::vec& beta, double slack,
               const Examiner& examine) {
  if (loose.empty()) return {.unique = true};
  double least_ridge = kInfinity;
  double faintest_ridge = kInfinity;  // The least that is not zero.
  double excess = 0.0;
  for (const Loose& coefficient : loose) {
    least_ridge = std::min(least_ridge, coefficient.ridge);
    if (coefficient.ridge > 0.0) faintest_ridge = std::min(faintest_ridge, coefficient.ridge);
    excess = std::max(excess, coefficient.excess);
  }

  const Curvature curvature = examine ? examine(loose) : Curvature{};
  Accuracy accuracy{.sensitivity = std::min(curvature.inverse_norm, 1.0 / least_ridge),
                    .unique = curvature.independent || least_ridge > 0.0};
  if (!curvature.independent) {
    if (faintest_ridge < kFirmPenalty)
      accuracy.sensitivity = std::max(accuracy.sensitivity, 1.0 / faintest_ridge);
    const std::vector<Loose> doubtful = those_that(loose, unheld);
    accuracy.ambiguous = !doubtful.empty() && !(examine && examine(doubtful).independent);
    if (!accuracy.unique && examine)
      accuracy.unique = unique_at_no_cost(loose, beta, slack, examine);
  }
  accuracy.hidden_error = accuracy.sensitivity * (excess + gradient_round_off(beta));
  if (accuracy.ambiguous && excess > slack) accuracy.hidden_error = kInfinity;
  return accuracy;
}

Accuracy judge_by_ridge(double ridge, double terms) {
  return {.sensitivity = 1.0 / ridge, .hidden_error = kSumRoundOff * terms / ridge, .unique = true};
}

double flat_loss_error(const Costs& costs, double lambda, const arma::vec& beta,
                       const arma::vec& gradient, const LossPoint& loss) {
  const double round_off = arma::datum::eps * arma::norm(loss.residual, 1);
  const double curvature = arma::norm(loss.curvature, 1);
  double error = 0.0;
  for (const Loose& coefficient : loose_coefficients(costs, lambda, beta, gradient, round_off)) {
    const double held = curvature + coefficient.ridge;
    if (held > 0.0) error = std::max(error, round_off / held);
  }
  return error;
}

double exact_fit_error(const Costs& costs, const arma::vec& beta, const arma::vec& gradient,
                       std::size_t rows, double slack) {
  std::size_t moving = 0;
  double error = 0.0;
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    const Cost& cost = costs[j];
    const Segment segment = cost.segment(beta[j], cost.direction(beta[j], gradient[j]));
    if (!cost.pinned(beta[j])) {
      ++moving;
    } else if (segment.allowed() && segment.ridge > 0.0) {
      error = std::max(error, (cost.excess(beta[j], gradient[j]) - slack) / segment.ridge);
    }
  }
  return moving >= rows ? error : 0.0;
}

double rounding_error(const arma::vec& uncentred) {
  constexpr double kMostRoundingOfEta = 1e-3;
  return 0.25 * arma::datum::eps * arma::norm(uncentred) > kMostRoundingOfEta ? kInfinity : 0.0;
}

void snap_to_knots(const Costs& costs, double slack, arma::vec& beta) {
  for (arma::uword j = 0; j < beta.n_elem; ++j) {
    if (costs[j].pinned(beta[j])) continue;
    const Segment segment = costs[j].segment(beta[j]);
    if (!segment.allowed() || reaches_knot(segment, beta[j], 1.0 + segment.ridge, slack))
      beta[j] = segment.nearer_end(beta[j]);
  }
}

}  // namespace navereg::regression
