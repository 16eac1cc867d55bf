#include "design/packed_columns.hpp"

#include <algorithm>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// A Gram matrix loses the square of the mean over the spread to implicit centring. Beyond this
/// ratio a column is at least nine tenths full.
constexpr double kCentredBeyond = 3.0;
constexpr std::size_t kGramTasks = 8;

}  // namespace

PackedColumns::PackedColumns(const Matrix& x, Indices columns, const arma::vec& centre,
                             const arma::vec& scale, std::size_t threads)
    : rows_(x.rows()), threads_(threads), factor_(columns.size()), shift_(columns.size()) {
  arma::vec buffer;
  if (x.sparse()) {
    std::size_t count = 0;
    for (const arma::uword j : columns) count += j < x.cols() ? x.entries(j, buffer).values.size() : 0;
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
    } else if (const Matrix::Entries entries = x.entries(j, buffer); scale[j] > 0.0 && !entries.values.empty()) {
      const bool alike = std::ranges::count(entries.values, entries.values[0]) == std::ssize(entries.values);
      const double unit = alike && entries.values[0] != 0.0 ? entries.values[0] : 1.0 / scale[j];
      factor_[k] = scale[j] * unit;
      shift_[k] = centre[j] / unit;
      for (std::size_t e = 0; e < entries.values.size(); ++e)
        by_column_.add(entries.row(e), alike ? entries.values[0] / unit : entries.values[e] * scale[j]);
    }
    by_column_.end_line();
  }
  by_row_ = by_column_.transposed(rows_);
}

double PackedColumns::gram_work() const {
  double work = 0.0;
  for (std::size_t i = 0; i < rows_; ++i) work += static_cast<double>(by_row_.length(i) * by_row_.length(i));
  return work;
}

void PackedColumns::slice() {
  linalg::parallel_for(2, threads_, [&](std::size_t task) {
    if (task == 0) sliced_columns_ = {by_column_, rows_};
    if (task == 1) sliced_rows_ = {by_row_, size()};
  });
}

arma::vec PackedColumns::stored_coefficients(const arma::vec& vector) const {
  arma::vec scaled(size() + 1, arma::fill::none);
  scaled.head(size()) = vector % factor_;
  scaled.back() = 0.0;
  return scaled;
}

arma::vec PackedColumns::combine(const arma::vec& vector) const {
  const arma::vec scaled = stored_coefficients(vector);
  arma::vec out(rows_, arma::fill::none);
  sliced_rows_.multiply(scaled.memptr(), out.memptr(), threads_);
  out -= arma::dot(scaled.head(size()), shift_);
  return out;
}

arma::vec PackedColumns::correlate(const arma::vec& vector) const {
  arma::vec padded(rows_ + 1, arma::fill::none);
  std::copy_n(vector.memptr(), rows_, padded.memptr());
  padded.back() = 0.0;
  arma::vec out(size(), arma::fill::none);
  sliced_columns_.multiply(padded.memptr(), out.memptr(), threads_);
  return (out - arma::accu(vector) * shift_) % factor_;
}

void PackedColumns::combine(const arma::mat& vectors, arma::mat& out) const {
  std::vector<arma::vec> products(vectors.n_rows);
  for (arma::uword l = 0; l < vectors.n_rows; ++l) products[l] = combine(arma::vec(vectors.row(l).t()));
  out = linalg::as_rows(products);
}

void PackedColumns::correlate(const arma::mat& vectors, arma::mat& out) const {
  std::vector<arma::vec> products(vectors.n_rows);
  for (arma::uword l = 0; l < vectors.n_rows; ++l) {
    products[l] = correlate(vectors.n_rows > 1 ? arma::vec(vectors.row(l).t())
                                               : arma::vec(const_cast<double*>(vectors.memptr()), rows_, false));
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
  return (squares + shift_ % (weighting.total * shift_ - 2 * weighting.sums)) % arma::square(factor_);
}

void PackedColumns::add_stored_products(std::size_t k, const arma::vec& weights, double* out) const {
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
  const double centred_sum = weighting.sums[k] - weighting.total * shift_[k];
  for (std::size_t j = 0; j < size(); ++j)
    out[j] = (out[j] - shift_[k] * weighting.sums[j] - shift_[j] * centred_sum) * factor_[j] * factor_[k];
}

linalg::Sliced PackedColumns::stored_gram(const Weighting& weighting) const {
  std::vector<linalg::Compressed> parts(kGramTasks);
  linalg::parallel_for(kGramTasks, threads_, [&](std::size_t task) {
    std::vector<double> column(size());
    for (std::size_t k = task; k < size(); k += kGramTasks) {
      add_stored_products(k, weighting.weights, column.data());
      for (std::size_t j = 0; j < size(); ++j) {
        if (column[j] != 0.0) parts[task].add(j, std::exchange(column[j], 0.0));
      }
      parts[task].end_line();
    }
  });
  linalg::Compressed whole;
  for (std::size_t k = 0; k < size(); ++k) {
    const linalg::Compressed& part = parts[k % kGramTasks];
    for (std::size_t e = part.starts[k / kGramTasks]; e < part.starts[k / kGramTasks + 1]; ++e)
      whole.add(part.places[e], part.values[e]);
    whole.end_line();
  }
  return {whole, size()};
}

arma::vec PackedColumns::gram_times(const arma::vec& vector, const Weighting& weighting,
                                    const linalg::Sliced* stored) const {
  const arma::vec scaled = stored_coefficients(vector);
  arma::vec out(size(), arma::fill::none);
  if (stored != nullptr) {
    stored->multiply(scaled.memptr(), out.memptr(), threads_);
  } else {
    arma::vec rows(rows_ + 1, arma::fill::none);
    sliced_rows_.multiply(scaled.memptr(), rows.memptr(), threads_);
    rows.head(rows_) %= weighting.weights;
    rows.back() = 0.0;
    sliced_columns_.multiply(rows.memptr(), out.memptr(), threads_);
  }
  const double shift = arma::dot(scaled.head(size()), shift_);
  const double centred_sum = arma::dot(scaled.head(size()), weighting.sums) - weighting.total * shift;
  return (out - shift * weighting.sums - centred_sum * shift_) % factor_;
}

}  // namespace navereg::regression
