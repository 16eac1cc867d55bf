#include "fit/stream/kept_rows.hpp"

#include <algorithm>

#include "design/row_subsets.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {

void KeptRows::offer(const Data& rows, std::size_t block, const arma::vec& ranks) {
  using detail::Access;
  offered_ += arma::accu(ranks < arma::datum::inf);
  const double bar = rows_.size() < capacity_ ? arma::datum::inf : rows_.back().rank;
  arma::uvec chosen = arma::find(ranks < bar);
  if (chosen.empty()) return;
  if (chosen.n_elem > capacity_) {
    const arma::uvec order = arma::stable_sort_index(ranks(chosen));
    chosen = arma::sort(arma::uvec(chosen(order.head(capacity_))));
  }

  const std::size_t before = rows_.size();
  for (const arma::uword i : chosen) {
    rows_.push_back(
        {ranks[i], block, Access::y(rows)[i], Access::weights(rows)[i], Access::offset(rows)[i]});
  }
  const auto x = regression::rows_of(Access::x(rows), chosen);
  arma::vec buffer;
  for (std::uint32_t j = 0; j < x->cols(); ++j) {
    const regression::Matrix::Entries column = x->entries(j, buffer);
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      if (column.values[k] == 0.0) continue;
      rows_[before + column.row(k)].columns.push_back(j);
      rows_[before + column.row(k)].values.push_back(column.values[k]);
    }
  }
  trim(before);
}

void KeptRows::merge(const KeptRows& other) {
  const std::size_t before = rows_.size();
  capacity_ = std::min(capacity_, other.capacity_);
  offered_ += other.offered_;
  rows_.insert(rows_.end(), other.rows_.begin(), other.rows_.end());
  trim(before);
}

void KeptRows::trim(std::size_t sorted) {
  const auto middle = rows_.begin() + static_cast<std::ptrdiff_t>(sorted);
  std::ranges::stable_sort(middle, rows_.end(), {}, &KeptRow::rank);
  std::ranges::inplace_merge(rows_, middle, {}, &KeptRow::rank);
  rows_.resize(std::min(rows_.size(), capacity_));
}

Data data_of(std::span<const KeptRow> rows, std::size_t features, bool sparse) {
  arma::vec y(rows.size());
  arma::vec weights(rows.size());
  arma::vec offset(rows.size());
  std::vector<arma::uword> starts{0};
  std::vector<arma::uword> columns;
  std::vector<double> values;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    y[i] = rows[i].y;
    weights[i] = rows[i].weight;
    offset[i] = rows[i].offset;
    columns.insert(columns.end(), rows[i].columns.begin(), rows[i].columns.end());
    values.insert(values.end(), rows[i].values.begin(), rows[i].values.end());
    starts.push_back(values.size());
  }
  arma::sp_mat x = arma::sp_mat(arma::uvec(columns), arma::uvec(starts), arma::vec(values),
                                features, rows.size())
                       .t();
  if (!arma::any(offset)) offset.reset();
  if (sparse) return {std::move(x), std::move(y), std::move(weights), std::move(offset)};
  return {arma::mat(x), std::move(y), std::move(weights), std::move(offset)};
}

}  // namespace navereg::streamed
