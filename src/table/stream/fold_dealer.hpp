#pragma once

#include <navereg/selection.hpp>

#include "table/rows.hpp"

namespace navereg::table {

/// Gives each row, in order, the fold that navereg::select would.
class FoldDealer {
 public:
  /// With no `options` there is one fold. For a classifier, `class_rows` has how many rows are in
  /// each class; a proportion counts as the nearer one.
  FoldDealer(const RowReader& reader, bool grouped, const SelectOptions* options,
             const std::vector<std::size_t>& class_rows = {});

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
  std::vector<Hand> hands_;  ///< One for each class, if the folds are stratified.
  arma::uvec fold_of_code_;
};

}  // namespace navereg::table
