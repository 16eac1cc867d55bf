#include "design/hessian/row_subset.hpp"

namespace navereg::regression {
namespace {

arma::mat subset_values(const Design& design, const ColumnHessian& whole, const arma::uvec& rows,
                        const arma::mat& sums) {
  constexpr std::size_t kEntriesAtOnce = 160'000;
  const Indices columns = whole.slots().columns();
  arma::mat values(rows.n_elem + sums.n_rows, columns.size(), arma::fill::none);
  const std::size_t step =
      std::clamp<std::size_t>(kEntriesAtOnce / design.rows(), 1, columns.size());
  arma::mat block(design.rows(), step, arma::fill::none);
  for (std::size_t first = 0; first < columns.size(); first += step) {
    const std::size_t count = std::min(step, columns.size() - first);
    design.copy_columns(columns.subspan(first, count), linalg::View(block).columns(0, count));
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t i = 0; i < rows.n_elem; ++i) values.at(i, first + k) = block.at(rows[i], k);
    }
  }
  arma::mat summed;
  whole.correlate(sums, summed);
  values.tail_rows(sums.n_rows) = summed;
  return values;
}

}  // namespace

RowSubset::RowSubset(const Design& design, const ColumnHessian& whole, arma::uvec rows,
                     const arma::mat& sums)
    : rows_(std::move(rows)),
      values_(subset_values(design, whole, rows_, sums)),
      matrix_(dense_matrix(values_, linalg::As::stored)),
      design_(*matrix_, arma::zeros(values_.n_cols), arma::ones(values_.n_cols), design.threads()),
      columns_(gram_hessian(design_, arma::zeros(values_.n_rows))) {
  columns_->place(indices(arma::regspace<arma::uvec>(0, values_.n_cols - 1)), {});
}

bool RowSubset::pays(const Design& design, std::size_t rows, std::size_t columns) {
  // A step on a sparse row takes about as long as this many multiplications in a dense Gram matrix.
  constexpr std::size_t kSparseRowWork = 10'000;
  if (columns == 0 || 3 * rows > 2 * design.rows()) return false;
  return !design.sparse() || rows * columns * columns < kSparseRowWork * design.rows();
}

}  // namespace navereg::regression
