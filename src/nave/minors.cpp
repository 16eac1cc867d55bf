#include "nave/minors.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <vector>

// Both routines rest on one identity. If S is the Schur complement of the block A[I], then
// det A[I ∪ J] = det A[I] · det S[J]. So while the pivots are positive, S's minors have the signs
// of A's.

namespace navereg::nave {
namespace {

constexpr double kRoundOff = std::numeric_limits<double>::epsilon();

/// A number and a first-order bound on its error, so that "zero" needs no scale.
struct Inexact {
  double value = 0.0;
  double error = 0.0;

  [[nodiscard]] bool distinct_from_zero() const { return std::abs(value) > 2 * error; }
};

Inexact quotient(Inexact top, Inexact bottom) {
  const double value = top.value / bottom.value;
  return {value, (top.error + std::abs(value) * bottom.error) / std::abs(bottom.value)};
}

Inexact minus_product(Inexact from, Inexact left, Inexact right) {
  const double product = left.value * right.value;
  return {from.value - product, from.error + std::abs(left.value) * right.error +
                                    std::abs(right.value) * left.error +
                                    kRoundOff * (std::abs(from.value) + 2 * std::abs(product))};
}

/// Visits the subsets of the indices depth first, sharing one Schur complement among all that
/// extend a subset: O(2ⁿ) in all. Past a doubtful pivot, minors are found one by one instead.
class Enumeration {
 public:
  explicit Enumeration(const arma::mat& matrix)
      : order_(matrix.n_rows), levels_(order_ + 1, Square(order_ * order_)), work_(levels_[0]) {
    for (std::size_t at = 0; at < matrix.n_elem; ++at) {
      levels_[0][at] = {matrix[at], 8 * kRoundOff * std::abs(matrix[at])};
    }
  }

  P0Check run() {
    extend(0, 0, 0);
    if (negative_ == 0 && has_zero_) return {Verdict::p0, "no principal minor is negative"};
    if (negative_ == 0) return {Verdict::p, "every principal minor is positive"};
    return {Verdict::not_p0, "a principal minor is negative", arma::uvec(members(negative_))};
  }

 private:
  using Square = std::vector<Inexact>;
  using Subset = std::uint32_t;

  void extend(Subset subset, std::size_t first, std::size_t depth) {
    const Square& schur = levels_[depth];
    for (std::size_t k = first; k < order_ && negative_ == 0; ++k) {
      const Subset larger = subset | Subset{1} << k;
      const Inexact pivot = schur[k * order_ + k];
      if (pivot.value > 1e3 * pivot.error) {
        eliminate(schur, k, order_, levels_[depth + 1]);
        extend(larger, k + 1, depth + 1);
        continue;
      }
      for (Subset rest = 0; rest < Subset{1} << (order_ - k - 1) && negative_ == 0; ++rest) {
        const int sign = minor_sign(larger | rest << (k + 1));
        if (sign == 0) has_zero_ = true;
        if (sign < 0) negative_ = larger | rest << (k + 1);
      }
    }
  }

  /// Writes the Schur complement of pivot k to rows and columns k + 1 to `end` of `to`.
  void eliminate(const Square& from, std::size_t k, std::size_t end, Square& to) const {
    for (std::size_t i = k + 1; i < end; ++i) {
      const Inexact factor = quotient(from[i * order_ + k], from[k * order_ + k]);
      for (std::size_t j = k + 1; j < end; ++j) {
        to[i * order_ + j] = minus_product(from[i * order_ + j], factor, from[k * order_ + j]);
      }
    }
  }

  /// By elimination with row exchanges, on the original entries.
  int minor_sign(Subset subset) {
    const std::vector<arma::uword> kept = members(subset);
    const std::size_t size = kept.size();
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        work_[i * order_ + j] = levels_[0][kept[i] * order_ + kept[j]];
      }
    }
    int sign = 1;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t row = pivot_row(k, size);
      if (row == size) return 0;
      if (row != k) {
        std::swap_ranges(&work_[k * order_], &work_[k * order_] + size, &work_[row * order_]);
        sign = -sign;
      }
      if (work_[k * order_ + k].value < 0.0) sign = -sign;
      eliminate(work_, k, size, work_);
    }
    return sign;
  }

  /// The row of the largest entry of column k that is not round-off; `size` if there is none.
  [[nodiscard]] std::size_t pivot_row(std::size_t k, std::size_t size) const {
    std::size_t best = size;
    double largest = 0.0;
    for (std::size_t i = k; i < size; ++i) {
      const Inexact entry = work_[i * order_ + k];
      if (entry.distinct_from_zero() && std::abs(entry.value) > largest) {
        best = i;
        largest = std::abs(entry.value);
      }
    }
    return best;
  }

  static std::vector<arma::uword> members(Subset subset) {
    std::vector<arma::uword> indices;
    indices.reserve(std::popcount(subset));
    for (; subset != 0; subset &= subset - 1) indices.push_back(std::countr_zero(subset));
    return indices;
  }

  std::size_t order_;
  std::vector<Square> levels_;
  Square work_;
  Subset negative_ = 0;
  bool has_zero_ = false;
};

/// Whether the minor is negative by more than round-off could explain.
bool clearly_negative(const arma::mat& matrix, const arma::uvec& indices) {
  const arma::mat block = matrix.submat(indices, indices);
  double logarithm = 0.0;
  double sign = 0.0;
  return arma::log_det(logarithm, sign, block) && sign < 0.0 &&
         arma::rcond(block) > 100 * kRoundOff * static_cast<double>(indices.n_elem);
}

/// The principal minor of order 2 that is least, relative to its diagonal.
struct WeakestPair {
  arma::uword first = 0;
  arma::uword second = 0;
  double coupling = -arma::datum::inf;  ///< Above 1 if the minor is negative.
};

WeakestPair weakest_pair(const arma::mat& schur, arma::uword from) {
  const arma::vec inverse = 1.0 / arma::clamp(schur.diag(), 1e-14, arma::datum::inf);
  WeakestPair weakest{from, from};
  for (arma::uword j = from; j < schur.n_rows; ++j) {
    if (schur.at(j, j) < -1e-9) return {j, j, arma::datum::inf};
    for (arma::uword i = j + 1; i < schur.n_rows; ++i) {
      const double coupling = schur.at(i, j) * schur.at(j, i) * inverse[i] * inverse[j];
      if (coupling > weakest.coupling) weakest = {i, j, coupling};
    }
  }
  return weakest;
}

/// Eliminates up to `depth` indices one at a time, trying every way to add one or two more. The
/// next index is from the weakest pair if `random` is null.
arma::uvec descend(const arma::mat& matrix, arma::uword depth, std::mt19937_64* random) {
  const arma::uword order = matrix.n_rows;
  arma::mat schur = matrix;
  arma::uvec names = arma::regspace<arma::uvec>(0, order - 1);
  for (arma::uword k = 0; k < depth; ++k) {
    const WeakestPair pair = weakest_pair(schur, k);
    if (pair.coupling > 1.0 + 1e-9) {
      const arma::uvec added{names[pair.first], names[pair.second]};
      arma::uvec witness = arma::unique(arma::join_cols(names.head(k), added));
      return clearly_negative(matrix, witness) ? witness : arma::uvec{};
    }
    arma::uword next = random ? k + (*random)() % (order - k) : pair.first;
    if (schur.at(next, next) < 1e-12)
      next = k + arma::vec(schur.diag()).tail(order - k).index_max();
    if (schur.at(next, next) < 1e-12) break;
    schur.swap_rows(k, next);
    schur.swap_cols(k, next);
    std::swap(names[k], names[next]);
    for (arma::uword j = k + 1; j < order; ++j) {
      const double factor = schur.at(k, j) / schur.at(k, k);
      for (arma::uword i = k + 1; i < order; ++i) schur.at(i, j) -= factor * schur.at(i, k);
    }
  }
  return {};
}

}  // namespace

P0Check enumerate_minors(const arma::mat& matrix) { return Enumeration(matrix).run(); }

arma::uvec search_minors(const arma::mat& matrix) {
  // Budgets, in entries visited, for the first descent and for all the others.
  constexpr arma::uword kGreedyWork = 1'000'000'000;
  constexpr arma::uword kRandomWork = 100'000'000;
  const arma::uword order = matrix.n_rows;
  const arma::uword depth = std::clamp<arma::uword>(kGreedyWork / matrix.n_elem, 1, order);
  const arma::uword restarts = std::min<arma::uword>(kRandomWork / matrix.n_elem / order, 200);
  arma::uvec witness = descend(matrix, depth, nullptr);
  std::mt19937_64 random(order);
  for (arma::uword restart = 0; restart < restarts && witness.empty(); ++restart) {
    witness = descend(matrix, depth, &random);
  }
  return witness;
}

}  // namespace navereg::nave
