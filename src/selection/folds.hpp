#pragma once

#include <armadillo>
#include <cstdint>
#include <navereg/selection.hpp>

namespace navereg::selection {

constexpr std::size_t kDefaultFolds = 10;

/// Whether folds and resamples keep the shares of the classes, or of events and censored rows.
inline bool is_stratified(Family family) {
  return traits(family).classifies || traits(family).many_classes || traits(family).survival;
}

/// The positions among `rows` of each such class that occurs, from the highest class.
std::vector<arma::uvec> rows_by_class(const Data& data, const arma::uvec& rows);

/// For each of `rows`, the position of its item, and how many items there are. With `stratify`,
/// rows are ordered by class.
std::pair<arma::uvec, std::size_t> items_of(const arma::uvec& rows, const Data& data,
                                            const SelectOptions& options, bool stratify);

/// The folds of items first, …, first + count − 1, where the items are the rows of positive weight
/// or the groups in increasing order of label.
///
/// Each run of `folds` consecutive items is dealt out in an order shuffled by the seed. So folds
/// differ in size by at most one, and a reader of a stream needs only an item's position.
arma::uvec deal_folds(std::uint64_t first, std::size_t count, std::size_t folds,
                      std::uint64_t seed);

/// Which of `blocks` consecutive blocks holds `item` of `total`. The first takes the remainder.
std::size_t time_block(std::uint64_t item, std::uint64_t total, std::size_t blocks);

/// Disjoint blocks of rows. Each is tested on a fit to the others, or in a time series to those
/// before it.
struct Blocks {
  std::size_t count = 0;
  bool time_series = false;

  [[nodiscard]] std::size_t folds() const { return time_series ? count - 1 : count; }
  [[nodiscard]] std::size_t tested(std::size_t fold) const { return time_series ? fold + 1 : fold; }
  [[nodiscard]] bool trains(std::size_t fold, std::size_t block) const {
    return time_series ? block <= fold : block != fold;
  }
};

/// The folds that the options ask for, as weights on the rows.
class Folds {
 public:
  /// With `stratify`, each fold gets its share of each of rows_by_class.
  Folds(const Data& data, const SelectOptions& options, bool stratify);

  [[nodiscard]] std::size_t size() const {
    return splits_.empty() ? blocks_.folds() : splits_.size();
  }
  [[nodiscard]] arma::vec training_weights(std::size_t fold) const;
  [[nodiscard]] arma::uvec test_rows(std::size_t fold) const;
  [[nodiscard]] arma::vec test_weights(std::size_t fold) const;

  /// Both empty for the user's own splits.
  [[nodiscard]] const Blocks& blocks() const { return blocks_; }
  [[nodiscard]] const arma::uvec& block_of_row() const { return block_of_row_; }

 private:
  void check_splits() const;
  [[nodiscard]] arma::vec weights_of(const arma::uvec& rows) const;

  arma::vec weights_;
  const std::vector<Split>& splits_;
  Blocks blocks_;
  arma::uvec block_of_row_;
};

}  // namespace navereg::selection
