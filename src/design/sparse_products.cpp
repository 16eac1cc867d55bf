// Cross-products of sparse rows, in time that depends on the entries and not on the width.

#include "design/cross_products.hpp"
#include "design/packed_columns.hpp"

namespace navereg::regression {
namespace {

/// Dense products are this many times faster, entry for entry.
constexpr double kDenseAdvantage = 60.0;
/// Spreads outside this range, or its inverse, need the units of the dense route.
constexpr double kLargestSpread = 1e60;
/// A variance below this share of the sum of squares that it came from is round-off.
constexpr double kLostVariance = 1e-12;

/// The rows of positive weight. `origin` and `spread` are those that `packed` was standardised by.
CrossProducts of_group(const PackedColumns& packed, const arma::vec& origin,
                       const arma::vec& spread, const arma::vec& y, const arma::vec& weights) {
  const std::size_t features = origin.n_elem;
  CrossProducts sum(features + 1);
  sum.rows = arma::accu(weights > 0.0);
  if (sum.rows == 0) return sum;
  sum.weight = arma::accu(weights);
  // Equal weights become ones, which makes the products of indicators exact.
  const double largest = weights.max();
  const arma::vec ratios = weights / largest;
  const double total = arma::accu(ratios);
  const arma::vec shares = weights / sum.weight;
  const Summary response = summarise(y.memptr(), shares.memptr(), y.n_elem);
  const arma::vec deviations = y - response.mean;

  // The last packed column is ones, so its products are the columns' sums.
  packed.gram(ratios, sum.products);
  const arma::vec means = sum.products.col(features) / total;
  arma::vec with_y(features + 1);
  packed.gram_column(features, packed.weigh(ratios % deviations), with_y.memptr());
  const double missed = with_y[features] / total;

  arma::vec kept = spread;
  for (std::size_t j = 0; j < features; ++j) {
    const double square = sum.products.at(j, j);
    if (square - total * means[j] * means[j] <= kLostVariance * square) kept[j] = 0.0;
  }
  for (std::size_t j = 0; j < features; ++j) {
    for (std::size_t i = j; i < features; ++i) {
      double& entry = sum.products.at(i, j);
      entry = (entry - total * means[i] * means[j]) * kept[i] * kept[j] * largest;
    }
    sum.products.at(features, j) = (with_y[j] - total * means[j] * missed) * kept[j] * largest;
  }
  sum.products.at(features, features) = sum.weight * response.deviation * response.deviation;
  sum.unit.ones();
  sum.origin = arma::join_cols(origin, arma::vec{response.mean});
  sum.remainder = arma::join_cols(means.head(features) % spread, arma::vec{missed});
  return sum;
}

}  // namespace

std::vector<CrossProducts> sparse_cross_products(const Matrix& x, const arma::vec& y,
                                                 const arma::vec& weights, const arma::uvec& group,
                                                 std::size_t groups, std::size_t threads,
                                                 Monitor& monitor) {
  arma::vec buffer;
  double entries = 0.0;
  for (arma::uword j = 0; j < x.cols(); ++j)
    entries += static_cast<double>(x.entries(j, buffer).values.size());
  const double density = entries / static_cast<double>(x.rows() * x.cols());
  const arma::vec all = weights.empty() ? arma::vec(x.rows(), arma::fill::ones) : weights;
  if (!(kDenseAdvantage * density * density < 1.0) || !arma::any(all)) return {};

  std::vector<Summary> summaries(x.cols() + 1);
  const arma::vec shares = all / arma::accu(all);
  x.summarise_columns(0, shares, std::span(summaries).first(x.cols()));
  summaries.back() = summarise(y.memptr(), shares.memptr(), y.n_elem);
  arma::vec centre(x.cols());
  arma::vec spread(x.cols());
  for (std::size_t j = 0; j <= x.cols(); ++j) {
    const auto [mean, deviation] = summaries[j];
    if (!(std::abs(mean) + deviation < kLargestSpread) ||
        (deviation > 0.0 && deviation < 1.0 / kLargestSpread))
      return {};
    if (j == x.cols()) break;
    // A column that is mostly zeros stays uncentred, so that a fold without it holds exact zeros.
    centre[j] = std::abs(mean) > deviation ? mean : 0.0;
    spread[j] = deviation > 0.0 ? std::ldexp(1.0, std::ilogb(deviation)) : 0.0;
  }
  arma::vec scale = 1.0 / spread;
  scale.elem(arma::find(spread == 0.0)).zeros();
  const PackedColumns packed(x, indices(arma::regspace<arma::uvec>(0, x.cols())), centre, scale,
                             threads);

  std::vector<CrossProducts> sums;
  for (std::size_t g = 0; g < groups; ++g) {
    monitor.advance();
    sums.push_back(
        of_group(packed, centre, spread, y, group.empty() ? all : arma::vec(all % (group == g))));
  }
  return sums;
}

}  // namespace navereg::regression
