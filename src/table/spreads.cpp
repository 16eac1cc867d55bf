#include <navereg/dataset.hpp>

#include "design/matrix.hpp"
#include "fit/access.hpp"
#include "table/dataset.hpp"

namespace navereg {
namespace table {
namespace {

std::pair<arma::vec, arma::vec> summarise_features(const Data& data) {
  const arma::vec& weights = detail::Access::weights(data);
  arma::vec shares =
      weights.empty() ? arma::vec(data.rows(), arma::fill::ones) : weights / weights.max();
  shares /= arma::accu(shares);
  std::vector<regression::Summary> summaries(data.features());
  detail::Access::x(data).summarise_columns(0, shares, summaries);
  arma::vec means(summaries.size()), spreads(summaries.size());
  for (std::size_t j = 0; j < summaries.size(); ++j) {
    means[j] = summaries[j].mean;
    spreads[j] = summaries[j].deviation;
  }
  return {std::move(means), std::move(spreads)};
}

}  // namespace

std::pair<arma::vec, arma::vec> means_and_spreads(const Dataset& dataset) {
  if (!dataset.streamed()) return summarise_features(dataset.data());
  const std::size_t features = dataset.encoder.features();
  Moments all;
  for (const Moments& fold : dataset.folds) all.merge(fold);
  const arma::vec variances = all.covariance().diag();
  return {all.means().head(features), arma::sqrt(variances.head(features))};
}

}  // namespace table

arma::vec feature_spreads(const Data& data) { return table::summarise_features(data).second; }

}  // namespace navereg
