#pragma once

#include <cstdint>
#include <navereg/data.hpp>
#include <span>
#include <vector>

#include "system/archive.hpp"

namespace navereg::streamed {

/// One row, with its features in compressed form.
struct KeptRow {
  double rank = 0.0;
  std::size_t block = 0;
  double y = 0.0;
  double weight = 0.0;
  double offset = 0.0;
  std::vector<std::uint32_t> columns = {};
  std::vector<double> values = {};

  void transfer(io::Archive& archive) { archive(rank, block, y, weight, offset, columns, values); }
};

/// The rows of lowest rank, up to a fixed number. With random ranks, that is an even sample.
class KeptRows {
 public:
  KeptRows() = default;
  explicit KeptRows(std::size_t capacity) : capacity_(capacity) {}

  /// The rows must have weights and offsets. One whose rank is infinite is not on offer.
  void offer(const Data& rows, std::size_t block, const arma::vec& ranks);
  void merge(const KeptRows& other);

  /// By increasing rank.
  [[nodiscard]] const std::vector<KeptRow>& rows() const { return rows_; }
  /// How many rows have been on offer.
  [[nodiscard]] std::size_t offered() const { return offered_; }
  void transfer(io::Archive& archive) { archive(capacity_, offered_, rows_); }

 private:
  /// Merges in the rows from `sorted` on, and drops those beyond the capacity.
  void trim(std::size_t sorted);

  std::size_t capacity_ = 0;
  std::size_t offered_ = 0;
  std::vector<KeptRow> rows_;
};

/// The rows as data, which is sparse or dense.
Data data_of(std::span<const KeptRow> rows, std::size_t features, bool sparse);

}  // namespace navereg::streamed
