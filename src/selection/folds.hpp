#pragma once

#include <armadillo>
#include <cstdint>

namespace navereg::selection {

/// The folds of items first, …, first + count − 1, where the items are the rows of positive weight
/// or the groups in increasing order of label.
///
/// Each run of `folds` consecutive items is dealt out in an order shuffled by the seed. So folds
/// differ in size by at most one, and a reader of a stream needs only an item's position.
arma::uvec deal_folds(std::uint64_t first, std::size_t count, std::size_t folds,
                      std::uint64_t seed);

/// Which of `blocks` consecutive blocks holds `item` of `total`. The first takes the remainder.
std::size_t time_block(std::uint64_t item, std::uint64_t total, std::size_t blocks);

}  // namespace navereg::selection
