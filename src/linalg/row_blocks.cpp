#include "linalg/row_blocks.hpp"

#include <algorithm>
#include <bit>
#include <memory>

#include "linalg/threads.hpp"

namespace navereg::linalg {
namespace {

/// A block has at least this many entries, and this many for each column, since it sums into a
/// vector of its own.
constexpr std::size_t kLeastBlockEntries = 12'000;
constexpr std::size_t kBlockEntriesPerColumn = 2;
/// Where there are more than two, each is this many times larger still.
constexpr std::size_t kFurtherBlockSize = 6;
constexpr std::size_t kMostBlocks = 32;

std::size_t block_count(std::size_t entries, std::size_t width) {
  const std::size_t room = entries / std::max(kLeastBlockEntries, kBlockEntriesPerColumn * width);
  if (room < 2) return 1;
  return std::clamp<std::size_t>(std::bit_floor(room / kFurtherBlockSize), 2, kMostBlocks);
}

Compressed lines_between(const Compressed& matrix, std::size_t first, std::size_t last) {
  const std::size_t begin = matrix.starts[first];
  const std::size_t end = matrix.starts[last];
  Compressed part{{matrix.starts.data() + first, matrix.starts.data() + last + 1},
                  {matrix.places.data() + begin, matrix.places.data() + end},
                  {matrix.values.data() + begin, matrix.values.data() + end}};
  for (std::size_t& start : part.starts) start -= begin;
  return part;
}

/// Unlike a vector's, its values are not set.
std::unique_ptr<double[]> buffer(std::size_t size) {
  return std::unique_ptr<double[]>(new double[size]);
}

}  // namespace

RowBlocks::RowBlocks(const Compressed& by_row, std::size_t width, std::size_t threads)
    : blocks_(block_count(by_row.places.size(), width)), width_(width), threads_(threads) {
  const auto first_row = [&](std::size_t block) -> std::size_t {
    if (block == blocks_.size()) return by_row.lines();
    const std::size_t entry = by_row.places.size() * block / blocks_.size();
    return std::ranges::lower_bound(by_row.starts, entry) - by_row.starts.begin();
  };
  parallel_for(blocks_.size(), threads_, [&](std::size_t block) {
    const Compressed part = lines_between(by_row, first_row(block), first_row(block + 1));
    blocks_[block] = {first_row(block), part.lines(), Sliced(part), Sliced(part.transposed(width))};
  });
}

void RowBlocks::multiply(const double* x, double* out) const {
  parallel_for(blocks_.size(), threads_, [&](std::size_t block) {
    blocks_[block].rows.multiply(x, out + blocks_[block].first_row);
  });
}

template <typename Term>
void RowBlocks::sum_blocks(const Term& term, double* out) const {
  const auto others = buffer((blocks_.size() - 1) * width_);
  parallel_for(blocks_.size(), threads_, [&](std::size_t block) {
    if (block == 0) return term(blocks_[0], out);
    // Scattered writes are slow to memory that another core has read.
    const auto own = buffer(width_);
    term(blocks_[block], own.get());
    std::copy_n(own.get(), width_, others.get() + (block - 1) * width_);
  });
  for (std::size_t block = 1; block < blocks_.size(); ++block) {
    const double* other = others.get() + (block - 1) * width_;
    for (std::size_t j = 0; j < width_; ++j) out[j] += other[j];
  }
}

void RowBlocks::multiply_transposed(const double* x, double* out) const {
  sum_blocks(
      [x](const Block& block, double* sum) { block.columns.multiply(x + block.first_row, sum); },
      out);
}

void RowBlocks::multiply_gram(const double* x, const double* weights, double* out) const {
  const auto term = [&](const Block& block, double* sum) {
    const auto rows = buffer(block.height);
    block.rows.multiply(x, rows.get());
    for (std::size_t i = 0; i < block.height; ++i) rows[i] *= weights[block.first_row + i];
    block.columns.multiply(rows.get(), sum);
  };
  sum_blocks(term, out);
}

}  // namespace navereg::linalg
