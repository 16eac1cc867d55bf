#include "table/stream/fold_dealer.hpp"

#include "selection/folds.hpp"

namespace navereg::io {

FoldDealer::FoldDealer(const RowReader& reader, bool grouped, const SelectOptions* options,
                       std::optional<std::size_t> high_rows)
    : options_(options), rows_(reader.rows().used) {
  if (options == nullptr) return;
  count_ = options->folds.value_or(selection::kDefaultFolds) + (options->time_series ? 1 : 0);
  if (high_rows && !options->time_series) {
    // As in memory, the rarer class is dealt first.
    stratified_ = true;
    const bool high_is_common = 2 * *high_rows > rows_;
    hands_[high_is_common ? 1 : 0].next_item = high_is_common ? rows_ - *high_rows : *high_rows;
  }
  if (!grouped) return;
  // The library's own rule, on data with one row for each group.
  const auto [ranks, groups] = reader.group_ranks(options->time_series);
  SelectOptions by_group = *options;
  by_group.groups = arma::regspace<arma::uvec>(0, groups - 1);
  const selection::Folds folds(Data(arma::mat(groups, 1), arma::vec(groups)), by_group, false);
  count_ = folds.blocks().count;
  fold_of_code_ = folds.block_of_row()(arma::conv_to<arma::uvec>::from(ranks));
}

std::size_t FoldDealer::next(const Row& row, double y) {
  constexpr std::size_t kDealtAtOnce = 4096;
  if (options_ == nullptr) return 0;
  if (!fold_of_code_.empty()) return fold_of_code_[row.group];
  Hand& hand = hands_[stratified_ && y >= 0.5 ? 1 : 0];
  const std::uint64_t item = hand.next_item++;
  if (options_->time_series) return selection::time_block(item, rows_, count_);
  if (hand.taken == hand.folds.n_elem) {
    hand.folds = selection::deal_folds(item, kDealtAtOnce, count_, options_->seed);
    hand.taken = 0;
  }
  return hand.folds[hand.taken++];
}

}  // namespace navereg::io
