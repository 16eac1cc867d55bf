#pragma once

#include <navereg/selection.hpp>

#include "table/rows.hpp"

namespace navereg::io {

/// Gives each row, in order, the fold that navereg::select would.
class FoldDealer {
 public:
  /// With no `options` there is one fold. For a classifier, `high_rows` is how many rows have a y
  /// of a half or more.
  FoldDealer(const RowReader& reader, bool grouped, const SelectOptions* options,
             std::optional<std::size_t> high_rows = std::nullopt);

  [[nodiscard]] std::size_t count() const { return count_; }
  std::size_t next(const Row& row, double y);

 private:
  /// The folds of consecutive items, dealt a batch at a time.
  struct Hand {
    std::uint64_t next_item = 0;
    std::size_t taken = 0;
    arma::uvec folds = {};
  };

  const SelectOptions* options_;
  std::size_t rows_;
  std::size_t count_ = 1;
  bool stratified_ = false;
  std::array<Hand, 2> hands_;  ///< For rows with a low y and a high one, if they are told apart.
  arma::uvec fold_of_code_;
};

}  // namespace navereg::io
