#include "linalg/panels.hpp"

#include <array>
#include <memory>

namespace navereg::linalg {
namespace {

constexpr std::size_t kWidth = Panels::kWidth;

/// Writes the eight columns of `part` into `panel`, row by row, with each row times its factor.
NAVEREG_VECTORISED void fill_scaled_panel(ConstView part, const double* factors,
                                          double* __restrict panel) {
#pragma omp simd
  for (std::size_t i = 0; i < part.rows; ++i) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kWidth; ++k) panel[i * kWidth + k] = part(i, k) * factors[i];
  }
}

/// Adds scale · AᵀB to `out` in tiles, each of which stays in registers while all the rows pass.
/// B is A itself, or an ordinary matrix that is read where it lies.
template <std::size_t Lanes, bool kSelf>
struct Tiles {
  using Vector [[gnu::vector_size(Lanes * sizeof(double)), gnu::aligned(8)]] = double;
  /// Three vectors by this many columns is what the registers hold.
  static constexpr std::size_t kColumns = std::max<std::size_t>(Lanes, 4);

  ConstView panels;  ///< One in each column.
  ConstView other;
  View out;
  double scale;

  [[nodiscard]] const double* column(std::size_t j) const {
    return panels.col(j / kWidth) + j % kWidth;
  }

  template <std::size_t Count>
  void add_whole_tile(std::size_t top, std::size_t left, View tile) const {
    std::array<const double*, kColumns> factors{};
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kColumns; ++j) {
      factors[j] = kSelf ? column(left) : other.col(std::min(left + j, out.cols - 1));
      for (std::size_t i = 0; i < Count * Lanes + kWidth - 1; i += kWidth)
        __builtin_prefetch(&tile(std::min(i, Count * Lanes - 1), j), 1, 2);
    }
    // The tiles of one column share out the fetching of what the next column will read.
    const double* ahead =
        kSelf ? nullptr : other.col(std::min(left + kColumns + top / (3 * Lanes), out.cols - 1));
    // Plain arrays, because std::array drops the vector attribute.
    Vector sums[kColumns][Count] = {};
    Vector values[Count];
    for (std::size_t k = 0; k < panels.rows / kWidth; ++k) {
      if constexpr (!kSelf) __builtin_prefetch(ahead + k, 0, 2);
#pragma GCC unroll 3
      for (std::size_t v = 0; v < Count; ++v)
        values[v] = *reinterpret_cast<const Vector*>(column(top + v * Lanes) + k * kWidth);
#pragma GCC unroll 8
      for (std::size_t j = 0; j < kColumns; ++j) {
#pragma GCC unroll 3
        for (std::size_t v = 0; v < Count; ++v)
          sums[j][v] += values[v] * (kSelf ? factors[0][k * kWidth + j] : factors[j][k]);
      }
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kColumns; ++j) {
#pragma GCC unroll 3
      for (std::size_t v = 0; v < Count; ++v)
        *reinterpret_cast<Vector*>(&tile(v * Lanes, j)) += scale * sums[j][v];
    }
  }

  template <std::size_t Count>
  void add_tile(std::size_t top, std::size_t left) const {
    constexpr std::size_t kRows = Count * Lanes;
    const auto add_to = [&](View target) {
      compiled_for(linalg::Lanes<Lanes>{}, [&] { add_whole_tile<Count>(top, left, target); });
    };
    const View tile =
        out.block(top, left, std::min(kRows, out.rows - top), std::min(kColumns, out.cols - left));
    if (tile.rows == kRows && tile.cols == kColumns) return add_to(tile);
    std::array<double, kRows * kColumns> zeros{};
    const View whole(zeros.data(), kRows, kColumns, kRows);
    add_to(whole);
    for (std::size_t j = 0; j < tile.cols; ++j) {
      for (std::size_t i = 0; i < tile.rows; ++i) tile(i, j) += whole(i, j);
    }
  }

  void add_all() const {
    // The columns of A behind one band of the result stay in the second-level cache.
    constexpr std::size_t kBand = 168;
    for (std::size_t band = 0; band < out.rows; band += kBand) {
      const std::size_t bottom = std::min(band + kBand, out.rows);
      for (std::size_t left = 0; left < (kSelf ? bottom : out.cols); left += kColumns) {
        for (std::size_t top = std::max(band, kSelf ? left : 0); top < bottom; top += 3 * Lanes) {
          if (top + 2 * Lanes < bottom) {
            add_tile<3>(top, left);
          } else {
            top + Lanes < bottom ? add_tile<2>(top, left) : add_tile<1>(top, left);
          }
        }
      }
    }
  }
};

}  // namespace

// An odd number of cache lines in a panel keeps the panels in different cache sets.
Panels::Panels(std::size_t rows, std::size_t cols)
    : stride_((rows | 1U) * kWidth),
      storage_(scratch(stride_ * ((cols + kWidth - 1) / kWidth) + kWidth, 1)) {
  void* start = storage_.memptr();
  std::size_t bytes = storage_.n_elem * sizeof(double);
  data_ = static_cast<double*>(std::align(kWidth * sizeof(double), 1, start, bytes));
  if (cols % kWidth != 0) std::fill_n(at(0, cols), stride_, 0.0);
}

void Panels::add_products(std::size_t first, std::size_t count, View out, double scale,
                          std::size_t lanes) const {
  const ConstView a = rows(first, count);
  with_lanes([&](auto width) { Tiles<width(), true>{a, a, out, scale}.add_all(); }, lanes);
}

void Panels::add_products_with(ConstView other, View out, std::size_t lanes) const {
  constexpr std::size_t kDeepest = 256;
  const std::size_t blocks = (other.rows + kDeepest - 1) / kDeepest;
  for (std::size_t block = 0; block < blocks; ++block) {
    const std::size_t first = other.rows * block / blocks;
    const ConstView b = other.row_block(first, other.rows * (block + 1) / blocks - first);
    const ConstView a = rows(first, b.rows);
    with_lanes([&](auto width) { Tiles<width(), false>{a, b, out, 1.0}.add_all(); }, lanes);
  }
}

void Panels::fill_scaled(ConstView part, const double* factors) {
  const std::size_t whole = part.cols / kWidth * kWidth;
  for (std::size_t left = 0; left < whole; left += kWidth)
    fill_scaled_panel(part.columns(left, kWidth), factors, at(0, left));
  for (std::size_t j = whole; j < part.cols; ++j) {
    for (std::size_t i = 0; i < part.rows; ++i) (*this)(i, j) = part(i, j) * factors[i];
  }
}

ConstView Panels::rows(std::size_t first, std::size_t count) const {
  return {data_ + first * kWidth, count * kWidth, storage_.n_elem / stride_, stride_};
}

}  // namespace navereg::linalg
