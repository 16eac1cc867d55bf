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
};

/// The rows of lowest rank, up to a fixed number. With random ranks, that is an even sample.
class KeptRows {
 public:
  KeptRows() = default;
  explicit KeptRows(std::size_t capacity) : KeptRows(capacity, capacity) {}
  /// A part of a sample. Capacities add up when parts are merged, as far as that of the whole.
  KeptRows(std::size_t capacity, std::size_t whole) : capacity_(capacity), whole_capacity_(whole) {}

  /// The rows must have weights and offsets. One whose rank is infinite is not on offer.
  void offer(const Data& rows, std::size_t block, const arma::vec& ranks);
  /// Sorts the rows, and frees those beyond the capacity. It must follow a series of offers.
  void trim();
  /// Both must be trimmed.
  void merge(const KeptRows& other);

  /// A copy, by increasing rank.
  [[nodiscard]] std::vector<KeptRow> rows() const;
  /// How many rows have been on offer.
  [[nodiscard]] std::size_t offered() const { return offered_; }
  void transfer(table::Archive& archive) {
    archive(capacity_, whole_capacity_, offered_, bar_, heads_, columns_, values_);
  }

 private:
  /// A KeptRow whose entries lie in the shared arrays. Those are quick to fill, copy and send.
  struct Head {
    double rank = 0.0;
    std::size_t block = 0;
    double y = 0.0;
    double weight = 0.0;
    double offset = 0.0;
    std::size_t first = 0;
    std::size_t count = 0;

    void transfer(table::Archive& archive) {
      archive(rank, block, y, weight, offset, first, count);
    }
  };

  void append_entries(const regression::Matrix& x, std::span<Head> heads);
  void append(const KeptRows& source, Head head);
  void drop_surplus();

  std::size_t capacity_ = 0;
  std::size_t whole_capacity_ = 0;
  std::size_t offered_ = 0;
  double bar_ = arma::datum::inf;  ///< No further row of this rank or more would be kept.
  std::vector<Head> heads_;
  std::vector<std::uint32_t> columns_;
  std::vector<double> values_;
};

/// The rows as data, which is sparse or dense.
Data data_of(std::span<const KeptRow> rows, std::size_t features, bool sparse);

}  // namespace navereg::streamed
