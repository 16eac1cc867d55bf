#include "linalg/sliced.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "linalg/threads.hpp"

namespace navereg::linalg {
namespace {

constexpr std::size_t kSliceHeight = 8;
/// A thread's task has about this many entries, and a line counts as kLineCost more.
constexpr std::size_t kTaskEntries = 16'000;
constexpr std::size_t kLineCost = 2;

}  // namespace

Compressed Compressed::transposed(std::size_t width) const {
  Compressed other{std::vector<std::size_t>(width + 1), std::vector<std::uint32_t>(places.size()),
                   std::vector<double>(values.size())};
  for (const std::uint32_t place : places) ++other.starts[place + 1];
  std::partial_sum(other.starts.begin(), other.starts.end(), other.starts.begin());
  std::vector<std::size_t> next = other.starts;
  for (std::size_t line = 0; line < lines(); ++line) {
    for (std::size_t k = starts[line]; k < starts[line + 1]; ++k) {
      const std::size_t at = next[places[k]]++;
      other.places[at] = static_cast<std::uint32_t>(line);
      other.values[at] = values[k];
    }
  }
  return other;
}

Sliced::Sliced(const Compressed& matrix, std::size_t width)
    : order_(matrix.lines()), starts_{0}, pieces_{0} {
  // A counting sort, which keeps lines of equal length in order.
  std::size_t longest = 0;
  for (std::size_t line = 0; line < matrix.lines(); ++line) longest = std::max(longest, matrix.length(line));
  std::vector<std::size_t> next(longest + 2);
  for (std::size_t line = 0; line < matrix.lines(); ++line) ++next[longest - matrix.length(line) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t line = 0; line < matrix.lines(); ++line)
    order_[next[longest - matrix.length(line)]++] = static_cast<std::uint32_t>(line);

  for (std::size_t top = 0, work = 0; top < order_.size(); top += kSliceHeight) {
    const std::size_t size = kSliceHeight * matrix.length(order_[top]);
    starts_.push_back(starts_.back() + size);
    work += size + kSliceHeight * kLineCost;
    if (work < kTaskEntries && top + kSliceHeight < order_.size()) continue;
    pieces_.push_back(starts_.size() - 1);
    work = 0;
  }

  const bool valued = std::ranges::any_of(matrix.values, [](double value) { return value != 1.0; });
  places_.assign(starts_.back(), static_cast<std::uint32_t>(width));
  values_.resize(valued ? starts_.back() : 0);
  for (std::size_t rank = 0; rank < order_.size(); ++rank) {
    std::size_t at = starts_[rank / kSliceHeight] + rank % kSliceHeight;
    for (std::size_t k = matrix.starts[order_[rank]]; k < matrix.starts[order_[rank] + 1]; ++k) {
      places_[at] = matrix.places[k];
      if (valued) values_[at] = matrix.values[k];
      at += kSliceHeight;
    }
  }
}

template <bool Valued>
void Sliced::multiply_slices(std::size_t first, std::size_t last, const double* x, double* out) const {
  const std::uint32_t* places = places_.data();
  const double* values = values_.data();
  for (std::size_t slice = first; slice < last; ++slice) {
    std::array<double, kSliceHeight> sums{};
    for (std::size_t k = starts_[slice]; k < starts_[slice + 1]; k += kSliceHeight) {
      for (std::size_t line = 0; line < kSliceHeight; ++line)
        sums[line] += Valued ? values[k + line] * x[places[k + line]] : x[places[k + line]];
    }
    const std::size_t top = slice * kSliceHeight;
    for (std::size_t line = 0; line < std::min(kSliceHeight, order_.size() - top); ++line)
      out[order_[top + line]] = sums[line];
  }
}

void Sliced::multiply(const double* x, double* out, std::size_t threads) const {
  if (order_.empty()) return;
  parallel_for(pieces_.size() - 1, threads, [&](std::size_t piece) {
    if (values_.empty()) {
      multiply_slices<false>(pieces_[piece], pieces_[piece + 1], x, out);
    } else {
      multiply_slices<true>(pieces_[piece], pieces_[piece + 1], x, out);
    }
  });
}

}  // namespace navereg::linalg
