#include "fit/collinearity.hpp"

#include "linalg/householder.hpp"

namespace navereg::regression {
namespace {

/// A column is collinear if those before it leave less than this of its variance.
constexpr double kCollinearPivot = 1e-9;
/// Columns with less than this share of the largest weight in the combination are not named.
constexpr double kMinorWeight = 1e-3;
constexpr std::size_t kMostExamined = 3000;

}  // namespace

std::vector<std::size_t> collinear_features(const Problem& problem, const Costs& costs,
                                            double lambda, const Fit& fit) {
  const arma::vec beta = fit.coefficients(costs.size());
  std::vector<arma::uword> loose;
  for (arma::uword j = 0; j < costs.size(); ++j) {
    const Cost cost = costs[j].at(lambda);
    const bool held =
        cost.pinned(beta[j]) && std::min(cost.up.slope, cost.down.slope) >= kFirmPenalty;
    if (!held && cost.least_ridge() < kCollinearPivot) loose.push_back(j);
  }
  if (loose.size() < 2 || loose.size() > std::min(problem.rank(), kMostExamined)) return {};
  const arma::mat gram = problem.gram_of(loose);

  // A Cholesky factorisation that passes over the collinear columns.
  arma::mat upper(loose.size(), loose.size());
  std::vector<arma::uword> kept;
  arma::uvec named(loose.size(), arma::fill::zeros);
  for (arma::uword k = 0; k < loose.size(); ++k) {
    arma::vec column = gram(arma::uvec(kept), arma::uvec{k});
    linalg::forward_substitute(upper, column);
    const double pivot = gram(k, k) - arma::dot(column, column);
    upper.col(kept.size()).head(kept.size()) = column;
    linalg::back_substitute(upper, column);
    if (pivot > kCollinearPivot * (gram(k, k) + arma::dot(column, column))) {
      upper(kept.size(), kept.size()) = std::sqrt(pivot);
      kept.push_back(k);
      continue;
    }
    named[k] = 1;
    const double minor = kMinorWeight * arma::norm(column, "inf");
    for (std::size_t i = 0; i < kept.size(); ++i) named[kept[i]] |= std::abs(column[i]) > minor;
  }
  std::vector<std::size_t> features;
  for (const arma::uword k : arma::uvec(arma::find(named))) features.push_back(loose[k]);
  return features;
}

double least_effect_of_move(const Problem& problem, const Costs& costs, double lambda,
                            const Fit& fit) {
  constexpr double kRoundingsOfColumn = 16.0;
  const RawRows rows = problem.raw_rows();
  const arma::vec beta = fit.coefficients(costs.size());
  std::vector<arma::uword> moving;
  double farthest = 1.0;
  for (arma::uword j = 0; j < costs.size(); ++j) {
    const Cost cost = costs[j].at(lambda);
    if (cost.pinned(beta[j]) || cost.segment(beta[j]).ridge >= kFirmPenalty) continue;
    moving.push_back(j);
    farthest = std::max(farthest, rows.distance_from_zero(j));
  }
  if (moving.empty()) return kInfinity;

  arma::mat columns = rows.columns(moving);
  columns.each_col() %= arma::sqrt(problem.weights);
  const arma::vec effects = arma::svd(linalg::Householder(std::move(columns)).triangle());
  const double rounding = kRoundingsOfColumn * arma::datum::eps * (farthest + effects.max());
  const arma::vec real = effects(arma::find(effects > rounding));
  return real.empty() ? kInfinity : real.min();
}

}  // namespace navereg::regression
