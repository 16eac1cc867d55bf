#include "selection/resampler.hpp"

#include "fit/access.hpp"
#include "message/refuse.hpp"
#include "selection/folds.hpp"
#include "selection/random.hpp"

namespace navereg::selection {

Resampler::Resampler(const Data& data, const SelectOptions& options, bool stratify)
    : weights_(detail::Access::weights(data)) {
  if (weights_.empty()) weights_.ones(data.rows());
  rows_ = arma::find(weights_);
  std::tie(item_of_row_, items_) = items_of(rows_, data, options, false);
  const bool grouped = !options.groups.empty();
  if (items_ < 2)
    regression::refuse(grouped ? "the number of groups" : "the number of rows", items_,
                       "be at least 2");

  if (grouped) unit_ = Bootstrap::Unit::groups;
  if (options.time_series) {
    unit_ = Bootstrap::Unit::blocks;
    block_length_ = static_cast<std::size_t>(std::lround(std::cbrt(static_cast<double>(items_))));
  }
  if (stratify && unit_ == Bootstrap::Unit::rows) {
    strata_ = rows_by_class(data, rows_);
  } else {
    strata_ = {arma::regspace<arma::uvec>(0, items_ - 1)};
  }
}

Resampler::Resample Resampler::draw(std::uint64_t& state) const {
  arma::vec counts(items_, arma::fill::zeros);
  for (const arma::uvec& stratum : strata_) {
    std::size_t position = 0;
    for (std::size_t drawn = 0; drawn < stratum.n_elem; ++drawn) {
      position = (drawn % block_length_ == 0 ? next_random(state) : position + 1) % stratum.n_elem;
      ++counts[stratum[position]];
    }
  }
  Resample resample{weights_, arma::accu(counts > 0.0)};
  resample.weights(rows_) %= counts(item_of_row_);
  return resample;
}

}  // namespace navereg::selection
