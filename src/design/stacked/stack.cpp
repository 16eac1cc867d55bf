#include "design/stacked/stack.hpp"

namespace navereg::regression {

namespace {

/// Given `count` vectors of a stack's rows, one in each row of `from`, puts the parts for all the
/// outputs one above another. That takes column kn + i to column iK + k, if `from` is taken to have
/// `runs` = K runs of n columns. With `runs` = n it takes them back.
void interleave(const arma::mat& from, std::size_t count, std::size_t runs, arma::mat& to) {
  const std::size_t length = from.n_elem / count / runs;
  for (std::size_t i = 0; i < length; ++i) {
    for (std::size_t k = 0; k < runs; ++k) {
      std::copy_n(from.memptr() + (k * length + i) * count, count,
                  to.memptr() + (i * runs + k) * count);
    }
  }
}

}  // namespace

void BlockHessian::multiply(arma::mat& vectors) const {
  for (arma::uword l = 0; l < vectors.n_rows; ++l) {
    const arma::mat vector = arma::reshape(vectors.row(l), arma::size(diagonal_));
    arma::mat product = diagonal_ % vector;
    if (!links_.empty()) {
      arma::mat linked = links_ % vector;
      linked.each_col() -= arma::vec(arma::sum(linked, 1));
      product += links_ % linked;
    }
    vectors.row(l) = reshaped(product, 1, product.n_elem);
  }
}

arma::vec BlockHessian::entries(std::size_t k, std::size_t l) const {
  if (k == l) return diagonal_.col(k);
  if (links_.empty()) return arma::zeros(diagonal_.n_rows);
  return -links_.col(k) % links_.col(l);
}

Stack::Stack(Design features, std::size_t outputs, bool intercepts, HessianMaker hessian)
    : Matrix(features.rows() * outputs, (features.cols() + (intercepts ? 1 : 0)) * outputs),
      features_(std::move(features)),
      outputs_(outputs),
      intercepts_(intercepts),
      hessian_(std::move(hessian)) {}

Design Stack::features_on(std::size_t threads) const {
  Design design = features_;
  design.set_threads(threads);
  return design;
}

void Stack::correlate(const arma::mat& vectors, arma::mat& out, std::size_t threads) const {
  if (outputs_ == 1 && !intercepts_) return features_on(threads).correlate(vectors, out);
  const std::size_t count = vectors.n_rows * outputs_;
  arma::mat by_output(count, features_.rows(), arma::fill::none);
  interleave(vectors, vectors.n_rows, outputs_, by_output);
  out.set_size(vectors.n_rows, cols());
  arma::mat products = reshaped(out, count, features_.cols());
  features_on(threads).correlate(by_output, products);
  if (intercepts_) reshaped(out, count, cols() / outputs_).tail_cols(1) = arma::sum(by_output, 1);
}

void Stack::combine(const arma::mat& vectors, arma::mat& out, std::size_t threads) const {
  const std::size_t count = vectors.n_rows * outputs_;
  arma::mat by_output;
  features_on(threads).combine(reshaped(vectors, count, features_.cols()), by_output);
  if (intercepts_) by_output.each_col() += arma::vectorise(vectors.tail_cols(outputs_));
  out.set_size(vectors.n_rows, rows());
  interleave(by_output, vectors.n_rows, features_.rows(), out);
}

void Stack::copy_columns(Indices columns, linalg::View out) const {
  const std::size_t height = features_.rows();
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const arma::uword feature = columns[c] / outputs_;
    std::fill_n(out.col(c), rows(), 0.0);
    features_.copy_columns({&feature, 1}, out.block(columns[c] % outputs_ * height, c, height, 1));
  }
}

Matrix::Entries Stack::entries(arma::uword column, arma::vec& buffer) const {
  buffer.set_size(rows());
  copy_columns({&column, 1}, buffer);
  return {{buffer.memptr(), rows()}};
}

void Stack::summarise_columns(std::size_t first, const arma::vec& weights,
                              std::span<Summary> out) const {
  arma::vec buffer;
  for (std::size_t c = 0; c < out.size(); ++c)
    out[c] = summarise(entries(first + c, buffer).values.data(), weights.memptr(), rows());
}

void Stack::copy_rows(Indices rows, linalg::Panels& out) const {
  arma::vec buffer;
  for (arma::uword j = 0; j < cols(); ++j) {
    const std::span<const double> values = entries(j, buffer).values;
    for (std::size_t i = 0; i < rows.size(); ++i) out(i, j) = values[rows[i]];
  }
}

std::shared_ptr<const Matrix> Stack::select(Indices columns, const arma::vec& shifts) const {
  auto copy = std::make_shared<arma::mat>(rows(), columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c] < cols()) copy_columns(columns.subspan(c, 1), linalg::View(*copy).columns(c, 1));
  }
  copy->each_row() -= shifts.t();
  return dense_matrix(*copy, linalg::As::stored, copy);
}

}  // namespace navereg::regression
