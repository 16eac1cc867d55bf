#include "table/advice/sample.hpp"

#include <algorithm>
#include <bit>

namespace navereg::table {
namespace {

/// The leading zeros of a scrambled row number. Every k-th row would miss patterns of period k.
int rank_of_row(std::uint64_t row) {
  constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;  // 2⁶⁴ over the golden ratio.
  const std::uint64_t mixed = (row + 1) * odd;
  return std::countl_zero((mixed ^ (mixed >> 32)) * odd);
}

}  // namespace

std::size_t RowSample::capacity() const {
  constexpr std::size_t cells = std::size_t{1} << 16;  // These take a few milliseconds to sort.
  return cells / std::max<std::size_t>(width_, 1);
}

double* RowSample::offer() {
  const int rank = rank_of_row(offered_++);
  if (rank < threshold_ || capacity() == 0) return nullptr;
  if (rows() >= capacity()) thin_to(threshold_ + 1);
  if (rank < threshold_) return nullptr;
  ranks_.push_back(rank);
  values_.resize(values_.size() + width_);
  return values_.data() + (values_.size() - width_);
}

void RowSample::thin_to(int threshold) {
  threshold_ = threshold;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows(); ++i) {
    if (ranks_[i] < threshold) continue;
    if (kept < i) std::copy_n(values_.data() + i * width_, width_, values_.data() + kept * width_);
    ranks_[kept++] = ranks_[i];
  }
  ranks_.resize(kept);
  values_.resize(kept * width_);
}

void RowSample::merge(const RowSample& later) {
  offered_ += later.offered_;
  ranks_.insert(ranks_.end(), later.ranks_.begin(), later.ranks_.end());
  values_.insert(values_.end(), later.values_.begin(), later.values_.end());
  thin_to(std::max(threshold_, later.threshold_));
  while (rows() > capacity()) thin_to(threshold_ + 1);
}

std::vector<double> RowSample::column(std::size_t k) const {
  std::vector<double> values(rows());
  for (std::size_t i = 0; i < rows(); ++i) values[i] = values_[i * width_ + k];
  return values;
}

}  // namespace navereg::table
