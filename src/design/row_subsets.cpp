#include "design/row_subsets.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

namespace navereg::regression {
namespace {

constexpr arma::uword kNoPlace = std::numeric_limits<arma::uword>::max();

/// Gives one column of X after another. Dense ones are copied a few at a time, so that an X that is
/// stored by rows is read once.
class ColumnReader {
 public:
  explicit ColumnReader(const Matrix& x) : x_(x), tile_(x.sparse() ? 0 : x.rows(), kTileWidth) {}

  /// `column` must be 0, or one more than on the last call.
  Matrix::Entries next(arma::uword column) {
    if (x_.sparse()) return x_.entries(column, unused_);
    if (column % kTileWidth == 0) {
      const arma::uword end = std::min<arma::uword>(column + kTileWidth, x_.cols());
      x_.copy_columns(indices(arma::regspace<arma::uvec>(column, end - 1)), tile_);
    }
    return {{tile_.colptr(column % kTileWidth), x_.rows()}};
  }

 private:
  static constexpr arma::uword kTileWidth = 8;

  const Matrix& x_;
  arma::mat tile_;
  arma::vec unused_;
};

/// Builds compressed columns, an entry at a time.
class ColumnWriter {
 public:
  void add(arma::uword row, double value) {
    rows_.push_back(row);
    values_.push_back(value);
  }
  void end_column() { starts_.push_back(values_.size()); }

  [[nodiscard]] std::shared_ptr<const Matrix> matrix(std::size_t rows) const {
    return sparse_matrix(std::make_shared<arma::sp_mat>(
        arma::uvec(rows_), arma::uvec(starts_), arma::vec(values_), rows, starts_.size() - 1));
  }

 private:
  std::vector<arma::uword> rows_;
  std::vector<arma::uword> starts_{0};
  std::vector<double> values_;
};

std::shared_ptr<const Matrix> sparse_rows_of(const Matrix& x, const arma::uvec& rows) {
  arma::uvec place(x.rows(), arma::fill::value(kNoPlace));
  for (arma::uword i = 0; i < rows.n_elem; ++i) place[rows[i]] = i;
  ColumnReader reader(x);
  ColumnWriter writer;
  for (arma::uword j = 0; j < x.cols(); ++j) {
    const Matrix::Entries column = reader.next(j);
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      if (place[column.row(k)] != kNoPlace) writer.add(place[column.row(k)], column.values[k]);
    }
    writer.end_column();
  }
  return writer.matrix(rows.n_elem);
}

std::shared_ptr<const Matrix> dense_rows_of(const Matrix& x, const arma::uvec& rows) {
  constexpr std::size_t kRowsPerCopy = 64;
  const auto copy = std::make_shared<arma::mat>(linalg::scratch(rows.n_elem, x.cols()));
  linalg::Panels block(kRowsPerCopy, x.cols());
  for (std::size_t top = 0; top < rows.n_elem; top += kRowsPerCopy) {
    const std::size_t height = std::min<std::size_t>(kRowsPerCopy, rows.n_elem - top);
    x.copy_rows(indices(rows).subspan(top, height), block);
    for (std::size_t j = 0; j < x.cols(); ++j) {
      for (std::size_t i = 0; i < height; ++i) copy->at(top + i, j) = block(i, j);
    }
  }
  return dense_matrix(*copy, linalg::As::stored, copy);
}

/// A hash of each row, built up a column at a time.
class RowHashes {
 public:
  explicit RowHashes(std::size_t rows) : hashes_(rows) {}

  /// Returns false if some value is not finite.
  bool add(const Matrix::Entries& column) {
    constexpr std::uint64_t kOddMultiplier = 0x9e3779b97f4a7c15;
    salt_ += kOddMultiplier;
    bool finite = true;
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      std::uint64_t& hash = hashes_[column.row(k)];
      hash = (hash ^ std::bit_cast<std::uint64_t>(column.values[k])) * kOddMultiplier + salt_;
      hash ^= hash >> 29U;
      finite = finite && std::isfinite(column.values[k]);
    }
    return finite;
  }

  /// The sets of rows whose hashes agree; nothing if there are more than `most`.
  [[nodiscard]] std::optional<RowSets> sets(std::size_t most) const {
    std::vector<arma::uword> table(std::bit_ceil(2 * most + 2), kNoPlace);  // Open addressing.
    std::vector<arma::uword> first_rows;
    arma::uvec set_of_row(hashes_.size(), arma::fill::none);
    for (arma::uword i = 0; i < hashes_.size(); ++i) {
      std::size_t slot = hashes_[i] & (table.size() - 1);
      while (table[slot] != kNoPlace && hashes_[first_rows[table[slot]]] != hashes_[i])
        slot = (slot + 1) & (table.size() - 1);
      if (table[slot] == kNoPlace) {
        if (first_rows.size() == most) return std::nullopt;
        table[slot] = first_rows.size();
        first_rows.push_back(i);
      }
      set_of_row[i] = table[slot];
    }
    return RowSets{arma::uvec(first_rows), std::move(set_of_row)};
  }

 private:
  std::vector<std::uint64_t> hashes_;
  std::uint64_t salt_ = 0;
};

/// Tells whether the rows of each set really are identical, since different rows can share a hash.
class SetCheck {
 public:
  explicit SetCheck(const RowSets& sets)
      : sets_(sets), sizes_(sets.first_rows.n_elem), values_(sets.first_rows.n_elem) {
    for (const arma::uword set : sets.set_of_row) ++sizes_[set];
  }

  bool holds_in(const Matrix::Entries& column) {
    // Every entry must be that of its set's first row, and every row of such a set must have one.
    std::size_t expected = 0;
    bool alike = true;
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      const arma::uword set = sets_.set_of_row[column.row(k)];
      if (sets_.first_rows[set] == column.row(k)) {
        values_[set] = {column_, column.values[k]};
        expected += sizes_[set];
      }
      alike = alike && values_[set] == std::pair{column_, column.values[k]};
    }
    ++column_;
    return alike && expected == column.values.size();
  }

 private:
  const RowSets& sets_;
  std::vector<std::size_t> sizes_;
  std::vector<std::pair<std::size_t, double>> values_;  ///< The latest entry, and its column.
  std::size_t column_ = 1;
};

}  // namespace

std::shared_ptr<const Matrix> rows_of(const Matrix& x, const arma::uvec& rows) {
  return x.sparse() ? sparse_rows_of(x, rows) : dense_rows_of(x, rows);
}

std::shared_ptr<const Matrix> sparse_copy(const Matrix& x, double share) {
  const auto most = static_cast<std::size_t>(share * static_cast<double>(x.rows() * x.cols()));
  const auto is_zero = [](double value) { return value == 0.0; };
  std::size_t entries = 0;
  ColumnReader counter(x);
  for (arma::uword j = 0; j < x.cols(); ++j) {
    entries += x.rows() - std::ranges::count_if(counter.next(j).values, is_zero);
    if (entries > most) return nullptr;
  }
  ColumnReader reader(x);
  ColumnWriter writer;
  for (arma::uword j = 0; j < x.cols(); ++j) {
    const std::span<const double> column = reader.next(j).values;
    for (arma::uword i = 0; i < column.size(); ++i) {
      if (!is_zero(column[i])) writer.add(i, column[i]);
    }
    writer.end_column();
  }
  return writer.matrix(x.rows());
}

std::optional<RowSets> identical_rows(const Matrix& x, const arma::mat& beside, std::size_t most) {
  // Usually the first few columns already tell most rows apart, and the rest need not be read.
  constexpr arma::uword kEarlyColumns = 8;
  const auto column_beside = [&](arma::uword j) {
    return Matrix::Entries{{beside.colptr(j), beside.n_rows}};
  };
  RowHashes hashes(x.rows());
  for (arma::uword j = 0; j < beside.n_cols; ++j) {
    if (!hashes.add(column_beside(j))) return std::nullopt;
  }
  ColumnReader reader(x);
  for (arma::uword j = 0; j < x.cols(); ++j) {
    if (j == kEarlyColumns && !hashes.sets(most)) return std::nullopt;
    if (!hashes.add(reader.next(j))) return std::nullopt;
  }
  std::optional<RowSets> sets = hashes.sets(most);
  if (!sets) return std::nullopt;

  SetCheck check(*sets);
  for (arma::uword j = 0; j < beside.n_cols; ++j) {
    if (!check.holds_in(column_beside(j))) return std::nullopt;
  }
  for (arma::uword j = 0; j < x.cols(); ++j) {
    if (!check.holds_in(reader.next(j))) return std::nullopt;
  }
  return sets;
}

}  // namespace navereg::regression
