#pragma once

#include <string>
#include <utility>
#include <vector>

#include "table/expander.hpp"
#include "table/schema.hpp"

// What is learnt about one column from the rows that are fitted.
namespace navereg::io {

/// A column's part of an Encoder. With no features, the column is left out.
struct LearntColumn {
  EncodedColumn column;
  std::vector<double> means = {};
  std::vector<std::uint32_t> level_of_code = {};
};

class NumberTally {
 public:
  explicit NumberTally(std::size_t bins) : bins_(bins) {}

  void add(double value, double weight);
  [[nodiscard]] LearntColumn learn(const std::string& name, bool indicate) const;

 private:
  [[nodiscard]] std::vector<double> cuts() const;
  void merge_repeats();

  std::size_t bins_;
  double mean_ = 0.0, weight_ = 0.0, gap_weight_ = 0.0;
  /// For a column with bins, its values and their weights.
  std::vector<std::pair<double, double>> values_;
};

struct LevelTally {
  Levels levels;
  std::vector<double> weights = {};  ///< Of each code.
  double gap_weight = 0.0;

  void add(std::uint32_t code, double weight) {
    (code == Levels::missing ? gap_weight : weights[code]) += weight;
  }
  /// The levels that have weight, as they first appeared.
  [[nodiscard]] std::vector<std::string> used() const;
  /// For each code, the place of its level in `order`, or Levels::missing.
  [[nodiscard]] std::vector<std::uint32_t> ranks_in(const std::vector<std::string>& order) const;
  [[nodiscard]] LearntColumn learn(const Slot& slot, bool indicate) const;
};

}  // namespace navereg::io
