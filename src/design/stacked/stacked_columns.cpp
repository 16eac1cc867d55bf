#include "design/stacked/stacked_columns.hpp"

#include <algorithm>

namespace navereg::regression {

StackedColumns::StackedColumns(const Stack& stack, std::size_t threads)
    : stack_(stack), threads_(threads), features_(stack.features().cols()) {}

void StackedColumns::assign(Indices columns) {
  store_features(columns);
  std::vector<arma::uword> positions(stack_.features().cols() + 1);
  for (std::size_t at = 0; at < features_.size(); ++at) positions[features_.columns()[at]] = at;
  places_.clear();
  for (const arma::uword column : columns) {
    const bool zero = column == stack_.cols();
    const arma::uword position = zero ? 0 : positions[column / stack_.outputs()];
    places_.push_back({position, column % stack_.outputs(), zero});
  }
  entries_.reset();
}

/// Stores the features that those columns need, in the places of any that they no longer do.
void StackedColumns::store_features(Indices columns) {
  const Design& design = stack_.features();
  std::vector<char> needed(design.cols() + 1, 0);
  for (const arma::uword column : columns) {
    if (column < stack_.cols()) needed[column / stack_.outputs()] = 1;
  }
  std::vector<arma::uword> missing;
  for (arma::uword j = 0; j < needed.size(); ++j) {
    if (needed[j] == 1 && !features_.holds(j)) missing.push_back(j);
  }
  if (missing.empty()) return;
  std::vector<arma::uword> spare;
  for (std::size_t at = 0; at < features_.size(); ++at) {
    if (needed[features_.columns()[at]] == 0) spare.push_back(at);
  }
  const std::size_t known = features_.size();
  spare = features_.place(missing, std::move(spare));

  if (design.sparse()) {
    sparse_ = design.select(features_.columns());
    sparse_->set_threads(threads_);
    return;
  }
  if (features_.size() > panel_.n_cols) {
    // Pages that are never touched cost nothing, so there is ample room to grow.
    const std::size_t capacity = std::min(4 * features_.size() + 256, design.cols() + 1);
    arma::mat larger = linalg::scratch(design.rows(), capacity);
    std::copy_n(panel_.memptr(), design.rows() * known, larger.memptr());
    panel_ = std::move(larger);
  }
  // Runs of neighbouring places are copied together, which matters for X stored by rows.
  for (std::size_t first = 0, last = 1; first < missing.size(); first = last++) {
    while (last < missing.size() && spare[last] == spare[last - 1] + 1) ++last;
    design.copy_columns(Indices(missing).subspan(first, last - first),
                        linalg::View(panel_).columns(spare[first], last - first));
  }
}

void StackedColumns::combine(const arma::mat& vectors, arma::mat& out) const {
  const std::size_t count = vectors.n_rows;
  if (features_.size() == 0) {
    out.zeros(count, stack_.rows());
    return;
  }
  arma::mat by_feature(count * stack_.outputs(), features_.size(), arma::fill::zeros);
  for (std::size_t slot = 0; slot < size(); ++slot) {
    const Place& place = places_[slot];
    if (!place.zero)
      std::copy_n(vectors.colptr(slot), count,
                  &by_feature.at(place.output * count, place.position));
  }
  out.set_size(count, stack_.rows());
  arma::mat by_output = reshaped(out, by_feature.n_rows, stack_.features().rows());
  if (sparse_) return sparse_->combine(by_feature, by_output);
  linalg::multiply_in_parallel(by_feature, linalg::As::stored, panel(), linalg::As::transposed,
                               by_output, threads_);
}

void StackedColumns::correlate(const arma::mat& vectors, arma::mat& out) const {
  const std::size_t count = vectors.n_rows;
  out.zeros(count, size());
  if (features_.size() == 0) return;
  const arma::mat by_output = reshaped(vectors, count * stack_.outputs(), stack_.features().rows());
  arma::mat by_feature(by_output.n_rows, features_.size(), arma::fill::none);
  if (sparse_) {
    sparse_->correlate(by_output, by_feature);
  } else {
    linalg::multiply_in_parallel(by_output, linalg::As::stored, panel(), linalg::As::stored,
                                 by_feature, threads_);
  }
  for (std::size_t slot = 0; slot < size(); ++slot) {
    const Place& place = places_[slot];
    if (!place.zero)
      std::copy_n(&by_feature.at(place.output * count, place.position), count, out.colptr(slot));
  }
}

arma::vec StackedColumns::gram_times(const PredictorHessian& hessian,
                                     const arma::vec& vector) const {
  arma::mat predictors;
  combine(vector.t(), predictors);
  hessian.multiply(predictors);
  arma::mat product;
  correlate(predictors, product);
  return product.t();
}

arma::vec StackedColumns::gram_diagonal(const PredictorHessian& hessian) const {
  const arma::mat& weights = hessian.diagonal();
  const arma::rowvec totals = arma::sum(weights, 0);
  arma::vec diagonal(size(), arma::fill::zeros);
  arma::vec unused;
  for (std::size_t slot = 0; slot < size(); ++slot) {
    const auto [position, output, zero] = places_[slot];
    if (zero) continue;
    if (!sparse_) {
      diagonal[slot] = arma::dot(weights.col(output), arma::square(panel_.col(position)));
      continue;
    }
    const Matrix::Entries entries = sparse_->stored().entries(position, unused);
    const double centre = sparse_->centre()[position];
    double sum = centre * centre * totals[output];
    for (std::size_t e = 0; e < entries.values.size(); ++e) {
      const double value = entries.values[e];
      sum += weights.at(entries.row(e), output) * value * (value - 2.0 * centre);
    }
    const double scale = sparse_->inverse_spread()[position];
    diagonal[slot] = std::max(sum, 0.0) * scale * scale;
  }
  return diagonal;
}

}  // namespace navereg::regression
