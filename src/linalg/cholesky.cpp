#include "linalg/cholesky.hpp"

#include <algorithm>
#include <cmath>

#include <numeric>

namespace navereg::linalg {
namespace {

/// (kept, carried) ← (c·next + s·carried, c·carried − s·next). `kept` may be `next`.
NAVEREG_VECTORISED void rotate(std::size_t size, double c, double s, const double* next,
                               double* kept, double* __restrict carried) {
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    const double value = next[i];
    kept[i] = c * value + s * carried[i];
    carried[i] = c * carried[i] - s * value;
  }
}

}  // namespace

View Cholesky::reset(std::size_t order) {
  order_ = 0;
  probe_.clear();
  reserve(order);
  order_ = order;
  return View(storage_).block(0, 0, order, order);
}

bool Cholesky::factor(std::size_t threads) {
  const bool definite = factor_cholesky(View(storage_).block(0, 0, order_, order_), threads);
  if (!definite) order_ = 0;
  extend_probe(arma::zeros(order_));
  return definite;
}

void Cholesky::extend_probe(arma::vec products) {
  const std::size_t first = order_ - products.n_elem;
  for (std::size_t j = 0; j < products.n_elem; ++j) {
    const double* column = storage_.colptr(first + j) + first;
    const double entry = -(products[j] + std::copysign(1.0, products[j])) / column[j];
    probe_.push_back(entry);
    for (std::size_t i = j + 1; i < products.n_elem; ++i) products[i] += entry * column[i];
  }
}

double Cholesky::inverse_norm() const {
  return std::inner_product(probe_.begin(), probe_.end(), probe_.begin(), 0.0);
}

// Without row `index`, each later column has one entry above the diagonal. The spare column is
// carried to the right, rotating each into its place one step up and to the left.
void Cholesky::remove(std::size_t index, arma::mat& border) {
  const View l(storage_);
  arma::vec spare(order_, arma::fill::none);
  std::copy(l.col(index) + index, l.col(index) + order_, spare.begin() + index);
  arma::vec spare_border = border.n_rows > 0 ? arma::vec(border.col(index)) : arma::vec();
  double spare_probe = probe_[index];
  for (std::size_t j = 0; j < index; ++j) {
    std::copy(l.col(j) + index + 1, l.col(j) + order_, l.col(j) + index);
  }
  for (std::size_t j = index + 1; j < order_; ++j) {
    const double length = std::sqrt(l(j, j) * l(j, j) + spare[j] * spare[j]);
    const double c = l(j, j) / length;
    const double s = spare[j] / length;
    rotate(order_ - j, c, s, &l(j, j), &l(j - 1, j - 1), &spare[j]);
    probe_[j - 1] = c * probe_[j] + s * spare_probe;
    spare_probe = c * spare_probe - s * probe_[j];
    if (border.n_rows > 0) {
      rotate(border.n_rows, c, s, border.colptr(j), border.colptr(j - 1), spare_border.memptr());
    }
  }
  --order_;
  probe_.pop_back();
  if (border.n_rows > 0) border.shed_col(order_);
}

void Cholesky::append(const arma::mat& border, const arma::mat& corner) {
  const std::size_t count = corner.n_rows;
  if (count == 0) return;
  reserve(order_ + count);
  const View l(storage_);
  for (std::size_t j = 0; j < order_; ++j) std::copy_n(border.colptr(j), count, &l(order_, j));
  for (std::size_t j = 0; j < count; ++j) {
    std::copy_n(corner.colptr(j) + j, count - j, &l(order_ + j, order_ + j));
  }
  order_ += count;
  extend_probe(border * arma::vec(probe_));
}

void Cholesky::solve(arma::vec& x) const {
  solve_lower(lower(), x.memptr());
  solve_upper(lower(), x.memptr());
}

void Cholesky::reserve(std::size_t order) {
  if (order <= storage_.n_rows) return;
  // An odd number of cache lines a column keeps the columns in different cache sets.
  const std::size_t capacity =
      (std::max<std::size_t>(order, storage_.n_rows * 3 / 2) / 16) * 16 + 24;
  arma::mat larger = scratch(capacity, capacity);
  for (std::size_t j = 0; j < order_; ++j) {
    std::copy_n(storage_.colptr(j) + j, order_ - j, larger.colptr(j) + j);
  }
  storage_ = std::move(larger);
}

double inverse_norm(const arma::mat& matrix, std::size_t threads) {
  Cholesky factor;
  const View lower = factor.reset(matrix.n_rows);
  for (std::size_t j = 0; j < matrix.n_rows; ++j)
    std::copy_n(matrix.colptr(j), matrix.n_rows, lower.col(j));
  if (!factor.factor(threads)) return arma::datum::inf;
  // The factor's own estimate can be too high by the order of the matrix. Inverse iteration comes
  // up to the norm from below, from a start that is unlikely to miss any direction.
  constexpr int kIterations = 3;
  constexpr double kMargin = 1.5;
  arma::vec x =
      arma::sin(arma::square(arma::regspace(1.0, 1.0, static_cast<double>(matrix.n_rows))));
  for (int iteration = 0; iteration < kIterations && !x.empty(); ++iteration) {
    x /= arma::norm(x);
    factor.solve(x);
  }
  return kMargin * arma::norm(x);
}

bool semidefinite(arma::mat matrix, const arma::vec& added) {
  // An eigenvalue down to minus this share of the diagonal may be round-off.
  constexpr double kSemidefiniteSlack = 1e-10;
  matrix.diag() += kSemidefiniteSlack * arma::abs(matrix.diag()).max();
  if (!added.empty()) matrix.diag() += added;
  return factor_cholesky(matrix);
}

arma::uvec independent_columns(arma::mat matrix, const PivotRule& rule) {
  const std::size_t count = matrix.n_cols;
  std::vector<arma::uword> kept;
  std::vector<double> multipliers;
  for (std::size_t k = 0; k < count; ++k) {
    multipliers.clear();
    for (const arma::uword earlier : kept) multipliers.push_back(matrix.at(k, earlier));
    subtract_columns(ConstView(matrix).row_block(k, count - k), kept, multipliers.data(),
                     &matrix.at(k, k));
    const double pivot = rule(k, matrix.at(k, k), kept.size());
    if (!(pivot > 0.0)) continue;
    matrix.col(k).tail(count - k) /= std::sqrt(pivot);
    kept.push_back(k);
  }
  return arma::uvec(kept);
}

}  // namespace navereg::linalg
