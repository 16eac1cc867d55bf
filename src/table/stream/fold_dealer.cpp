#include "table/stream/fold_dealer.hpp"

#include "selection/folds.hpp"

namespace navereg::table {

FoldDealer::FoldDealer(const RowReader& reader, bool grouped, const SelectOptions* options,
                       const std::vector<std::size_t>& class_rows)
    : options_(options), rows_(reader.rows().used), hands_(1) {
  if (options == nullptr) return;
  count_ = options->folds.value_or(selection::kDefaultFolds) + (options->time_series ? 1 : 0);
  if (!class_rows.empty() && !options->time_series) {
    // As in memory, the rarer classes are dealt first, and of two as rare the later.
    hands_.resize(class_rows.size());
    for (std::size_t own = 0; own < hands_.size(); ++own) {
      for (std::size_t other = 0; other < hands_.size(); ++other) {
        const bool before = std::pair{class_rows[other], own} < std::pair{class_rows[own], other};
        hands_[own].next_item += before ? class_rows[other] : 0;
      }
    }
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
  Hand& hand = hands_.at(hands_.size() > 1 ? static_cast<std::size_t>(std::round(y)) : 0);
  const std::uint64_t item = hand.next_item++;
  if (options_->time_series) return selection::time_block(item, rows_, count_);
  if (hand.taken == hand.folds.n_elem) {
    hand.folds = selection::deal_folds(item, kDealtAtOnce, count_, options_->seed);
    hand.taken = 0;
  }
  return hand.folds[hand.taken++];
}

}  // namespace navereg::table
