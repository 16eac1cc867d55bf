#include "regression/working_set.hpp"

#include <algorithm>

#include "linalg/threads.hpp"

namespace navereg::regression {

using linalg::As;

WorkingSet::WorkingSet(const Design& design, arma::vec row_weights)
    : design_(design), row_weights_(std::move(row_weights)), held_(design.cols() + 1, 0) {
  // Pages that are never touched cost nothing, and growing later would mean copying.
  if (!design.sparse()) {
    panel_ = linalg::scratch(design.rows(), std::min(design.cols() + 1, 4 * design.rows() + 256));
  }
}

std::vector<arma::uword> WorkingSet::place(Indices columns, std::vector<arma::uword> spare) {
  spare.resize(std::min(spare.size(), columns.size()));
  reserve(size() + columns.size() - spare.size());
  for (const arma::uword slot : spare) held_[columns_[slot]] = 0;
  while (spare.size() < columns.size()) {
    spare.push_back(size());
    columns_.push_back(0);
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    columns_[spare[k]] = columns[k];
    held_[columns[k]] = 1;
  }
  if (design_.sparse()) {
    sparse_ = design_.select(columns_);
  } else {
    // Runs of neighbouring slots are copied together, which matters for X stored by rows.
    for (std::size_t first = 0, last = 0; first < columns.size(); first = last) {
      for (last = first + 1; last < columns.size() && spare[last] == spare[last - 1] + 1;) ++last;
      design_.copy_columns(columns.subspan(first, last - first),
                           linalg::View(panel_).columns(spare[first], last - first));
    }
  }
  fill_gram(spare);
  return spare;
}

void WorkingSet::reweight(arma::vec row_weights) {
  row_weights_ = std::move(row_weights);
  if (size() == 0) return;
  if (design_.sparse()) return fill_gram(indices(arma::regspace<arma::uvec>(0, size() - 1)));

  constexpr std::size_t kRows = 248;
  const std::size_t rows = design_.rows();
  const std::size_t parts = rows * size() * size() < 4'000'000
                                ? 1
                                : std::clamp<std::size_t>(rows / (20 * size()) * 2, 2, 16);
  const arma::vec roots = arma::sqrt(row_weights_);
  const linalg::View gram = linalg::View(gram_).block(0, 0, size(), size());
  std::vector<arma::mat> sums(parts);
  linalg::parallel_for(parts, design_.threads(), [&](std::size_t part) {
    if (part > 0) sums[part].set_size(size(), size());
    arma::mat block(kRows, size(), arma::fill::none);
    const std::size_t begin = rows * part / parts;
    const std::size_t end = rows * (part + 1) / parts;
    for (std::size_t top = begin; top == begin || top < end; top += kRows) {
      const std::size_t height = std::min(kRows, end - top);
      for (std::size_t j = 0; j < size(); ++j) {
        const double* source = panel_.colptr(j) + top;
        double* target = block.colptr(j);
        for (std::size_t i = 0; i < height; ++i) target[i] = source[i] * roots[top + i];
      }
      linalg::outer_products(linalg::View(block).row_block(0, height), As::transposed,
                             part > 0 ? linalg::View(sums[part]) : gram, 1.0,
                             top > begin ? 1.0 : 0.0);
    }
  });
  for (std::size_t part = 1; part < parts; ++part) {
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t i = j; i < size(); ++i) gram(i, j) += sums[part].at(i, j);
    }
  }
  linalg::mirror_lower(gram);
}

void WorkingSet::correlate(const arma::mat& vectors, arma::mat& out) const {
  if (sparse_) return sparse_->correlate(vectors, out);
  out.set_size(vectors.n_rows, size());
  linalg::multiply_in_parallel(vectors, As::stored, panel(), As::stored, out, design_.threads());
}

void WorkingSet::combine(const arma::mat& vectors, arma::mat& out) const {
  if (sparse_) return sparse_->combine(vectors, out);
  out.zeros(vectors.n_rows, design_.rows());
  if (size() == 0) return;
  if (vectors.n_rows > 1) {
    return linalg::multiply_in_parallel(vectors, As::stored, panel(), As::transposed, out,
                                        design_.threads());
  }
  // One vector waits on memory alone, so its zeros are worth skipping.
  const arma::uvec support = arma::find(vectors);
  const arma::vec values = -arma::vectorise(vectors.elem(support));
  const std::size_t rows = design_.rows();
  const std::size_t pieces = rows * support.n_elem < 200'000 ? 1 : 2 + rows / 8192 * 2;
  linalg::parallel_for(pieces, design_.threads(), [&](std::size_t piece) {
    const std::size_t top = rows * piece / pieces;
    linalg::subtract_columns(panel().row_block(top, rows * (piece + 1) / pieces - top),
                             indices(support), values.memptr(), out.memptr() + top);
  });
}

void WorkingSet::reserve(std::size_t wanted) {
  const auto larger = [&](std::size_t capacity) {
    return std::min(std::max({wanted + wanted / 4, 2 * capacity, std::size_t{248}}) / 16 * 16 + 24,
                    design_.cols() + 1);
  };
  if (wanted > gram_.n_rows) {
    const std::size_t capacity = larger(gram_.n_rows);
    arma::mat gram = linalg::scratch(capacity, capacity);
    for (std::size_t j = 0; j < size(); ++j) std::copy_n(gram_.colptr(j), size(), gram.colptr(j));
    gram_ = std::move(gram);
  }
  if (!design_.sparse() && wanted > panel_.n_cols) {
    arma::mat panel = linalg::scratch(design_.rows(), larger(panel_.n_cols));
    std::copy_n(panel_.memptr(), design_.rows() * size(), panel.memptr());
    panel_ = std::move(panel);
  }
}

void WorkingSet::fill_gram(Indices slots) {
  const std::size_t rows = design_.rows();
  const std::size_t step = std::clamp<std::size_t>(2'000'000 / rows, 1, sparse_ ? 16 : 192);
  arma::mat weighted(rows, std::min(step, slots.size()), arma::fill::none);
  arma::mat products;  // One column for each of `some`.
  for (std::size_t first = 0; first < slots.size(); first += step) {
    const Indices some = slots.subspan(first, std::min(step, slots.size() - first));
    if (sparse_) {
      sparse_->copy_columns(some, weighted);
      correlate((weighted.head_cols(some.size()).eval().each_col() % row_weights_).t(), products);
      arma::inplace_trans(products);
    } else {
      for (std::size_t k = 0; k < some.size(); ++k)
        weighted.col(k) = panel_.unsafe_col(some[k]) % row_weights_;
      // Slots still to come fill in their own products with these.
      std::size_t known = size();
      for (std::size_t k = slots.size(); k > first + some.size() && slots[k - 1] + 1 == known; --k)
        --known;
      products.set_size(known, some.size());
      linalg::multiply_in_parallel(panel().columns(0, known), As::transposed,
                                   linalg::View(weighted).columns(0, some.size()), As::stored,
                                   products, design_.threads());
    }
    for (std::size_t k = 0; k < some.size(); ++k)
      std::copy_n(products.colptr(k), products.n_rows, gram_.colptr(some[k]));
    for (std::size_t j = 0; j < products.n_rows; ++j) {
      double* column = gram_.colptr(j);
      for (std::size_t k = 0; k < some.size(); ++k) column[some[k]] = products.at(j, k);
    }
  }
}

}  // namespace navereg::regression
