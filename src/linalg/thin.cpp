#include "linalg/thin.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "linalg/vectors.hpp"

namespace navereg::linalg {
namespace {

/// A strip is read again for each few columns of a product. With this many, it pays to copy it away
/// from the other rows, which would fill the cache.
constexpr std::size_t kColumnsToPack = 64;

/// Holds from `Lanes` to `Lanes · Count` rows in `Count` registers. If the rows do not fill them,
/// the last register overlaps the one before.
template <std::size_t Lanes, std::size_t Count>
struct Strip {
  using Vector [[gnu::vector_size(Lanes * sizeof(double))]] = double;
  struct Column {
    Vector parts[Count];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute.
  };

  /// How many columns of sums the registers hold.
  static constexpr std::size_t kWidth = Lanes == 8 ? 8 : Count == 3 ? 4 : 6;

  std::size_t rows;

  [[nodiscard]] std::size_t at(std::size_t part) const {
    return part + 1 < Count ? part * Lanes : rows - Lanes;
  }
  void load(const double* source, Column& column) const {
#pragma GCC unroll 3
    for (std::size_t v = 0; v < Count; ++v)
      std::memcpy(&column.parts[v], source + at(v), sizeof(Vector));
  }
  void store(const Column& column, double* target) const {
#pragma GCC unroll 3
    for (std::size_t v = 0; v < Count; ++v)
      std::memcpy(target + at(v), &column.parts[v], sizeof(Vector));
  }
  static void add(const Column& column, double factor, Column& sum) {
#pragma GCC unroll 3
    for (std::size_t v = 0; v < Count; ++v) sum.parts[v] += column.parts[v] * factor;
  }

  /// `Width` columns of the product. The factors are references, so that the compiler leaves them
  /// in memory: the sums need every register.
  template <std::size_t Width, As b_as>
  void tile(ConstView a, ConstView b, View out, const double& scale, const double& keep) const {
    std::array<Column, Width> sums{};
    Column column;
    for (std::size_t k = 0; k < a.cols; ++k) {
      load(a.col(k), column);
      // What the next tile along, or the next block of the inner dimension, will read.
      __builtin_prefetch(b_as == As::stored ? b.col(Width + k % 8 % Width) + k : b.col(a.cols + k),
                         0, 2);
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Width; ++j)
        add(column, b_as == As::stored ? b(k, j) : b(j, k), sums[j]);
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Width; ++j) {
      Column result = sums[j];
      for (Vector& part : result.parts) part *= scale;
      if (keep != 0.0) {
        load(out.col(j), column);
        add(column, keep, result);
      }
      store(result, out.col(j));
    }
  }

  template <As b_as>
  void product(ConstView a, ConstView b, View out, const double& scale, const double& keep) const {
    const auto from = [&](std::size_t j) {
      return b_as == As::stored ? b.columns(j, 0) : b.row_block(j, 0);
    };
    std::size_t j = 0;
    for (; j + kWidth <= out.cols; j += kWidth)
      tile<kWidth, b_as>(a, from(j), out.columns(j, kWidth), scale, keep);
    for (; j < out.cols; ++j) tile<1, b_as>(a, from(j), out.columns(j, 1), scale, keep);
  }

  void substitute(ConstView lower, As as, View unknowns) const {
    const bool forward = as == As::transposed;
    for (std::size_t done = 0; done < lower.rows; ++done) {
      const std::size_t j = forward ? done : lower.rows - 1 - done;
      Column sum;
      Column column;
      load(unknowns.col(j), sum);
      for (std::size_t step = 0; step < done; ++step) {
        const std::size_t i = forward ? step : lower.rows - 1 - step;
        load(unknowns.col(i), column);
        add(column, forward ? -lower(j, i) : -lower(i, j), sum);
      }
      column = {};
      add(sum, 1.0 / lower(j, j), column);
      store(column, unknowns.col(j));
    }
  }
};

/// Cuts the rows into strips, and gives each to `work` with its first row.
template <std::size_t Lanes, typename Work>
void over_strips(std::size_t rows, const Work& work) {
  if (rows == Lanes) return work(Strip<Lanes, 1>{rows}, 0);
  if constexpr (Lanes > 2) {
    if (rows < Lanes) return over_strips<Lanes / 2>(rows, work);
  }
  for (std::size_t first = 0; first < rows;) {
    const std::size_t left = rows - first;
    const std::size_t count = left <= 3 * Lanes ? left : left <= 4 * Lanes ? 2 * Lanes : 3 * Lanes;
    if (count > 2 * Lanes) {
      work(Strip<Lanes, 3>{count}, first);
    } else {
      work(Strip<Lanes, 2>{count}, first);
    }
    first += count;
  }
}

template <typename Work>
void with_best_vectors(std::size_t rows, const Work& work) {
  with_lanes([&](auto lanes) {
    over_strips<lanes()>(rows, [&](const auto& strip, std::size_t top) {
      compiled_for(lanes, [&] { work(strip, top); });
    });
  });
}

/// A copy of the view in `room`, with no gaps between its columns.
[[gnu::noinline]] ConstView packed(ConstView view, arma::mat& room) {
  room.set_size(view.rows, view.cols);
  for (std::size_t j = 0; j < view.cols; ++j) std::copy_n(view.col(j), view.rows, room.colptr(j));
  return room;
}

}  // namespace

void multiply_thin(ConstView a, ConstView b, As b_as, View out, double scale, double keep) {
  // The blocks keep `a` in cache, and the columns of b that are open at once few.
  const std::size_t step = b_as == As::stored ? 1024 : 16;
  arma::mat room;
  for (std::size_t first = 0; first < a.cols; first += step, keep = 1.0) {
    const std::size_t count = std::min(step, a.cols - first);
    with_best_vectors(out.rows, [&](const auto& strip, std::size_t top) {
      const ConstView part = a.block(top, first, strip.rows, count);
      const View target = out.row_block(top, strip.rows);
      if (b_as == As::transposed)
        return strip.template product<As::transposed>(part, b.columns(first, count), target, scale,
                                                      keep);
      const bool pack = strip.rows < a.stride && out.cols >= kColumnsToPack;
      strip.template product<As::stored>(pack ? packed(part, room) : part,
                                         b.row_block(first, count), target, scale, keep);
    });
  }
}

void substitute_thin(ConstView lower, As as, View rows) {
  with_best_vectors(rows.rows, [&](const auto& strip, std::size_t top) {
    strip.substitute(lower, as, rows.row_block(top, strip.rows));
  });
}

}  // namespace navereg::linalg
