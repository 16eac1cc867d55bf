#include "fit/pass/histogram.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace navereg::streamed {
namespace {

/// Even if the values span all doubles, a bin of a full histogram covers less than a factor of 2.
constexpr std::size_t kMostHistogramBins = 16'384;

/// An integer that grows with the value.
std::uint64_t ordered_bits(double value) {
  constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);  // The sum turns −0 into 0.
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

}  // namespace

void Histogram::Bin::merge(const Bin& other) {
  least = std::min(least, other.least);
  greatest = std::max(greatest, other.greatest);
  weight += other.weight;
}

void Histogram::add(const arma::vec& values, const arma::vec& weights) {
  Bin below;
  Bin above;
  std::vector<Bin> more;
  for (arma::uword i = 0; i < values.n_elem; ++i) {
    if (weights[i] == 0.0) continue;
    const Bin single{values[i], values[i], weights[i]};
    if (values[i] < low_) {
      below.merge(single);
    } else if (values[i] <= high_) {
      more.push_back(single);
    } else {
      above.merge(single);
    }
  }
  if (below.weight > 0.0) more.push_back(below);
  if (above.weight > 0.0) more.push_back(above);
  std::ranges::sort(more, {}, &Bin::least);
  take_sorted(more);
}

void Histogram::merge(const Histogram& other) {
  dropped_bits_ = std::max(dropped_bits_, other.dropped_bits_);
  take_sorted(other.bins_);
}

double Histogram::weight() const {
  double sum = 0.0;
  for (const Bin& bin : bins_) sum += bin.weight;
  return sum;
}

const Histogram::Bin& Histogram::bin_at(double share) const {
  double needed = share * weight();
  for (const Bin& bin : bins_) {
    needed -= bin.weight;
    if (needed <= 0.0) return bin;
  }
  return bins_.back();
}

std::uint64_t Histogram::bin_number(double value) const {
  if (value < low_) return 0;
  if (value > high_) return std::numeric_limits<std::uint64_t>::max();
  return 1 + (ordered_bits(value) >> dropped_bits_);
}

void Histogram::take_sorted(const std::vector<Bin>& more) {
  const auto first_new = bins_.insert(bins_.end(), more.begin(), more.end());
  std::ranges::inplace_merge(bins_, first_new, {}, &Bin::least);
  join_neighbours();
  while (bins_.size() > kMostHistogramBins) {
    ++dropped_bits_;
    join_neighbours();
  }
}

void Histogram::join_neighbours() {
  std::size_t count = 0;
  for (const Bin& bin : bins_) {
    if (count > 0 && bin_number(bins_[count - 1].least) == bin_number(bin.least)) {
      bins_[count - 1].merge(bin);
    } else {
      bins_[count++] = bin;
    }
  }
  bins_.resize(count);
}

}  // namespace navereg::streamed
