#pragma once

#include <string>
#include <utility>
#include <vector>

#include "system/archive.hpp"
#include "table/expander.hpp"
#include "table/schema.hpp"

// What is learnt about one column from the rows that are fitted. Tallies of separate rows merge.
namespace navereg::table {

/// A column's part of an Encoder. With no features, the column is left out.
struct LearntColumn {
  EncodedColumn column;
  std::vector<double> means = {};
  std::vector<std::uint32_t> level_of_code = {};
};

/// Some rows, and the sum of their weights.
struct Amount {
  double weight = 0.0;
  std::size_t rows = 0;

  Amount& operator+=(const Amount& more) {
    weight += more.weight;
    rows += more.rows;
    return *this;
  }
  void transfer(Archive& archive) { archive(weight, rows); }
};

/// How a column is to be encoded, where that depends on more than the column.
struct Coding {
  bool indicate = false;  ///< Gaps get a feature.
  bool complete = false;  ///< So does the base.
};

class NumberTally {
 public:
  /// Bins and bands need the values, and plain numbers only their mean.
  explicit NumberTally(bool keeps_values = false) : keeps_values_(keeps_values) {}

  void add(double value, double weight);
  void merge(const NumberTally& other);
  [[nodiscard]] LearntColumn learn(const Slot& slot, Coding coding) const;

  void transfer(Archive& archive) { archive(keeps_values_, mean_, filled_, gaps_, values_); }

 private:
  void merge_repeats();

  bool keeps_values_;
  double mean_ = 0.0;
  Amount filled_, gaps_;
  std::vector<std::pair<double, Amount>> values_;
};

struct LevelTally {
  std::vector<std::string> names;  ///< Of each code.
  std::vector<Amount> amounts;
  Amount gaps;
  bool idle = false;  ///< It is a feature column that is left out, so its gaps do not count.

  void add(std::uint32_t code, double weight) {
    (code == Levels::missing ? gaps : amounts[code]) += {weight, 1};
  }
  void merge(const LevelTally& later);
  /// The levels that have weight, as they first appeared.
  [[nodiscard]] std::vector<std::string> used() const;
  /// For each code, the place of its level in `order`, or Levels::missing.
  [[nodiscard]] std::vector<std::uint32_t> ranks_in(const std::vector<std::string>& order) const;
  [[nodiscard]] LearntColumn learn(const Slot& slot, Coding coding) const;

  void transfer(Archive& archive) { archive(names, amounts, gaps, idle); }
};

}  // namespace navereg::table
