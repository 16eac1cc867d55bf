#include "fit/pass/slabs.hpp"

#include "design/row_subsets.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {
namespace {

using detail::Access;
using linalg::Panels;
using regression::Matrix;

/// With few probes, reading the rows is most of the work, and a small slab stays in the
/// second-level cache. With many, a large one gives each thread enough to do.
constexpr std::size_t kEntriesInSmallSlab = 1U << 15U;
constexpr std::size_t kEntriesInLargeSlab = 1U << 17U;
constexpr std::size_t kFewestRowsInSlab = 1024;
constexpr std::size_t kRowsPerGather = 64;

std::size_t slab_height(const Plan& plan, const Data& block) {
  const bool sparse = Access::x(block).sparse();
  if (sparse && (plan.basis.sparse || plan.basis.shift.empty())) return block.rows();
  const Request& request = plan.request;
  const bool light =
      !sparse && request.question != Question::moments && request.probes.size() <= kProbesAtOnce;
  const std::size_t entries = light ? kEntriesInSmallSlab : kEntriesInLargeSlab;
  return std::max(entries / block.features(), kFewestRowsInSlab);
}

/// `panel` has the eight columns of `out`, row by row.
NAVEREG_VECTORISED void transpose_panel(const double* __restrict panel, linalg::View out) {
#pragma omp simd
  for (std::size_t i = 0; i < out.rows; ++i) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Panels::kWidth; ++k) out(i, k) = panel[i * Panels::kWidth + k];
  }
}

/// Copies rows of a dense X into memory that it keeps for the next rows. Dask has its workers give
/// freed memory straight back to the system, and getting it again costs more than the arithmetic.
class DenseGather {
 public:
  explicit DenseGather(const Matrix& x) : x_(x), panels_(kRowsPerGather, x.cols()) {}

  std::shared_ptr<const Matrix> gather(const arma::uvec& rows) {
    const std::size_t panel_count = (x_.cols() + Panels::kWidth - 1) / Panels::kWidth;
    // An odd number of cache lines in a column keeps the columns in different cache sets.
    const std::size_t lines = (rows.n_elem / Panels::kWidth + 1) | 1U;
    columns_.set_size(lines * Panels::kWidth, panel_count * Panels::kWidth);
    const linalg::View all(columns_);
    for (std::size_t top = 0; top < rows.n_elem; top += kRowsPerGather) {
      const std::size_t height = std::min<std::size_t>(kRowsPerGather, rows.n_elem - top);
      x_.copy_rows(regression::indices(rows).subspan(top, height), panels_);
      for (std::size_t left = 0; left < x_.cols(); left += Panels::kWidth)
        transpose_panel(panels_.at(0, left), all.block(top, left, height, Panels::kWidth));
    }
    return regression::dense_matrix(all.block(0, 0, rows.n_elem, x_.cols()), linalg::As::stored);
  }

 private:
  const Matrix& x_;
  Panels panels_;
  arma::mat columns_;
};

/// Those entries of `values`, or `usual` for each if it is empty. `rows` must increase.
arma::vec entries_of_slab(const arma::vec& values, const arma::uvec& rows, double usual) {
  if (values.empty()) return arma::vec(rows.n_elem, arma::fill::value(usual));
  const bool consecutive = rows.back() - rows.front() + 1 == rows.n_elem;
  if (consecutive) return values.subvec(rows.front(), rows.back());
  return values(rows);
}

}  // namespace

void for_each_slab(const Plan& plan, const Data& block, const arma::uvec& folds,
                   const std::function<void(const Data&, std::size_t)>& use) {
  const Matrix& x = Access::x(block);
  const arma::vec& weights = Access::weights(block);
  std::optional<DenseGather> dense;
  if (!x.sparse()) dense.emplace(x);
  const auto use_rows = [&](const arma::uvec& rows, std::size_t fold) {
    use(Access::data(dense ? dense->gather(rows) : regression::rows_of(x, rows),
                     entries_of_slab(Access::y(block), rows, 0.0),
                     entries_of_slab(weights, rows, 1.0),
                     entries_of_slab(Access::offset(block), rows, 0.0)),
        fold);
  };
  const std::size_t height = slab_height(plan, block);
  if (plan.blocks == 1 && (weights.empty() || weights.min() > 0.0)) {
    for (std::size_t first = 0; first < x.rows(); first += height)
      use_rows(arma::regspace<arma::uvec>(first, std::min(first + height, x.rows()) - 1), 0);
    return;
  }

  std::vector<std::vector<arma::uword>> waiting(plan.blocks);
  for (arma::uword i = 0; i < x.rows(); ++i) {
    if (!weights.empty() && weights[i] == 0.0) continue;
    const std::size_t fold = folds.empty() ? 0 : folds[i];
    waiting[fold].push_back(i);
    if (waiting[fold].size() < height) continue;
    use_rows(waiting[fold], fold);
    waiting[fold].clear();
  }
  for (std::size_t fold = 0; fold < waiting.size(); ++fold) {
    if (!waiting[fold].empty()) use_rows(waiting[fold], fold);
  }
}

}  // namespace navereg::streamed
