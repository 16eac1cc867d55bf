#pragma once

#include <cstdint>
#include <vector>

#include "system/archive.hpp"

namespace navereg::table {

/// A fair sample of the rows, in their order and in bounded memory. Each row draws a rank, which is
/// r or more with probability 2⁻ʳ, and those below a rising threshold are dropped. So samples of
/// separate rows merge into a sample of them all.
class RowSample {
 public:
  explicit RowSample(std::size_t width = 0) : width_(width) {}

  /// Where the `width` values of the next row go, or null if it is not kept.
  double* offer();
  void merge(const RowSample& later);

  [[nodiscard]] std::size_t rows() const { return ranks_.size(); }
  /// Whether every row is kept.
  [[nodiscard]] bool whole() const { return threshold_ == 0; }
  [[nodiscard]] std::vector<double> column(std::size_t k) const;

  void transfer(Archive& archive) { archive(width_, offered_, threshold_, ranks_, values_); }

 private:
  [[nodiscard]] std::size_t capacity() const;
  void thin_to(int threshold);

  std::size_t width_;
  std::uint64_t offered_ = 0;
  int threshold_ = 0;
  std::vector<int> ranks_;
  std::vector<double> values_;
};

}  // namespace navereg::table
