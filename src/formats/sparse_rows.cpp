#include "formats/sparse_rows.hpp"

namespace navereg::table {

arma::sp_mat SparseRows::release(std::size_t first, std::size_t count) {
  // A counting sort. Columns below `first` wrap round, and so are passed over too.
  arma::uvec starts(count + 1, arma::fill::zeros);
  for (const std::uint32_t column : columns) {
    if (column - first < count) ++starts[column - first + 1];
  }
  starts = arma::cumsum(starts);
  arma::uvec next = starts;
  arma::uvec rows(starts[count], arma::fill::none);
  arma::vec sorted(starts[count], arma::fill::none);
  for (std::size_t i = 0, k = 0; i < ends.size(); ++i) {
    for (; k < ends[i]; ++k) {
      if (columns[k] - first >= count) continue;
      const arma::uword at = next[columns[k] - first]++;
      rows[at] = i;
      sorted[at] = values[k];
    }
  }
  const std::size_t height = ends.size();
  *this = {};
  return {rows, starts, sorted, height, count};
}

}  // namespace navereg::table
