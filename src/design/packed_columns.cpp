#include "design/packed_columns.hpp"

#include <algorithm>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// A Gram matrix is shared among at most this many tasks, each with at least this much work, and
/// this much for each entry of the sum that it keeps.
constexpr std::size_t kGramTasks = 8;
constexpr std::size_t kLeastTaskWork = 100'000;
constexpr std::size_t kWorkPerEntry = 4;

}  // namespace

PackedColumns::PackedColumns(const Matrix& x, Indices columns, const arma::vec& centre,
                             const arma::vec& scale, std::size_t threads)
    : rows_(x.rows()), threads_(threads), factor_(columns.size()), shift_(columns.size()) {
  arma::vec buffer;
  if (x.sparse()) {
    std::size_t count = 0;
    for (const arma::uword j : columns)
      count += j < x.cols() ? x.entries(j, buffer).values.size() : 0;
    by_column_.places.reserve(count);
    by_column_.values.reserve(count);
  }
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const arma::uword j = columns[k];
    if (j == x.cols()) {
      factor_[k] = 1.0;
      shift_[k] = -1.0;
    } else if (std::abs(centre[j] * scale[j]) > kCentredBeyond) {
      factor_[k] = 1.0;
      buffer.set_size(rows_);
      x.copy_columns(columns.subspan(k, 1), buffer);
      for (std::size_t i = 0; i < rows_; ++i) by_column_.add(i, (buffer[i] - centre[j]) * scale[j]);
    } else if (const Matrix::Entries entries = x.entries(j, buffer);
               scale[j] > 0.0 && !entries.values.empty()) {
      const bool alike =
          std::ranges::count(entries.values, entries.values[0]) == std::ssize(entries.values);
      const double unit = alike && entries.values[0] != 0.0 ? entries.values[0] : 1.0 / scale[j];
      factor_[k] = scale[j] * unit;
      shift_[k] = centre[j] / unit;
      for (std::size_t e = 0; e < entries.values.size(); ++e)
        by_column_.add(entries.row(e),
                       alike ? entries.values[0] / unit : entries.values[e] * scale[j]);
    }
    by_column_.end_line();
  }
  by_row_ = by_column_.transposed(rows_);
  for (std::size_t i = 0; i < rows_; ++i)
    gram_work_ += static_cast<double>(by_row_.length(i) * by_row_.length(i));
}

void PackedColumns::slice() { blocks_ = linalg::RowBlocks(by_row_, size(), threads_); }

void PackedColumns::combine(const arma::mat& vectors, arma::mat& out) const {
  if (vectors.n_rows > 1) return row_by_row(&PackedColumns::combine, vectors, out);
  const arma::vec scaled = vectors.t() % factor_;
  out.set_size(1, rows_);
  blocks_.multiply(scaled.memptr(), out.memptr());
  out -= arma::dot(scaled, shift_);
}

void PackedColumns::correlate(const arma::mat& vectors, arma::mat& out) const {
  if (vectors.n_rows > 1) return row_by_row(&PackedColumns::correlate, vectors, out);
  out.set_size(1, size());
  blocks_.multiply_transposed(vectors.memptr(), out.memptr());
  out = (out - arma::accu(vectors) * shift_.t()) % factor_.t();
}

void PackedColumns::row_by_row(void (PackedColumns::*product)(const arma::mat&, arma::mat&) const,
                               const arma::mat& vectors, arma::mat& out) const {
  std::vector<arma::vec> products(vectors.n_rows);
  arma::mat row;
  for (arma::uword l = 0; l < vectors.n_rows; ++l) {
    (this->*product)(vectors.row(l), row);
    products[l] = row.t();
  }
  out = linalg::as_rows(products);
}

PackedColumns::Weighting PackedColumns::weigh(arma::vec weights) const {
  Weighting result{std::move(weights), arma::vec(size())};
  result.total = arma::accu(result.weights);
  for (std::size_t k = 0; k < size(); ++k) {
    double sum = 0.0;
    for (std::size_t e = by_column_.starts[k]; e < by_column_.starts[k + 1]; ++e)
      sum += by_column_.values[e] * result.weights[by_column_.places[e]];
    result.sums[k] = sum;
  }
  return result;
}

arma::vec PackedColumns::gram_diagonal(const Weighting& weighting) const {
  arma::vec squares(size());
  for (std::size_t k = 0; k < size(); ++k) {
    double sum = 0.0;
    for (std::size_t e = by_column_.starts[k]; e < by_column_.starts[k + 1]; ++e)
      sum += by_column_.values[e] * by_column_.values[e] * weighting.weights[by_column_.places[e]];
    squares[k] = sum;
  }
  return (squares + shift_ % (weighting.total * shift_ - 2 * weighting.sums)) %
         arma::square(factor_);
}

void PackedColumns::add_stored_products(std::size_t k, const arma::vec& weights,
                                        double* out) const {
  for (std::size_t e = by_column_.starts[k]; e < by_column_.starts[k + 1]; ++e) {
    const std::uint32_t row = by_column_.places[e];
    const double weighted = by_column_.values[e] * weights[row];
    if (weighted == 0.0) continue;
    for (std::size_t f = by_row_.starts[row]; f < by_row_.starts[row + 1]; ++f)
      out[by_row_.places[f]] += weighted * by_row_.values[f];
  }
}

void PackedColumns::gram_column(std::size_t k, const Weighting& weighting, double* out) const {
  std::fill_n(out, size(), 0.0);
  add_stored_products(k, weighting.weights, out);
  for (std::size_t j = 0; j < size(); ++j) out[j] = centred(out[j], j, k, weighting);
}

void PackedColumns::gram(const arma::vec& weights, linalg::View out) const {
  // Each part sums into a matrix of its own, whose last row holds the columns' sums.
  const double worth =
      gram_work_ / static_cast<double>(kWorkPerEntry * size() * size() + kLeastTaskWork);
  std::vector<arma::mat> sums(
      std::clamp<std::size_t>(static_cast<std::size_t>(worth), 1, kGramTasks));
  linalg::parallel_for(sums.size(), threads_, [&](std::size_t part) {
    arma::mat& sum = sums[part];
    sum.zeros(size() + 1, size());
    const std::uint32_t* places = by_row_.places.data();
    const double* values = by_row_.values.data();
    for (std::size_t i = rows_ * part / sums.size(); i < rows_ * (part + 1) / sums.size(); ++i) {
      if (weights[i] == 0.0) continue;
      for (std::size_t e = by_row_.starts[i], end = by_row_.starts[i + 1]; e < end; ++e) {
        double* __restrict column = sum.colptr(places[e]);
        const double weighted = weights[i] * values[e];
        column[size()] += weighted;
        for (std::size_t f = e; f < end; ++f) column[places[f]] += weighted * values[f];
      }
    }
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  const Weighting weighting{{}, sums[0].row(size()).t(), arma::accu(weights)};
  for (std::size_t k = 0; k < size(); ++k) {
    for (std::size_t j = k; j < size(); ++j) out(j, k) = centred(sums[0].at(j, k), j, k, weighting);
  }
  linalg::mirror_lower(out.block(0, 0, size(), size()));
}

arma::vec PackedColumns::gram_times(const arma::vec& vector, const Weighting& weighting) const {
  const arma::vec scaled = vector % factor_;
  arma::vec out(size(), arma::fill::none);
  blocks_.multiply_gram(scaled.memptr(), weighting.weights.memptr(), out.memptr());
  const double shift = arma::dot(scaled, shift_);
  const double centred_sum = arma::dot(scaled, weighting.sums) - weighting.total * shift;
  return (out - shift * weighting.sums - centred_sum * shift_) % factor_;
}

}  // namespace navereg::regression
