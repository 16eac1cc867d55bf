#include "fit/pass/kept_rows.hpp"

#include <algorithm>

#include "design/row_subsets.hpp"
#include "fit/access.hpp"

namespace navereg::streamed {

void KeptRows::offer(const Data& rows, std::size_t block, const arma::vec& ranks) {
  using detail::Access;
  offered_ += arma::accu(ranks < arma::datum::inf);
  arma::uvec chosen = arma::find(ranks < bar_);
  if (chosen.empty()) return;
  if (chosen.n_elem > capacity_) {
    const arma::uvec order = arma::stable_sort_index(ranks(chosen));
    chosen = arma::sort(arma::uvec(chosen(order.head(capacity_))));
  }

  for (const arma::uword i : chosen) {
    heads_.push_back(
        {ranks[i], block, Access::y(rows)[i], Access::weights(rows)[i], Access::offset(rows)[i]});
  }
  append_entries(*regression::rows_of(Access::x(rows), chosen),
                 std::span(heads_).last(chosen.n_elem));
  if (heads_.size() > capacity_ + capacity_ / 4) drop_surplus();
}

/// Stores the entries of each row of `x` that are not zero, and tells its head where they are.
void KeptRows::append_entries(const regression::Matrix& x, std::span<Head> heads) {
  arma::vec buffer;
  const auto for_each_entry = [&](const auto& use) {
    for (std::uint32_t j = 0; j < x.cols(); ++j) {
      const regression::Matrix::Entries column = x.entries(j, buffer);
      for (std::size_t k = 0; k < column.values.size(); ++k) {
        if (column.values[k] != 0.0) use(heads[column.row(k)], j, column.values[k]);
      }
    }
  };
  for_each_entry([](Head& head, std::uint32_t /*column*/, double /*value*/) { ++head.count; });
  std::size_t end = values_.size();
  for (Head& head : heads) {
    head.first = end;
    end += std::exchange(head.count, 0);
  }
  columns_.resize(end);
  values_.resize(end);
  for_each_entry([this](Head& head, std::uint32_t column, double value) {
    columns_[head.first + head.count] = column;
    values_[head.first + head.count] = value;
    ++head.count;
  });
}

void KeptRows::append(const KeptRows& source, Head head) {
  const auto columns = std::span(source.columns_).subspan(head.first, head.count);
  const auto values = std::span(source.values_).subspan(head.first, head.count);
  head.first = values_.size();
  heads_.push_back(head);
  columns_.insert(columns_.end(), columns.begin(), columns.end());
  values_.insert(values_.end(), values.begin(), values.end());
}

/// Their entries stay until the next trim.
void KeptRows::drop_surplus() {
  if (heads_.size() < capacity_) return;
  const auto last = heads_.begin() + static_cast<std::ptrdiff_t>(capacity_ - 1);
  std::ranges::nth_element(heads_, last, {}, &Head::rank);
  bar_ = last->rank;
  heads_.resize(capacity_);
}

void KeptRows::trim() {
  drop_surplus();
  std::ranges::sort(heads_, {}, &Head::rank);
  std::size_t entries = 0;
  for (const Head& head : heads_) entries += head.count;
  if (entries == values_.size()) return;
  KeptRows kept;
  kept.columns_.reserve(entries);
  kept.values_.reserve(entries);
  for (const Head& head : heads_) kept.append(*this, head);
  heads_ = std::move(kept.heads_);
  columns_ = std::move(kept.columns_);
  values_ = std::move(kept.values_);
}

// Each has all its rows only up to its own bar, so the lower bar holds for both.
void KeptRows::merge(const KeptRows& other) {
  bar_ = std::min(bar_, other.bar_);
  std::erase_if(heads_, [this](const Head& head) { return head.rank > bar_; });
  for (const Head& head : other.heads_) {
    if (head.rank <= bar_) append(other, head);
  }
  whole_capacity_ = std::min(whole_capacity_, other.whole_capacity_);
  capacity_ = std::min(capacity_ + other.capacity_, whole_capacity_);
  offered_ += other.offered_;
  trim();
}

std::vector<KeptRow> KeptRows::rows() const {
  std::vector<KeptRow> rows;
  rows.reserve(heads_.size());
  for (const Head& head : heads_) {
    const auto columns = std::span(columns_).subspan(head.first, head.count);
    const auto values = std::span(values_).subspan(head.first, head.count);
    rows.push_back({head.rank,
                    head.block,
                    head.y,
                    head.weight,
                    head.offset,
                    {columns.begin(), columns.end()},
                    {values.begin(), values.end()}});
  }
  return rows;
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
