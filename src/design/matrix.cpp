#include "design/matrix.hpp"
#include "message/refuse.hpp"

#include <fmt/format.h>

#include <cmath>
#include <navereg/detail/positions.hpp>
#include <stdexcept>

namespace navereg::regression {
namespace {

/// Two passes; the second also corrects the first's round-off.
NAVEREG_VECTORISED Summary summarise_plainly(const double* values, const double* weights,
                                             std::size_t size, double zeros_weight) {
  double mean = 0.0;
#pragma omp simd reduction(+ : mean)
  for (std::size_t i = 0; i < size; ++i) mean += weights[i] * values[i];
  double first = -zeros_weight * mean;
  double second = zeros_weight * mean * mean;
#pragma omp simd reduction(+ : first, second)
  for (std::size_t i = 0; i < size; ++i) {
    const double centred = values[i] - mean;
    const double weighted = weights[i] * centred;
    first += weighted;
    second += weighted * centred;
  }
  const double variance = second - first * first;
  return {mean + first, variance < 0.0 ? 0.0 : std::sqrt(variance)};
}

}  // namespace

Summary summarise(const double* values, const double* weights, std::size_t size,
                  double zeros_weight) {
  const Summary plain = summarise_plainly(values, weights, size, zeros_weight);
  if (plain.deviation > 1e-140 && plain.deviation < 1e140) return plain;

  // Squares may have left the range of a double, so work in units of the largest value.
  arma::vec scaled(size, arma::fill::none);
  double largest = 0.0;
  for (std::size_t i = 0; i < size; ++i) {
    if (!std::isfinite(values[i])) return {arma::datum::nan, arma::datum::nan};
    scaled[i] = weights[i] > 0.0 ? values[i] : 0.0;
    largest = std::max(largest, std::abs(scaled[i]));
  }
  if (largest == 0.0) return {};
  const double unit = std::ldexp(1.0, std::ilogb(largest));
  scaled /= unit;
  const Summary small = summarise_plainly(scaled.memptr(), weights, size, zeros_weight);
  return {small.mean * unit, small.deviation * unit};
}

void refuse_column(const Matrix& x, std::size_t column) {
  arma::vec values(x.rows());
  const arma::uword index = column;
  x.copy_columns({&index, 1}, values);
  const arma::uvec bad = arma::find_nonfinite(values);
  if (bad.empty()) {
    refuse(fmt::format("column {} of `x` is too large for double precision; rescale it",
                       detail::shown_position(column)));
  }
  refuse(fmt::format("`x` at row {}, column {} is {}, but must be finite",
                     detail::shown_position(bad[0]), detail::shown_position(column),
                     std::isnan(values[bad[0]]) ? "`nan`" : fmt::format("{}", values[bad[0]])));
}

}  // namespace navereg::regression
