#include "regression/cross_products.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Rows in a block: enough for syrk to run at full speed, few enough to stay in cache.
constexpr std::size_t kBlockRows = 239;

struct Scan {
  double mean;
  double largest;
};

NAVEREG_VECTORISED Scan scan_column(const double* values, const double* shares, std::size_t size) {
  double mean = 0.0;
  double largest = 0.0;
#pragma omp simd reduction(+ : mean) reduction(max : largest)
  for (std::size_t i = 0; i < size; ++i) {
    mean += shares[i] * values[i];
    const double magnitude = std::abs(values[i]);
    largest = magnitude > largest ? magnitude : largest;
  }
  return {mean, largest};
}

/// values ← (values − mean) · roots; returns the part of the true mean that `mean` missed.
NAVEREG_VECTORISED double centre_column(double* __restrict values, double mean,
                                        const double* shares, const double* roots,
                                        std::size_t size) {
  double missed = 0.0;
#pragma omp simd reduction(+ : missed)
  for (std::size_t i = 0; i < size; ++i) missed += shares[i] * (values[i] - mean);
  for (std::size_t i = 0; i < size; ++i) values[i] = (values[i] - mean - missed) * roots[i];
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
      : x_(x),
        y_(y),
        weights_(weights),
        group_(group),
        block_(linalg::scratch(length / 16 * 16 + 24, x.cols() + 1)) {}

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
      block_.at(i, x_.cols()) = y_[rows[i]];
      weights[i] = weight(rows[i]);
    }
    // From the last group to the first, since each overwrites the row after it.
    for (std::size_t last = rows.size(), first = last; last > 0; last = first) {
      const arma::uword current = rank(rows[last - 1]);
      while (first > 0 && rank(rows[first - 1]) == current) --first;
      if (current == 0) return inspect(last);
      CrossProducts& sum = sums[current - 1];
      sum.absorb(linalg::View(block_).row_block(first, last - first + 1),
                 weights.subvec(first, last - 1));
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
  void inspect(std::size_t count) const {
    for (std::size_t j = 0; j < x_.cols(); ++j) {
      if (!block_.col(j).head(count).is_finite()) refuse_column(x_, j);
    }
  }

  const Matrix& x_;
  const arma::vec& y_;
  const arma::vec& weights_;
  const arma::uvec& group_;
  arma::mat block_;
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

void CrossProducts::absorb(linalg::View block, const arma::vec& weights) {
  const std::size_t count = weights.n_elem;
  const double added = arma::accu(weights);
  const arma::vec shares = weights / added;
  const arma::vec roots = arma::sqrt(weights);
  const double share = added / (weight + added);
  const double between = std::sqrt(weight * share);
  for (std::size_t j = 0; j < columns(); ++j) {
    double* values = block.col(j);
    Scan scan = scan_column(values, shares.memptr(), count);
    raise_unit(j, unit_for(scan.largest));
    if (unit[j] != 1.0 && unit[j] != 0.0) {
      for (std::size_t i = 0; i < count; ++i) values[i] /= unit[j];
      scan = scan_column(values, shares.memptr(), count);
    }
    const double missed = centre_column(values, scan.mean, shares.memptr(), roots.memptr(), count);
    // The heavier side gives the origin, which so stays near the mean.
    if (share > 0.5) {
      remainder[j] += origin[j] - scan.mean;
      origin[j] = scan.mean;
    }
    const double difference = (scan.mean - origin[j]) + (missed - remainder[j]);
    remainder[j] = missed + (scan.mean - origin[j]) - (1.0 - share) * difference;
    values[count] = between * difference;
  }
  linalg::outer_products(block, linalg::As::transposed, products, 1.0, 1.0);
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
