#include "linalg/thin.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "linalg/vectors.hpp"

namespace navereg::linalg {
namespace {

/// Holds from `Lanes` to `Lanes · Count` rows in `Count` registers. If the rows do not fill them,
/// the last register overlaps the one before.
template <std::size_t Lanes, std::size_t Count>
struct Strip {
  using Vector [[gnu::vector_size(Lanes * sizeof(double))]] = double;
  struct Column {
    Vector parts[Count];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute.
  };

  std::size_t first;
  std::size_t rows;

  [[nodiscard]] std::size_t at(std::size_t part) const {
    return first + (part + 1 < Count ? part * Lanes : rows - Lanes);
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

  /// `Width` columns of the product.
  template <std::size_t Width, As b_as>
  void tile(ConstView a, ConstView b, View out, double scale, double keep) const {
    std::array<Column, Width> sums{};
    Column column;
    for (std::size_t k = 0; k < a.cols; ++k) {
      load(a.col(k), column);
      // What the next tile along, or the next block of the inner dimension, will read.
      __builtin_prefetch(b_as == As::stored ? b.col(Width + k % Width) + k : b.col(a.cols + k), 0,
                         2);
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Width; ++j)
        add(column, b_as == As::stored ? b(k, j) : b(j, k), sums[j]);
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Width; ++j) {
      Column result{};
      add(sums[j], scale, result);
      if (keep != 0.0) {
        load(out.col(j), column);
        add(column, keep, result);
      }
      store(result, out.col(j));
    }
  }

  template <std::size_t Width, As b_as>
  void product(ConstView a, ConstView b, View out, double scale, double keep) const {
    const auto from = [&](std::size_t j) {
      return b_as == As::stored ? b.columns(j, 0) : b.row_block(j, 0);
    };
    std::size_t j = 0;
    for (; j + Width <= out.cols; j += Width)
      tile<Width, b_as>(a, from(j), out.columns(j, Width), scale, keep);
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

/// Cuts the rows into strips, and gives each to `work` with the width of tile that the registers
/// allow.
template <std::size_t Lanes, std::size_t Width, typename Work>
void over_strips(std::size_t rows, const Work& work) {
  const std::integral_constant<std::size_t, Width> width;
  if (rows == Lanes) return work(Strip<Lanes, 1>{0, rows}, width);
  if constexpr (Lanes > 2) {
    if (rows < Lanes) return over_strips<Lanes / 2, Width>(rows, work);
  }
  for (std::size_t first = 0; first < rows;) {
    const std::size_t left = rows - first;
    const std::size_t count = left <= 3 * Lanes ? left : left <= 4 * Lanes ? 2 * Lanes : 3 * Lanes;
    if (count > 2 * Lanes) {
      work(Strip<Lanes, 3>{first, count}, width);
    } else {
      work(Strip<Lanes, 2>{first, count}, width);
    }
    first += count;
  }
}

template <typename Work>
void with_best_vectors(std::size_t rows, const Work& work) {
  with_lanes([&](auto lanes) {
    over_strips<lanes(), lanes() == 8 ? 8 : 4>(rows, [&](const auto& strip, auto width) {
      compiled_for(lanes, [&] { work(strip, width); });
    });
  });
}

}  // namespace

void multiply_thin(ConstView a, ConstView b, As b_as, View out, double scale, double keep) {
  // The blocks keep `a` in cache, and the columns of b that are open at once few.
  const std::size_t step = b_as == As::stored ? 1024 : 16;
  for (std::size_t first = 0; first < a.cols; first += step, keep = 1.0) {
    const ConstView part = a.columns(first, std::min(step, a.cols - first));
    with_best_vectors(out.rows, [&](const auto& strip, auto width) {
      if (b_as == As::stored) {
        strip.template product<width(), As::stored>(part, b.row_block(first, part.cols), out, scale,
                                                    keep);
      } else {
        strip.template product<width(), As::transposed>(part, b.columns(first, part.cols), out,
                                                        scale, keep);
      }
    });
  }
}

void substitute_thin(ConstView lower, As as, View rows) {
  with_best_vectors(rows.rows,
                    [&](const auto& strip, auto /*width*/) { strip.substitute(lower, as, rows); });
}

}  // namespace navereg::linalg
