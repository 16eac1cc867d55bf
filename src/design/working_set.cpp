#include "design/working_set.hpp"

#include <algorithm>

#include "linalg/threads.hpp"

namespace navereg::regression {

using linalg::As;

namespace {

/// How many rows are packed at a time, unless there are few enough to pack them all.
constexpr std::size_t kRowsAtOnce = 240;
constexpr std::size_t kManyRows = 8000;
/// Products with one vector wait on memory. In their time, a Gram matrix gains this many columns.
constexpr double kGramSpeedUp = 50.0;
/// Such a product is shared among the threads if it has this many entries.
constexpr std::size_t kEntriesToShare = 200'000;
/// A block of a sweep stays in a near cache, and its columns are long enough to be read at speed.
constexpr std::size_t kEntriesPerBlock = 16'000;
constexpr std::size_t kLeastBlockRows = 400;
/// With fewer entries than this, all the rows stay there.
constexpr std::size_t kEntriesToSweep = 50'000;
/// Reading the columns outweighs the loss itself if there are this many, outweighs solving with
/// their factor if there are this many rows for each, and misses the near caches at this size.
constexpr std::size_t kColumnsToWait = 48;
constexpr std::size_t kRowsPerColumnToWait = 8;
constexpr std::size_t kEntriesToWait = 500'000;

/// How many tasks share those rows; an even number.
std::size_t pieces_for(std::size_t rows) { return 2 + rows / kManyRows * 2; }

}  // namespace

WorkingSet::WorkingSet(const Design& design, arma::vec row_weights)
    : design_(design), row_weights_(std::move(row_weights)), slots_(design.cols()) {
  // Pages that are never touched cost nothing, and growing later would mean copying.
  if (!design.sparse()) {
    panel_ = linalg::scratch(design.rows(), std::min(design.cols() + 1, 4 * design.rows() + 256));
  }
}

std::vector<arma::uword> WorkingSet::place(Indices columns, std::vector<arma::uword> spare) {
  reserve(size() + columns.size() - std::min(spare.size(), columns.size()));
  spare = slots_.place(columns, std::move(spare));
  if (design_.sparse()) {
    sparse_ = design_.pack(slots_.columns());
    sparse_->slice();
  } else {
    copy_into(spare, columns);
  }
  fill_gram(spare);
  return spare;
}

void WorkingSet::copy_into(Indices slots, Indices columns) {
  // Runs of neighbouring slots are copied together, which matters for X stored by rows.
  constexpr std::size_t kLongestRun = 32;
  std::vector<std::size_t> starts;
  for (std::size_t k = 0; k < slots.size(); ++k) {
    if (k == 0 || slots[k] != slots[k - 1] + 1 || k == starts.back() + kLongestRun)
      starts.push_back(k);
  }
  starts.push_back(slots.size());
  const std::size_t threads = design_.rows() * slots.size() < 50'000 ? 1 : design_.threads();
  linalg::parallel_for(starts.size() - 1, threads, [&](std::size_t run) {
    const std::size_t count = starts[run + 1] - starts[run];
    design_.copy_columns(columns.subspan(starts[run], count),
                         linalg::View(panel_).columns(slots[starts[run]], count));
  });
}

void WorkingSet::reweight(arma::vec row_weights) {
  row_weights_ = std::move(row_weights);
  if (size() == 0) return;
  if (sparse_) return sparse_->gram(row_weights_, gram_);

  const std::size_t rows = design_.rows();
  const std::size_t parts = rows * size() * size() < 4'000'000
                                ? 1
                                : std::clamp<std::size_t>(rows / (20 * size()) * 2, 2, 16);
  const arma::vec roots = arma::sqrt(row_weights_);
  const linalg::View gram = linalg::View(gram_).block(0, 0, size(), size());
  gram_.submat(0, 0, size() - 1, size() - 1).zeros();
  std::vector<arma::mat> sums(parts);
  linalg::parallel_for(parts, design_.threads(), [&](std::size_t part) {
    if (part > 0) sums[part].zeros(size(), size());
    linalg::Panels block(kRowsAtOnce, size());
    const std::size_t end = rows * (part + 1) / parts;
    for (std::size_t top = rows * part / parts; top < end; top += kRowsAtOnce) {
      const std::size_t height = std::min(kRowsAtOnce, end - top);
      block.fill_scaled(panel().row_block(top, height), roots.memptr() + top);
      block.add_products(0, height, part > 0 ? linalg::View(sums[part]) : gram);
    }
  });
  for (std::size_t part = 1; part < parts; ++part) {
    for (std::size_t j = 0; j < size(); ++j) {
      for (std::size_t i = j; i < size(); ++i) gram(i, j) += sums[part].at(i, j);
    }
  }
  linalg::mirror_lower(gram);
}

double WorkingSet::reweight_cost() const {
  if (sparse_) return 1.0 + sparse_->gram_work() / static_cast<double>(4 * sparse_->entries() + 1);
  return 1.0 + static_cast<double>(size()) / kGramSpeedUp;
}

void WorkingSet::correlate(const arma::mat& vectors, arma::mat& out) const {
  if (sparse_) return sparse_->correlate(vectors, out);
  out.set_size(vectors.n_rows, size());
  linalg::multiply_in_parallel(vectors, As::stored, panel(), As::stored, out, design_.threads());
}

void WorkingSet::correlate(const arma::vec& vector, Indices slots, arma::vec& out) const {
  if (sparse_) {
    arma::mat row;
    sparse_->correlate(vector.t(), row);
    out = row.t();
    return;
  }
  out.resize(size());
  for (const arma::uword slot : slots) out[slot] = 0.0;
  const arma::vec negated = -vector;
  linalg::subtract_dots(panel(), slots, negated.memptr(), out.memptr());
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
  const std::size_t pieces = rows * support.n_elem < kEntriesToShare ? 1 : pieces_for(rows);
  linalg::parallel_for(pieces, design_.threads(), [&](std::size_t piece) {
    const std::size_t top = rows * piece / pieces;
    linalg::subtract_columns(panel().row_block(top, rows * (piece + 1) / pieces - top),
                             indices(support), values.memptr(), out.memptr() + top);
  });
}

bool WorkingSet::worth_sweeping() const {
  return !sparse_ && design_.rows() * size() >= kEntriesToSweep;
}

bool WorkingSet::waits_on_memory() const {
  const std::size_t rows = design_.rows();
  const bool tall = size() >= kColumnsToWait && rows >= kRowsPerColumnToWait * size();
  return !sparse_ && tall && rows * size() >= kEntriesToWait;
}

double WorkingSet::sweep(const arma::vec& beta, const RowLosses& losses, const arma::vec& residual,
                         arma::vec& gradient) const {
  const arma::uvec support = arma::find(beta);
  const arma::vec values = -beta(support);
  const arma::uvec all = arma::regspace<arma::uvec>(0, size() - 1);
  const std::size_t rows = design_.rows();
  const std::size_t height = std::max(kEntriesPerBlock / size(), kLeastBlockRows);
  const std::size_t pieces = pieces_for(rows);
  arma::mat gradients(size(), pieces, arma::fill::zeros);
  arma::vec shares(pieces, arma::fill::zeros);
  linalg::parallel_for(pieces, design_.threads(), [&](std::size_t piece) {
    const std::size_t end = rows * (piece + 1) / pieces;
    arma::vec eta;
    for (std::size_t top = rows * piece / pieces; top < end; top += height) {
      const linalg::ConstView block = panel().row_block(top, std::min(height, end - top));
      eta.zeros(block.rows);
      linalg::subtract_columns(block, indices(support), values.memptr(), eta.memptr());
      shares[piece] += losses(top, eta);
      linalg::subtract_dots(block, indices(all), residual.memptr() + top, gradients.colptr(piece));
    }
  });
  gradient = -arma::sum(gradients, 1);
  return arma::accu(shares);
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
  if (sparse_) return fill_sparse(slots);
  constexpr std::size_t step = 192;
  for (std::size_t first = 0; first < slots.size(); first += step) {
    const Indices some = slots.subspan(first, std::min(step, slots.size() - first));
    // Slots still to come fill in their own products with these.
    std::size_t known = size();
    for (std::size_t k = slots.size(); k > first + some.size() && slots[k - 1] + 1 == known; --k)
      --known;
    fill_dense(some, known);
  }
}

void WorkingSet::fill_sparse(Indices slots) {
  if (3 * slots.size() > size()) return sparse_->gram(row_weights_, gram_);
  const PackedColumns::Weighting weighting = sparse_->weigh(row_weights_);
  linalg::parallel_for(slots.size(), design_.threads(), [&](std::size_t k) {
    sparse_->gram_column(slots[k], weighting, gram_.colptr(slots[k]));
  });
  for (const arma::uword slot : slots) {
    for (std::size_t j = 0; j < size(); ++j) gram_.at(slot, j) = gram_.at(j, slot);
  }
}

/// The products of those slots with the first `known`. Threads share out the known slots or, for
/// tall data, the rows.
void WorkingSet::fill_dense(Indices slots, std::size_t known) {
  const std::size_t rows = design_.rows();
  const auto weigh = [&](std::size_t top, std::size_t height, linalg::Panels& weighted) {
    weighted.fill(height, slots.size(), [&](std::size_t i, std::size_t k) {
      return panel_.at(top + i, slots[k]) * row_weights_[top + i];
    });
  };
  const std::size_t threads = rows * known * slots.size() < 4'000'000 ? 1 : design_.threads();
  if (rows <= kManyRows) {
    constexpr std::size_t kPiece = 64;
    linalg::Panels weighted(rows, slots.size());
    weigh(0, rows, weighted);
    linalg::parallel_for((known + kPiece - 1) / kPiece, threads, [&](std::size_t piece) {
      const std::size_t first = piece * kPiece;
      arma::mat products(slots.size(), std::min(kPiece, known - first), arma::fill::zeros);
      weighted.add_products_with(panel().columns(first, products.n_cols), products);
      store(slots, first, products);
    });
    return;
  }
  std::vector<arma::mat> sums(std::min<std::size_t>(rows / kManyRows * 2, 16));
  linalg::parallel_for(sums.size(), threads, [&](std::size_t part) {
    sums[part].zeros(slots.size(), known);
    linalg::Panels weighted(kRowsAtOnce, slots.size());
    const std::size_t end = rows * (part + 1) / sums.size();
    for (std::size_t top = rows * part / sums.size(); top < end; top += kRowsAtOnce) {
      const std::size_t height = std::min(kRowsAtOnce, end - top);
      weigh(top, height, weighted);
      weighted.add_products_with(panel().block(top, 0, height, known), sums[part]);
    }
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  store(slots, 0, sums[0]);
}

/// Stores the products of `slots`, one in each row, with the slots from `first` on. Calls for
/// different ranges write different entries.
void WorkingSet::store(Indices slots, std::size_t first, const arma::mat& products) {
  std::vector<char> among(products.n_cols, 0);
  for (const arma::uword slot : slots) {
    if (slot >= first && slot < first + products.n_cols) among[slot - first] = 1;
  }
  for (std::size_t j = 0; j < products.n_cols; ++j) {
    double* column = gram_.colptr(first + j);
    for (std::size_t k = 0; k < slots.size(); ++k) column[slots[k]] = products.at(k, j);
  }
  for (std::size_t k = 0; k < slots.size(); ++k) {
    double* column = gram_.colptr(slots[k]) + first;
    for (std::size_t j = 0; j < products.n_cols; ++j) {
      if (among[j] == 0) column[j] = products.at(k, j);
    }
  }
}

}  // namespace navereg::regression
