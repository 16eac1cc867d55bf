#include "design/raw_rows.hpp"

namespace navereg::regression {
namespace {

using linalg::Doubled;

NAVEREG_VECTORISED void add_multiple(Matrix::Entries column, Doubled factor, Doubled* sums) {
  for (std::size_t k = 0; k < column.values.size(); ++k) {
    Doubled& sum = sums[column.row(k)];
    sum = sum + factor * column.values[k];
  }
}

NAVEREG_VECTORISED Doubled accurate_dot(Matrix::Entries column, const double* vector) {
  Doubled sum;
  for (std::size_t k = 0; k < column.values.size(); ++k) {
    const Doubled term = Doubled::product(column.values[k], vector[column.row(k)]);
    const Doubled top = Doubled::sum(sum.high, term.high);
    sum = {top.high, sum.low + (top.low + term.low)};
  }
  return sum;
}

}  // namespace

Doubled RawRows::intercept(const DoubledVector& beta) const {
  Doubled sum = beta[cols()] * units_[cols()];
  for (std::size_t j = 0; j < cols(); ++j) {
    if (beta[j].high != 0.0) sum = sum - beta[j] * units_[j] * centre_[j];
  }
  return sum;
}

DoubledVector RawRows::predictor(const DoubledVector& beta, const arma::vec& offset) const {
  DoubledVector eta(rows(), intercept(beta));
  for (std::size_t i = 0; i < rows(); ++i) eta[i] = eta[i] + Doubled{offset[i]};
  arma::vec buffer;
  for (std::size_t j = 0; j < cols(); ++j) {
    if (beta[j].high != 0.0) add_multiple(x_.entries(j, buffer), beta[j] * units_[j], eta.data());
  }
  return eta;
}

DoubledVector RawRows::gradient(const arma::vec& residual) const {
  DoubledVector gradients(cols() + 1);
  Doubled& total = gradients[cols()];
  for (const double entry : residual) total = total + Doubled{entry};
  // The common factor is rounded, which changes λ in its last place and nothing else.
  const double common = 1.0 / units_[cols()];
  arma::vec buffer;
  for (std::size_t j = 0; j < cols(); ++j) {
    const Doubled product = accurate_dot(x_.entries(j, buffer), residual.memptr());
    gradients[j] = (product - total * centre_[j]) * common * units_[j];
  }
  total = total * common * units_[cols()];
  return gradients;
}

arma::mat RawRows::columns(Indices list) const {
  arma::mat result(rows(), list.size(), arma::fill::ones);
  for (std::size_t k = 0; k < list.size(); ++k) {
    if (list[k] == cols()) continue;
    x_.copy_columns(list.subspan(k, 1), linalg::View(result).columns(k, 1));
    result.col(k) = (result.col(k) - centre_[list[k]]) * scale(list[k]);
  }
  return result;
}

}  // namespace navereg::regression
