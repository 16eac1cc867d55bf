#include <navereg/intervals.hpp>

#include "family/family.hpp"
#include "selection/order_statistics.hpp"

namespace navereg {
namespace selection {
namespace {

/// Enough for levels up to 0.998, in steps of 0.002, and few enough for a model file.
constexpr std::size_t kMostResiduals = 999;

/// The power of the mean μ with which the spread of y grows near `mean`, under a log link. There
/// the curvature of the loss at y = μ is μ² over the variance.
double spread_power(const Estimator& estimator, double mean) {
  const arma::vec means{mean / 2, mean * 2};
  regression::LossPoint point;
  regression::make_datafit(estimator)->evaluate({means, arma::ones(2), arma::zeros(2)},
                                                arma::log(means), point);
  const double growth = std::log(point.curvature[1] / point.curvature[0]) / std::log(4.0);
  return std::isfinite(growth) ? 1.0 - growth / 2 : 0.0;
}

/// The values that cut the weight of these, and of one more of average weight, into equal parts.
/// With equal weights and few values, those are the values themselves.
arma::vec even_quantiles(const arma::vec& values, const arma::vec& weights) {
  const arma::uvec order = arma::sort_index(values);
  const arma::vec reached = arma::cumsum(weights(order)) / arma::mean(weights);
  arma::vec quantiles(std::min<std::size_t>(values.n_elem, kMostResiduals));
  const double step =
      static_cast<double>(values.n_elem + 1) / static_cast<double>(quantiles.n_elem + 1);
  for (arma::uword k = 0; k < quantiles.n_elem; ++k) {
    const double wanted = static_cast<double>(k + 1) * step * (1.0 - kRankSlack);
    const auto position =
        std::lower_bound(reached.begin(), reached.end() - 1, wanted) - reached.begin();
    quantiles[k] = values[order[position]];
  }
  return quantiles;
}

}  // namespace
}  // namespace selection

std::optional<PredictionIntervals> PredictionIntervals::from_held_out(const Estimator& estimator,
                                                                      const arma::vec& y,
                                                                      const arma::vec& predictions,
                                                                      const arma::vec& weights) {
  const std::string rule = fmt::format("be the length of y, {}", y.n_elem);
  if (predictions.n_elem != y.n_elem)
    regression::refuse("the length of predictions", predictions.n_elem, rule);
  if (!weights.empty() && weights.n_elem != y.n_elem)
    regression::refuse("the length of weights", weights.n_elem, rule);
  if (traits(estimator.family).classifies || estimator.loss || y.empty()) return std::nullopt;

  PredictionIntervals intervals;
  if (regression::definition(estimator.family).link == regression::Link::log) {
    intervals.non_negative = true;
    intervals.power = selection::spread_power(estimator, arma::mean(y));
  }
  const arma::vec scaled = (y - predictions) / arma::pow(predictions, intervals.power);
  arma::vec counted =
      weights.empty() ? arma::vec(y.n_elem, arma::fill::ones) : weights / weights.max();
  counted(arma::find_nonfinite(scaled)).zeros();
  const arma::uvec rows = arma::find(counted > 0.0);
  if (rows.empty()) return std::nullopt;
  intervals.residuals = selection::even_quantiles(scaled(rows), counted(rows));
  return intervals;
}

arma::mat PredictionIntervals::around(const arma::vec& predictions, double level) const {
  selection::validate_level(level);
  const std::size_t count = residuals.n_elem;
  const std::size_t rank = selection::tail_rank(count, level);
  if (rank == 0) {
    const double most = std::max(0.0, 1.0 - 2.0 / static_cast<double>(count + 1));
    regression::refuse("level", level,
                       fmt::format("be at most {}, since the model holds only {} residuals",
                                   std::floor(1000 * most + selection::kRankSlack) / 1000, count));
  }
  const arma::vec spread = arma::pow(predictions, power);
  arma::mat ends = arma::join_rows(predictions + residuals[rank - 1] * spread,
                                   predictions + residuals[count - rank] * spread);
  if (non_negative) ends.elem(arma::find(ends < 0.0)).zeros();
  return ends;
}

}  // namespace navereg
