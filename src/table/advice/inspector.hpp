#pragma once

#include <vector>

#include "table/advice/sample.hpp"
#include "table/tallies.hpp"

namespace navereg::table {

/// What a pass keeps in order to look for numbers that are not what they seem.
struct Sightings {
  std::size_t records = 0;
  /// Each feature that has gone up by 1 in every record so far, and its first value.
  std::vector<std::pair<std::size_t, double>> counters = {};
  /// The numbers of the rows that are used.
  RowSample sample = RowSample();
  double target_sum = 0.0;  ///< Without the last row.
  double last_target = 0.0;
  std::size_t last_line = 0;

  /// Every record, in order. The first `features` of its numbers are features.
  void add(std::span<const Record> batch, std::size_t features);
  /// The target of each row that is used.
  void add_target(double y, std::size_t line) {
    target_sum += last_target;
    last_target = y;
    last_line = line;
  }
  void merge(const Sightings& later);

  void transfer(Archive& archive) {
    archive(records, counters, sample, target_sum, last_target, last_line);
  }
};

/// Tells of numbers that are not measurements: row counters, dates as serial numbers, markers of a
/// gap such as −999, and a total with no label.
void inspect_numbers(const Schema& schema, const Sightings& seen,
                     const std::vector<LevelTally>& texts, const ReadOptions& options);

/// The words of a name such as order_date, OrderDate or "Order date", in lower case.
std::vector<std::string> words_of(const std::string& name);

}  // namespace navereg::table
