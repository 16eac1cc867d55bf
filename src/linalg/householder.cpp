#include "linalg/householder.hpp"

#include <numeric>

namespace navereg::linalg {

Householder::Householder(arma::mat a)
    : packed_(std::move(a)), weights_(std::min(packed_.n_rows, packed_.n_cols)) {
  if (packed_.empty()) return;
  constexpr arma::blas_int kBlockSize = 64;
  auto rows = static_cast<arma::blas_int>(packed_.n_rows);
  auto cols = static_cast<arma::blas_int>(packed_.n_cols);
  arma::blas_int room = kBlockSize * cols;
  arma::blas_int info = 0;
  arma::vec work(room, arma::fill::none);
  arma::lapack::geqrf(&rows, &cols, packed_.memptr(), &rows, weights_.memptr(), work.memptr(),
                      &room, &info);
}

arma::mat Householder::triangle() const {
  arma::mat upper = packed_.head_rows(weights_.n_elem);
  for (arma::uword j = 0; j < upper.n_rows; ++j) upper.col(j).tail(upper.n_rows - j - 1).zeros();
  return upper;
}

void Householder::rotate(arma::vec& x) const {
  for (arma::uword j = 0; j < weights_.n_elem; ++j) reflect(j, x);
}

void Householder::rotate_back(arma::vec& x) const {
  for (arma::uword j = weights_.n_elem; j-- > 0;) reflect(j, x);
}

void Householder::reflect(arma::uword column, arma::vec& x) const {
  const double* vector = packed_.colptr(column);
  double product = x[column];
  for (arma::uword i = column + 1; i < x.n_elem; ++i) product += vector[i] * x[i];
  product *= weights_[column];
  x[column] -= product;
  for (arma::uword i = column + 1; i < x.n_elem; ++i) x[i] -= product * vector[i];
}

void back_substitute(const arma::mat& upper, arma::vec& x) {
  for (arma::uword j = x.n_elem; j-- > 0;) {
    const double* column = upper.colptr(j);
    const double entry = x[j] /= column[j];
    for (arma::uword i = 0; i < j; ++i) x[i] -= entry * column[i];
  }
}

void forward_substitute(const arma::mat& upper, arma::vec& x) {
  for (arma::uword j = 0; j < x.n_elem; ++j) {
    const double* column = upper.colptr(j);
    x[j] = (x[j] - std::inner_product(column, column + j, x.memptr(), 0.0)) / column[j];
  }
}

}  // namespace navereg::linalg
