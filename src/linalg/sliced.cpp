#include "linalg/sliced.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace navereg::linalg {
namespace {

constexpr std::size_t kSliceHeight = 8;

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

Sliced::Sliced(const Compressed& matrix) : order_(matrix.lines()) {
  // A counting sort, which keeps lines of equal length in order.
  std::size_t longest = 0;
  for (std::size_t line = 0; line < matrix.lines(); ++line)
    longest = std::max(longest, matrix.length(line));
  std::vector<std::size_t> next(longest + 2);
  for (std::size_t line = 0; line < matrix.lines(); ++line)
    ++next[longest - matrix.length(line) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (std::size_t line = 0; line < matrix.lines(); ++line)
    order_[next[longest - matrix.length(line)]++] = static_cast<std::uint32_t>(line);

  const bool valued = std::ranges::any_of(matrix.values, [](double value) { return value != 1.0; });
  places_.resize(matrix.places.size());
  values_.resize(valued ? places_.size() : 0);
  std::size_t at = 0;
  for (std::size_t top = 0; top < order_.size(); top += kSliceHeight) {
    const std::size_t height = std::min(kSliceHeight, order_.size() - top);
    const std::size_t shared = height < kSliceHeight ? 0 : matrix.length(order_[top + height - 1]);
    const bool uneven = matrix.length(order_[top]) > shared;
    const std::size_t start = at;
    slices_.push_back({start, shared, tails_.size()});
    at += shared * kSliceHeight;
    for (std::size_t line = 0; line < height; ++line) {
      const std::size_t first = matrix.starts[order_[top + line]];
      const std::size_t length = matrix.length(order_[top + line]);
      for (std::size_t k = 0; k < length; ++k) {
        const std::size_t target = k < shared ? start + k * kSliceHeight + line : at++;
        places_[target] = matrix.places[first + k];
        if (valued) values_[target] = matrix.values[first + k];
      }
      if (uneven) tails_.push_back(static_cast<std::uint32_t>(length - shared));
    }
  }
  slices_.push_back({at, 0, tails_.size()});
}

template <bool Valued>
void Sliced::multiply_slices(const double* x, double* out) const {
  const auto term = [x, places = places_.data(), values = values_.data()](std::size_t k) {
    return Valued ? values[k] * x[places[k]] : x[places[k]];
  };
  for (std::size_t slice = 0; slice + 1 < slices_.size(); ++slice) {
    std::array<double, kSliceHeight> sums{};
    std::size_t k = slices_[slice].start;
    for (const std::size_t end = k + slices_[slice].shared * kSliceHeight; k < end;
         k += kSliceHeight) {
      for (std::size_t line = 0; line < kSliceHeight; ++line) sums[line] += term(k + line);
    }
    const std::uint32_t* lines = order_.data() + slice * kSliceHeight;
    const std::size_t height = std::min(kSliceHeight, order_.size() - slice * kSliceHeight);
    for (std::size_t line = 0; line < kSliceHeight; ++line) {
      if (line < height) out[lines[line]] = sums[line];
    }
    for (std::size_t tail = slices_[slice].tails; tail < slices_[slice + 1].tails;
         ++tail, ++lines) {
      double sum = 0.0;
      for (const std::size_t end = k + tails_[tail]; k < end; ++k) sum += term(k);
      out[*lines] += sum;
    }
  }
}

void Sliced::multiply(const double* x, double* out) const {
  if (values_.empty()) return multiply_slices<false>(x, out);
  multiply_slices<true>(x, out);
}

}  // namespace navereg::linalg
