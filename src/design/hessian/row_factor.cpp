#include "design/hessian/row_factor.hpp"

namespace navereg::regression {
namespace {

/// Compression has an error of ε‖A D^(−½)‖, which refinement must be able to remove.
constexpr double kLeastCompressedRidge = 1e-22;
/// It pays once there are this many ridged columns for each row.
constexpr double kWideEnough = 1.25;
/// A column that keeps this share of its norm is independent, without further examination.
constexpr double kPlainlyIndependent = 1e-4;
/// The factorisation's own round-off, in units of ε times a column's norm.
constexpr double kFactorNoise = 16.0;

}  // namespace

RowFactor::RowFactor(const arma::mat& columns, const arma::vec& ridges, const arma::vec& noise)
    : columns_(columns), settled_(ridges.n_elem) {
  const std::size_t rows = columns.n_rows;
  const arma::vec squares = arma::sum(arma::square(columns)).t();
  noise_ = noise + kFactorNoise * arma::datum::eps * arma::sqrt(squares);
  arma::uvec chosen = ridges > kLeastCompressedRidge * squares.head(settled_);
  if (static_cast<double>(arma::accu(chosen)) < kWideEnough * static_cast<double>(rows))
    chosen.zeros();
  plain_ = arma::find(chosen == 0);
  compressed_ = arma::find(chosen);
  compressed_ = arma::uvec(compressed_(arma::stable_sort_index(ridges(compressed_))));

  kept_ = compressed_.empty() ? 0 : rows;
  order_ = kept_ + plain_.n_elem;
  const std::size_t width = order_ + columns.n_cols - settled_;
  const arma::uvec ridged = arma::find(ridges(plain_));
  arma::mat stacked(std::max<std::size_t>(rows + kept_ + ridged.n_elem, width), width);
  if (kept_ > 0) {
    roots_ = arma::sqrt(ridges(compressed_));
    arma::mat scaled = columns.cols(compressed_).t();
    scaled.each_col() /= roots_;
    stacked(0, 0, arma::size(rows, rows)) = compression_.emplace(std::move(scaled)).triangle().t();
    stacked(rows, 0, arma::size(rows, rows)).eye();
  }
  for (std::size_t k = kept_; k < width; ++k)
    stacked.col(k).head(rows) = columns.col(k < order_ ? plain_[k - kept_] : k - order_ + settled_);
  for (std::size_t k = 0; k < ridged.n_elem; ++k)
    stacked(rows + kept_ + k, kept_ + ridged[k]) = std::sqrt(ridges[plain_[ridged[k]]]);
  triangle_ = linalg::Householder(std::move(stacked)).triangle();
}

arma::vec RowFactor::forward(const arma::vec& gradient) const {
  arma::vec z = gradient(compressed_) / roots_;
  if (compression_) compression_->rotate(z);
  arma::vec half = arma::join_cols(z.head(kept_), gradient(plain_));
  linalg::forward_substitute(triangle_, half);
  return arma::join_cols(half, z.tail(z.n_elem - kept_));
}

arma::vec RowFactor::backward(arma::vec half) const {
  half.resize(settled_);
  arma::vec solved = half.head(order_);
  linalg::back_substitute(triangle_, solved);
  arma::vec z = arma::join_cols(solved.head(kept_), half.tail(settled_ - order_));
  if (compression_) compression_->rotate_back(z);
  arma::vec step(settled_);
  step(compressed_) = z / roots_;
  step(plain_) = solved.tail(plain_.n_elem);
  return step;
}

arma::mat RowFactor::border() const {
  return arma::mat(triangle_.tail_cols(triangle_.n_cols - order_)).head_rows(order_);
}

arma::mat RowFactor::corner() const {
  const std::size_t count = triangle_.n_cols - order_;
  return arma::mat(triangle_.tail_cols(count)).tail_rows(count);
}

std::optional<RowFactor::Dependence> RowFactor::first_dependent_settled() const {
  for (std::size_t k = kept_; k < order_; ++k) {
    if (auto found = examine(k, plain_[k - kept_], std::abs(triangle_(k, k)))) return found;
  }
  return std::nullopt;
}

std::optional<RowFactor::Dependence> RowFactor::dependence(std::size_t undecided,
                                                           double ridge) const {
  const std::size_t position = order_ + undecided;
  const double remainder = arma::norm(triangle_.col(position).tail(triangle_.n_rows - order_));
  return examine(position, settled_ + undecided, std::hypot(remainder, std::sqrt(ridge)));
}

/// `remainder` is what is left of the column at that position of R, beyond the settled ones.
std::optional<RowFactor::Dependence> RowFactor::examine(std::size_t position, std::size_t column,
                                                        double remainder) const {
  if (remainder > kPlainlyIndependent * arma::norm(triangle_.col(position))) return std::nullopt;
  arma::vec weights = triangle_.col(position).head(std::min(position, order_));
  linalg::back_substitute(triangle_, weights);
  weights.resize(order_);
  Dependence found{column, arma::vec(settled_)};
  found.combination(plain_) = weights.tail(plain_.n_elem);
  if (compression_) {
    arma::vec z = weights.head(kept_);
    z.resize(compressed_.n_elem);
    compression_->rotate_back(z);
    found.combination(compressed_) = z / roots_;
  }
  const double noise =
      std::hypot(noise_[column], arma::norm(found.combination % noise_.head(settled_)));
  if (remainder > noise) return std::nullopt;
  return found;
}

}  // namespace navereg::regression
