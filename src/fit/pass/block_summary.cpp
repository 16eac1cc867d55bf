#include "fit/pass/block_summary.hpp"

#include "design/matrix.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {
namespace {

NAVEREG_VECTORISED double share_of_nonzeros(const regression::Matrix::Entries& column,
                                            const double* shares) {
  const std::span<const double> values = column.values;
  double sum = 0.0;
  if (column.rows != nullptr) {
    for (std::size_t k = 0; k < values.size(); ++k)
      sum += values[k] != 0.0 ? shares[column.rows[k]] : 0.0;
    return sum;
  }
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double share = shares[i];
    sum += values[i] != 0.0 ? share : 0.0;
  }
  return sum;
}

}  // namespace

BlockSummary BlockSummary::of(const Data& rows, const arma::vec& y) {
  using detail::Access;
  const regression::Matrix& x = Access::x(rows);
  const arma::vec& offset = Access::offset(rows);
  BlockSummary summary{
      .rows = rows.rows(),
      .weight = arma::accu(Access::weights(rows)),
      .means = arma::vec(x.cols() + 1),
      .deviations = arma::vec(x.cols() + 1),
      .nonzero_shares = arma::vec(x.cols()),
      .least_y = y.min(),
      .greatest_y = y.max(),
      .whole_weights = arma::all(Access::weights(rows) == arma::floor(Access::weights(rows)))};
  const arma::vec shares = Access::weights(rows) / summary.weight;

  std::vector<regression::Summary> columns(x.cols());
  x.summarise_columns(0, shares, columns);
  columns.push_back(regression::summarise(y.memptr(), shares.memptr(), y.n_elem));
  for (std::size_t j = 0; j < columns.size(); ++j) {
    summary.means[j] = columns[j].mean;
    summary.deviations[j] = columns[j].deviation;
  }
  arma::vec buffer;
  for (arma::uword j = 0; j < x.cols(); ++j)
    summary.nonzero_shares[j] = share_of_nonzeros(x.entries(j, buffer), shares.memptr());

  if (!arma::any(offset)) return summary;
  const double top = offset.max();
  summary.mean_offset = arma::dot(shares, offset);
  summary.log_mean_exposure = top + std::log(arma::dot(shares, arma::exp(offset - top)));
  return summary;
}

// The variances merge as in Chan, Golub and LeVeque (1979), but through their roots, so that no
// square can overflow.
void BlockSummary::merge(const BlockSummary& other) {
  if (other.rows == 0) return;
  if (rows == 0) {
    *this = other;
    return;
  }
  const double own = weight / (weight + other.weight);
  const double theirs = other.weight / (weight + other.weight);
  for (arma::uword j = 0; j < means.n_elem; ++j) {
    const double gap = other.means[j] - means[j];
    deviations[j] =
        std::hypot(std::sqrt(own) * deviations[j], std::sqrt(theirs) * other.deviations[j],
                   std::sqrt(own * theirs) * gap);
    means[j] += theirs * gap;
  }
  nonzero_shares += theirs * (other.nonzero_shares - nonzero_shares);
  mean_offset += theirs * (other.mean_offset - mean_offset);
  const double top = std::max(log_mean_exposure, other.log_mean_exposure);
  log_mean_exposure = top + std::log(own * std::exp(log_mean_exposure - top) +
                                     theirs * std::exp(other.log_mean_exposure - top));
  class_weights.resize(std::max(class_weights.n_elem, other.class_weights.n_elem));
  class_weights.head(other.class_weights.n_elem) += other.class_weights;
  least_y = std::min(least_y, other.least_y);
  greatest_y = std::max(greatest_y, other.greatest_y);
  whole_weights = whole_weights && other.whole_weights;
  rows += other.rows;
  weight += other.weight;
}

}  // namespace navereg::streamed
