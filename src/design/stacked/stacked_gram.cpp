// The Gram matrix AᵀHA of stacked columns, formed in the way that suits H and the storage of X.
#include <numeric>

#include "design/stacked/stacked_columns.hpp"
#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

constexpr std::size_t kRowsInABlock = 240;
/// Work of fewer multiplications than this is not shared among threads.
constexpr std::size_t kWorkToShare = 4'000'000;
/// Columns go through H this many at a time, unless they would hold more than kNumbersInFlight.
constexpr std::size_t kMostInFlight = 32;
constexpr std::size_t kFewestInFlight = 4;
constexpr std::size_t kNumbersInFlight = 2'000'000;
/// A curvature below this share of H's diagonal is what cancellation has left of zero.
constexpr double kCancelledCurvature = 1e-13;

// The time of some operations, in multiplications of a large dense product.
constexpr double kThinProductTime = 3.0;  ///< For each entry of X and each output.
constexpr double kMemoryTime = 10.0;      ///< The least for an entry of X.
constexpr double kScatteredTime = 25.0;   ///< For a product of two sparse entries.
constexpr double kPredictorTime = 150.0;  ///< For the loss at one predictor.

/// Column `output` of the block of H for that row.
void block_column(const PredictorHessian& hessian, std::size_t row, std::size_t output,
                  double scale, arma::vec& column) {
  const arma::mat& links = *hessian.links();
  const double link = links.empty() ? 0.0 : -scale * links.at(row, output);
  for (std::size_t k = 0; k < column.n_elem; ++k)
    column[k] = links.empty() ? 0.0 : link * links.at(row, k);
  column[output] = scale * hessian.diagonal().at(row, output);
}

/// The sum of the blocks of H.
arma::mat summed_blocks(const PredictorHessian& hessian) {
  const arma::mat& links = *hessian.links();
  const std::size_t outputs = hessian.diagonal().n_cols;
  arma::mat sum(outputs, outputs, arma::fill::zeros);
  if (!links.empty()) sum -= links.t() * links;
  sum.diag() = arma::sum(hessian.diagonal(), 0).t();
  return sum;
}

}  // namespace

std::vector<arma::uword> StackedColumns::all_slots() const {
  std::vector<arma::uword> slots(size());
  std::iota(slots.begin(), slots.end(), 0);
  return slots;
}

void StackedColumns::fill_gram(const PredictorHessian& hessian, arma::mat& gram) const {
  if (size() == 0) return;
  if (hessian.links() == nullptr) {
    gram_by_products(hessian, all_slots(), gram);
  } else if (sparse_) {
    gram_of_sparse_blocks(hessian, all_slots(), true, gram);
  } else {
    gram_of_dense_blocks(hessian, gram);
  }
  linalg::mirror_lower(linalg::View(gram).block(0, 0, size(), size()));
  clear_flat_columns(hessian, gram);
}

void StackedColumns::update_gram(const PredictorHessian& hessian, Indices changed,
                                 arma::mat& gram) const {
  const bool dense_blocks = hessian.links() != nullptr && !sparse_;
  // With dense blocks, a column by products costs as much as this many in the whole matrix.
  const std::size_t markup =
      dense_blocks ? 2 * stack_.outputs() * features_.size() / size() + 2 : 2;
  if (markup * changed.size() > size()) return fill_gram(hessian, gram);
  if (hessian.links() != nullptr && sparse_) {
    gram_of_sparse_blocks(hessian, changed, false, gram);
  } else {
    gram_by_products(hessian, changed, gram);
  }
  for (const arma::uword slot : changed) {
    for (std::size_t other = 0; other < size(); ++other)
      gram.at(slot, other) = gram.at(other, slot);
  }
  clear_flat_columns(hessian, gram);
}

/// For any H: a few columns at a time are multiplied by H, and then by all the columns.
void StackedColumns::gram_by_products(const PredictorHessian& hessian, Indices slots,
                                      arma::mat& gram) const {
  const std::size_t rows = stack_.features().rows();
  const std::size_t outputs = stack_.outputs();
  const std::size_t step =
      std::clamp(kNumbersInFlight / stack_.rows() / kFewestInFlight * kFewestInFlight,
                 kFewestInFlight, kMostInFlight);
  const std::size_t threads = rows * size() * slots.size() < kWorkToShare ? 1 : threads_;
  linalg::parallel_for((slots.size() + step - 1) / step, threads, [&](std::size_t piece) {
    const Indices some = slots.subspan(piece * step, std::min(step, slots.size() - piece * step));
    arma::mat copied(sparse_ ? rows : 0, some.size(), arma::fill::none);
    arma::mat vectors(some.size(), stack_.rows(), arma::fill::zeros);
    for (std::size_t c = 0; sparse_ && c < some.size(); ++c)
      sparse_->copy_columns({&places_[some[c]].position, 1}, linalg::View(copied).columns(c, 1));
    for (std::size_t top = 0; top < rows; top += kRowsInABlock) {
      for (std::size_t c = 0; c < some.size(); ++c) {
        const auto [position, output, zero] = places_[some[c]];
        if (zero) continue;
        const double* column = sparse_ ? copied.colptr(c) : panel_.colptr(position);
        for (std::size_t i = top; i < std::min(top + kRowsInABlock, rows); ++i)
          vectors.at(c, i * outputs + output) = column[i];
      }
    }
    hessian.multiply(vectors);
    arma::mat products;
    correlate(vectors, products);
    for (std::size_t c = 0; c < some.size(); ++c)
      gram.col(some[c]).head(size()) = products.row(c).t();
  });
}

/// The lower triangle of BᵀB, where B has those columns, each times its output's `scales`.
arma::mat StackedColumns::scaled_products(Indices slots, const arma::mat& scales) const {
  const std::size_t rows = stack_.features().rows();
  const std::size_t count = slots.size();
  std::vector<const double*> features;
  std::vector<const double*> factors;
  for (const arma::uword slot : slots) {
    features.push_back(panel_.colptr(places_[slot].position));
    factors.push_back(scales.colptr(places_[slot].output));
  }
  const bool shared = rows * count * count >= kWorkToShare && rows >= 2 * kRowsInABlock;
  std::vector<arma::mat> sums(shared ? std::clamp<std::size_t>(rows / (40 * count) * 2, 2, 16) : 1);
  linalg::parallel_for(sums.size(), threads_, [&](std::size_t part) {
    sums[part].zeros(count, count);
    linalg::Panels block(kRowsInABlock, count);
    const std::size_t end = rows * (part + 1) / sums.size();
    for (std::size_t top = rows * part / sums.size(); top < end; top += kRowsInABlock) {
      const std::size_t height = std::min(kRowsInABlock, end - top);
      block.fill(height, count, [&](std::size_t i, std::size_t c) {
        return features[c][top + i] * factors[c][top + i];
      });
      block.add_products(0, height, sums[part]);
    }
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return std::move(sums[0]);
}

/// The links give the entries between outputs. Those within an output come from the diagonal of H
/// directly, since as a difference they would lose their digits where a probability is near 1.
void StackedColumns::gram_of_dense_blocks(const PredictorHessian& hessian, arma::mat& gram) const {
  gram.submat(0, 0, size() - 1, size() - 1).zeros();
  if (features_.size() == 0) return;
  if (!hessian.links()->empty())
    gram.submat(0, 0, size() - 1, size() - 1) -= scaled_products(all_slots(), *hessian.links());
  const arma::mat roots = arma::sqrt(hessian.diagonal());
  for (std::size_t output = 0; output < stack_.outputs(); ++output) {
    std::vector<arma::uword> own = all_slots();
    std::erase_if(own, [&](arma::uword slot) { return places_[slot].output != output; });
    if (own.empty()) continue;
    const arma::uvec list(own);
    gram(list, list) = scaled_products(own, roots);
  }
}

const StackedColumns::SparseEntries& StackedColumns::sparse_entries() const {
  if (entries_) return *entries_;
  std::vector<arma::uword> rows;
  std::vector<double> values;
  arma::uvec starts(size() + 1, arma::fill::zeros);
  arma::vec shifts(size());
  arma::vec unused;
  for (std::size_t slot = 0; slot < size(); ++slot) {
    const arma::uword position = places_[slot].position;
    const Matrix::Entries entries = sparse_->stored().entries(position, unused);
    const double scale = sparse_->inverse_spread()[position];
    for (std::size_t e = 0; e < entries.values.size(); ++e) {
      rows.push_back(entries.row(e));
      values.push_back(entries.values[e] * scale);
    }
    starts[slot + 1] = values.size();
    shifts[slot] = sparse_->centre()[position] * scale;
  }
  arma::sp_mat stored(arma::uvec(rows), starts, arma::vec(values), sparse_->rows(), size());
  arma::sp_mat by_row = stored.t();
  return entries_.emplace(SparseEntries{std::move(stored), std::move(by_row), std::move(shifts)});
}

/// Sums the products of the stored entries, row by row, and then takes away what centring does.
void StackedColumns::gram_of_sparse_blocks(const PredictorHessian& hessian, Indices slots,
                                           bool lower, arma::mat& gram) const {
  const SparseEntries& entries = sparse_entries();
  const arma::sp_mat& stored = entries.stored;
  const arma::sp_mat& by_row = entries.by_row;
  const std::size_t outputs = stack_.outputs();
  std::vector<std::uint32_t> output_of(size());
  std::ranges::transform(places_, output_of.begin(), &Place::output);

  // The products of each stored column with the columns of ones.
  arma::mat sums(outputs, size(), arma::fill::zeros);
  arma::vec block(outputs);
  for (std::size_t slot = 0; slot < size(); ++slot) {
    for (arma::uword e = stored.col_ptrs[slot]; e < stored.col_ptrs[slot + 1]; ++e) {
      block_column(hessian, stored.row_indices[e], output_of[slot], stored.values[e], block);
      for (std::size_t k = 0; k < outputs; ++k) sums.at(k, slot) += block[k];
    }
  }
  const arma::mat totals = summed_blocks(hessian);

  linalg::parallel_for(slots.size(), threads_, [&](std::size_t task) {
    const arma::uword slot = slots[task];
    const std::size_t first = lower ? slot : 0;
    const std::size_t own = output_of[slot];
    double* column = gram.colptr(slot);
    for (std::size_t other = first; other < size(); ++other) {
      const std::size_t theirs = output_of[other];
      const double centred = sums.at(own, other) - entries.shifts[other] * totals.at(own, theirs);
      column[other] =
          -entries.shifts[slot] * centred - entries.shifts[other] * sums.at(theirs, slot);
    }
    arma::vec weights(outputs);
    for (arma::uword e = stored.col_ptrs[slot]; e < stored.col_ptrs[slot + 1]; ++e) {
      const arma::uword row = stored.row_indices[e];
      block_column(hessian, row, own, stored.values[e], weights);
      const arma::uword begin = by_row.col_ptrs[row];
      for (arma::uword f = by_row.col_ptrs[row + 1];
           f-- > begin && by_row.row_indices[f] >= first;) {
        const arma::uword other = by_row.row_indices[f];
        column[other] += weights[output_of[other]] * by_row.values[f];
      }
    }
  });
}

/// Makes exact zeros of the columns that the loss cannot see, such as a feature that is constant
/// within each stratum of a Cox model. Their round-off could pass for curvature of either sign.
void StackedColumns::clear_flat_columns(const PredictorHessian& hessian, arma::mat& gram) const {
  const double least =
      hessian.links() == nullptr ? kCancelledCurvature * arma::accu(hessian.diagonal()) : 0.0;
  for (std::size_t slot = 0; slot < size(); ++slot) {
    if (!places_[slot].zero && gram.at(slot, slot) > least) continue;
    gram.col(slot).head(size()).zeros();
    gram.row(slot).head(size()).zeros();
  }
}

double StackedColumns::gram_cost(const PredictorHessian& hessian) const {
  const auto rows = static_cast<double>(stack_.features().rows());
  const auto outputs = static_cast<double>(stack_.outputs());
  const auto order = static_cast<double>(size());
  double entries = rows * static_cast<double>(features_.size());
  double forming = rows * order * order * (hessian.links() == nullptr ? 1.5 : 0.7);
  double entry_time = std::max(kThinProductTime * outputs, kMemoryTime);
  if (sparse_) {
    arma::vec unused;
    entries = 0.0;
    for (arma::uword at = 0; at < features_.size(); ++at)
      entries += static_cast<double>(sparse_->stored().entries(at, unused).values.size());
    entry_time += kScatteredTime;
    const double in_a_row = entries / rows * order / static_cast<double>(features_.size());
    forming = hessian.links() == nullptr ? order * (entries + kMemoryTime * rows) * kThinProductTime
                                         : rows * in_a_row * (in_a_row + outputs) * kScatteredTime;
  }
  const double step = 2.0 * entries * entry_time + rows * outputs * kPredictorTime +
                      2.0 * order * order * kMemoryTime;
  return 1.0 + (forming + order * order * order / 4.0) / step;
}

}  // namespace navereg::regression
