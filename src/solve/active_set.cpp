#include "solve/active_set.hpp"

namespace navereg::regression {

std::vector<arma::uword> Ranking::first(std::size_t count) {
  std::vector<arma::uword> chosen(std::min(count, entries_.size()));
  std::partial_sort(entries_.begin(), entries_.begin() + std::ssize(chosen), entries_.end());
  for (std::size_t k = 0; k < chosen.size(); ++k) chosen[k] = entries_[k].second;
  return chosen;
}

double largest_change(std::span<const Move> moves) {
  double largest = 0.0;
  for (const Move& move : moves) largest = std::max(largest, std::abs(move.change));
  return largest;
}

Stride to_first_knot(std::span<const Move> moves, double negligible) {
  Stride stride{kInfinity};
  for (const Move& move : moves) {
    if (std::abs(move.change) > negligible && move.room() < stride.length)
      stride = {move.room(), move};
  }
  return stride;
}

}  // namespace navereg::regression
