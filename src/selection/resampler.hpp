#pragma once

#include <navereg/bootstrap.hpp>
#include <vector>

namespace navereg::selection {

/// Draws resamples of the items that the folds keep whole: rows of positive weight, or groups.
///
/// Rows of classes are drawn within each class, so that no resample lacks one. A time series is
/// drawn in circular blocks (Politis and Romano, 1992) of n^⅓ items, the rate that is best for a
/// variance.
class Resampler {
 public:
  Resampler(const Data& data, const SelectOptions& options, bool stratify);

  [[nodiscard]] Bootstrap::Unit unit() const { return unit_; }

  struct Resample {
    arma::vec weights;  ///< Each row's own weight, times how often it was drawn.
    std::size_t items;  ///< How many different items were drawn.
  };
  /// Advances the random `state`.
  [[nodiscard]] Resample draw(std::uint64_t& state) const;

 private:
  arma::vec weights_;
  arma::uvec rows_;
  arma::uvec item_of_row_;  ///< For each of `rows_`.
  std::size_t items_ = 0;
  std::vector<arma::uvec> strata_;
  std::size_t block_length_ = 1;
  Bootstrap::Unit unit_ = Bootstrap::Unit::rows;
};

}  // namespace navereg::selection
