#include "design/stacked/stack.hpp"

namespace navereg::regression {

void BlockHessian::multiply(arma::mat& vectors) const {
  const std::size_t outputs = diagonal_.n_cols;
  const bool linked = !links_.empty();
  for (std::size_t i = 0; i < diagonal_.n_rows; ++i) {
    for (std::size_t l = 0; l < vectors.n_rows; ++l) {
      double sum = 0.0;
      for (std::size_t k = 0; linked && k < outputs; ++k)
        sum += links_.at(i, k) * vectors.at(l, i * outputs + k);
      for (std::size_t k = 0; k < outputs; ++k) {
        double& entry = vectors.at(l, i * outputs + k);
        const double link = linked ? links_.at(i, k) : 0.0;
        entry = diagonal_.at(i, k) * entry - link * (sum - link * entry);
      }
    }
  }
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
  const std::size_t count = vectors.n_rows * outputs_;
  out.set_size(vectors.n_rows, cols());
  const arma::mat by_output = reshaped(vectors, count, features_.rows());
  arma::mat products = reshaped(out, count, features_.cols());
  features_on(threads).correlate(by_output, products);
  if (intercepts_) reshaped(out, count, cols() / outputs_).tail_cols(1) = arma::sum(by_output, 1);
}

void Stack::combine(const arma::mat& vectors, arma::mat& out, std::size_t threads) const {
  const std::size_t count = vectors.n_rows * outputs_;
  out.set_size(vectors.n_rows, rows());
  arma::mat by_output = reshaped(out, count, features_.rows());
  features_on(threads).combine(reshaped(vectors, count, features_.cols()), by_output);
  if (intercepts_) by_output.each_col() += arma::vectorise(vectors.tail_cols(outputs_));
}

void Stack::copy_columns(Indices columns, linalg::View out) const {
  arma::vec feature(features_.rows());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const arma::uword index = columns[c] / outputs_;
    features_.copy_columns({&index, 1}, feature);
    std::fill_n(out.col(c), rows(), 0.0);
    for (std::size_t i = 0; i < feature.n_elem; ++i)
      out(i * outputs_ + columns[c] % outputs_, c) = feature[i];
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
