#include "fit/stream/block_summary.hpp"

#include "design/matrix.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {

BlockSummary BlockSummary::of(const Data& rows) {
  using detail::Access;
  const regression::Matrix& x = Access::x(rows);
  const arma::vec& y = Access::y(rows);
  const arma::vec& offset = Access::offset(rows);
  BlockSummary summary{.rows = rows.rows(),
                       .weight = arma::accu(Access::weights(rows)),
                       .means = arma::vec(x.cols() + 1),
                       .deviations = arma::vec(x.cols() + 1),
                       .nonzero_shares = arma::vec(x.cols()),
                       .least_y = y.min(),
                       .greatest_y = y.max()};
  const arma::vec shares = Access::weights(rows) / summary.weight;

  std::vector<regression::Summary> columns(x.cols());
  x.summarise_columns(0, shares, columns);
  columns.push_back(regression::summarise(y.memptr(), shares.memptr(), y.n_elem));
  for (std::size_t j = 0; j < columns.size(); ++j) {
    summary.means[j] = columns[j].mean;
    summary.deviations[j] = columns[j].deviation;
  }
  arma::vec buffer;
  for (arma::uword j = 0; j < x.cols(); ++j) {
    const regression::Matrix::Entries column = x.entries(j, buffer);
    double share = 0.0;
#pragma omp simd reduction(+ : share)
    for (std::size_t k = 0; k < column.values.size(); ++k)
      share += column.values[k] != 0.0 ? shares[column.row(k)] : 0.0;
    summary.nonzero_shares[j] = share;
  }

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
  rows += other.rows;
  weight += other.weight;
}

}  // namespace navereg::streamed
