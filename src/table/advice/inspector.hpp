#pragma once

#include <vector>

#include "table/schema.hpp"

namespace navereg::io {

/// Looks through the numbers of a table for those that are not measurements: row counters, dates
/// as serial numbers, markers of a gap such as −999, and a total with no label. It only tells.
class Inspector {
 public:
  explicit Inspector(const Schema& schema);

  /// Every record, in order.
  void add(std::span<const Record> records);
  /// The target of each row that is used.
  void add_target(double y, std::size_t line) {
    sum_above_ += last_;
    last_ = y;
    last_line_ = line;
  }
  void report(const ReadOptions& options) const;

 private:
  /// The filled values of one of a record's numbers in the sample, sorted.
  [[nodiscard]] std::vector<double> sampled(std::size_t index) const;
  void report_labels(const ReadOptions& options) const;
  void report_sentinels(const ReadOptions& options) const;
  void report_total(const ReadOptions& options) const;

  const Schema* schema_;
  std::size_t width_;
  std::size_t rows_ = 0;
  std::size_t sample_rows_;
  std::vector<double> sample_;           ///< The numbers of the first rows.
  std::vector<std::size_t> counting_;    ///< Features that have gone 1, 2, 3 or 0, 1, 2 so far.
  std::vector<double> starts_;           ///< The first row.
  double sum_above_ = 0.0, last_ = 0.0;  ///< Of the target.
  std::size_t last_line_ = 0;
};

}  // namespace navereg::io
