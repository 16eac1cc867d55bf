#include "design/cross_products.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Rows in a block: enough for the products to run at full speed, few enough to stay in cache.
constexpr std::size_t kBlockRows = 239;

constexpr std::size_t kPanelWidth = linalg::Panels::kWidth;
/// One value for each column of a panel.
using PanelRow = std::array<double, kPanelWidth>;

struct Scan {
  PanelRow mean;
  PanelRow largest;
};

NAVEREG_VECTORISED Scan scan_panel(const double* values, const arma::vec& shares) {
  Scan scan{};
  for (const double share : shares) {
#pragma omp simd
    for (std::size_t k = 0; k < kPanelWidth; ++k) {
      scan.mean[k] += share * values[k];
      const double magnitude = std::abs(values[k]);
      scan.largest[k] = magnitude > scan.largest[k] ? magnitude : scan.largest[k];
    }
    values += kPanelWidth;
  }
  return scan;
}

/// values ← (values − mean) · roots; returns the part of the true mean that `mean` missed.
NAVEREG_VECTORISED PanelRow centre_panel(double* __restrict values, PanelRow mean,
                                         const arma::vec& shares, const arma::vec& roots) {
  PanelRow missed{};
  for (std::size_t i = 0; i < shares.n_elem; ++i) {
    const double share = shares[i];
#pragma omp simd
    for (std::size_t k = 0; k < kPanelWidth; ++k)
      missed[k] += share * (values[i * kPanelWidth + k] - mean[k]);
  }
  for (const double root : roots) {
#pragma omp simd
    for (std::size_t k = 0; k < kPanelWidth; ++k)
      values[k] = (values[k] - mean[k] - missed[k]) * root;
    values += kPanelWidth;
  }
  return missed;
}

double unit_for(double largest) {
  if (largest == 0.0) return 0.0;
  return largest > 1e-70 && largest < 1e70 ? 1.0 : std::ldexp(1.0, std::ilogb(largest));
}

/// Reads [X, y] one stretch of rows at a time, and deals the rows out to their groups.
class StretchReader {
 public:
  StretchReader(const Matrix& x, const arma::vec& y, const arma::vec& weights,
                const arma::uvec& group, std::size_t length)
      : x_(x), y_(y), weights_(weights), group_(group), block_(length + 1, x.cols() + 1) {}

  void add(std::size_t begin, std::size_t end, std::vector<CrossProducts>& sums) {
    // Rows of weight 0 come first, in a group of their own.
    const auto rank = [&](arma::uword i) -> arma::uword {
      return weight(i) == 0.0 ? 0 : group_.empty() ? 1 : group_[i] + 1;
    };
    std::vector<arma::uword> rows(end - begin);
    std::iota(rows.begin(), rows.end(), begin);
    if (!std::ranges::is_sorted(rows, {}, rank)) std::ranges::stable_sort(rows, {}, rank);
    x_.copy_rows(rows, block_);
    arma::vec weights(rows.size(), arma::fill::none);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      block_(i, x_.cols()) = y_[rows[i]];
      weights[i] = weight(rows[i]);
    }
    // From the last group to the first, since each overwrites the row after it.
    for (std::size_t last = rows.size(), first = last; last > 0; last = first) {
      const arma::uword current = rank(rows[last - 1]);
      while (first > 0 && rank(rows[first - 1]) == current) --first;
      if (current == 0) return inspect(last);
      CrossProducts& sum = sums[current - 1];
      sum.absorb(block_, first, weights.subvec(first, last - 1));
      for (std::size_t j = 0; j < x_.cols(); ++j) {
        if (!std::isfinite(sum.remainder[j])) refuse_column(x_, j);
      }
    }
  }

 private:
  [[nodiscard]] double weight(arma::uword row) const {
    return weights_.empty() ? 1.0 : weights_[row];
  }

  /// Rows of weight 0 play no part, but a NaN there is still a fault in the data.
  void inspect(std::size_t count) {
    for (std::size_t j = 0; j < x_.cols(); ++j) {
      for (std::size_t i = 0; i < count; ++i) {
        if (!std::isfinite(block_(i, j))) refuse_column(x_, j);
      }
    }
  }

  const Matrix& x_;
  const arma::vec& y_;
  const arma::vec& weights_;
  const arma::uvec& group_;
  linalg::Panels block_;
};

/// The lower triangle of sum += diag(ratio) · other · diag(ratio) + between · δδᵀ.
NAVEREG_VECTORISED void add_products(linalg::ConstView other, const double* ratio, double between,
                                     const double* difference, linalg::View sum) {
  for (std::size_t j = 0; j < sum.cols; ++j) {
    double* __restrict target = sum.col(j);
    const double* source = other.col(j);
    const double scale = ratio[j];
    const double shift = between * difference[j];
    for (std::size_t i = j; i < sum.rows; ++i)
      target[i] += source[i] * ratio[i] * scale + shift * difference[i];
  }
}

}  // namespace

CrossProducts::CrossProducts(std::size_t columns)
    : unit(columns, arma::fill::zeros),
      origin(unit),
      remainder(unit),
      products(linalg::scratch(columns, columns)) {
  products.zeros();
}

void CrossProducts::raise_unit(std::size_t column, double larger) {
  if (larger <= unit[column]) return;
  if (unit[column] > 0.0) {
    const double ratio = unit[column] / larger;
    origin[column] *= ratio;
    remainder[column] *= ratio;
    products.row(column) *= ratio;
    products.col(column) *= ratio;
  }
  unit[column] = larger;
}

double CrossProducts::move_mean(std::size_t column, double mean, double missed, double share) {
  // The heavier side gives the origin, which so stays near the mean.
  if (share > 0.5) {
    remainder[column] += origin[column] - mean;
    origin[column] = mean;
  }
  const double difference = (mean - origin[column]) + (missed - remainder[column]);
  remainder[column] = missed + (mean - origin[column]) - (1.0 - share) * difference;
  return difference;
}

void CrossProducts::absorb(linalg::Panels& block, std::size_t first, const arma::vec& weights) {
  const std::size_t count = weights.n_elem;
  const double added = arma::accu(weights);
  const arma::vec shares = weights / added;
  const arma::vec roots = arma::sqrt(weights);
  const double share = added / (weight + added);
  const double between = std::sqrt(weight * share);
  for (std::size_t left = 0; left < columns(); left += kPanelWidth) {
    const std::size_t width = std::min(kPanelWidth, columns() - left);
    double* const values = block.at(first, left);
    Scan scan = scan_panel(values, shares);
    bool rescaled = false;
    for (std::size_t k = 0, j = left; k < width; ++k, ++j) {
      raise_unit(j, unit_for(scan.largest[k]));
      if (unit[j] == 1.0 || unit[j] == 0.0) continue;
      for (std::size_t i = 0; i < count; ++i) block(first + i, j) /= unit[j];
      rescaled = true;
    }
    if (rescaled) scan = scan_panel(values, shares);
    const PanelRow missed = centre_panel(values, scan.mean, shares, roots);
    for (std::size_t k = 0; k < width; ++k) {
      block(first + count, left + k) =
          between * move_mean(left + k, scan.mean[k], missed[k], share);
    }
  }
  block.add_products(first, count + 1, products);
  weight += added;
  rows += count;
}

void CrossProducts::merge(const CrossProducts& other) {
  if (other.rows == 0) return;
  if (rows == 0) {
    *this = other;
    return;
  }
  const double share = other.weight / (weight + other.weight);
  arma::vec ratio(columns());
  arma::vec difference(columns());
  for (std::size_t j = 0; j < columns(); ++j) {
    raise_unit(j, other.unit[j]);
    ratio[j] = other.unit[j] > 0.0 ? other.unit[j] / unit[j] : 0.0;
    const double other_origin = other.origin[j] * ratio[j];
    difference[j] = (other_origin - origin[j]) + (other.remainder[j] * ratio[j] - remainder[j]);
    if (share > 0.5) {
      origin[j] = other_origin;
      remainder[j] = other.remainder[j] * ratio[j] - (1.0 - share) * difference[j];
    } else {
      remainder[j] += share * difference[j];
    }
  }
  add_products(other.products, ratio.memptr(), weight * share, difference.memptr(), products);
  weight += other.weight;
  rows += other.rows;
  from_rows = from_rows && other.from_rows;
}

std::vector<CrossProducts> cross_products(const Matrix& x, const arma::vec& y,
                                          const arma::vec& weights, const arma::uvec& group,
                                          std::size_t groups, std::size_t threads,
                                          Monitor& monitor) {
  if (x.sparse() && x.rows() > 0) {
    std::vector<CrossProducts> sums =
        sparse_cross_products(x, y, weights, group, groups, threads, monitor);
    if (!sums.empty()) return sums;
  }
  const std::size_t columns = x.cols() + 1;
  // Parts are stretches of rows with sums of their own. There are few enough that those sums stay
  // small beside X, and that each is worth a thread.
  const std::size_t affordable =
      std::min(x.rows() / (10 * columns * groups) / 2 * 2, std::size_t{32});
  const bool worth_threads = x.rows() * columns * (columns + 50) > 4'000'000;
  const std::size_t parts = worth_threads ? std::max<std::size_t>(affordable, 2) : 1;

  const std::size_t stretch =
      std::min({kBlockRows * groups, std::max(kBlockRows, 2'000'000 / columns), x.rows()});

  std::vector<std::vector<CrossProducts>> sums(parts);
  linalg::parallel_for(parts, threads, [&](std::size_t part) {
    for (std::size_t g = 0; g < groups; ++g) sums[part].emplace_back(columns);
    const std::size_t end = x.rows() * (part + 1) / parts;
    StretchReader reader(x, y, weights, group, stretch);
    for (std::size_t begin = x.rows() * part / parts; begin < end; begin += stretch) {
      monitor.advance();
      reader.add(begin, std::min(begin + stretch, end), sums[part]);
    }
  });
  for (std::size_t part = 1; part < parts; ++part) {
    for (std::size_t g = 0; g < groups; ++g) sums[0][g].merge(sums[part][g]);
  }
  return std::move(sums[0]);
}

}  // namespace navereg::regression
