#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace navereg::io {

/// What to do with a row that lacks a value.
enum class Missing { error, drop, mean };

/// A column of a table that a model reads.
struct Column {
  std::string name;
  /// Empty for numbers. Otherwise each level after the first has an indicator feature.
  std::vector<std::string> levels = {};

  [[nodiscard]] std::size_t features() const { return levels.empty() ? 1 : levels.size() - 1; }
};

/// How the columns of a table become a model's features and response.
struct Encoding {
  std::vector<Column> columns;
  /// Each feature's weighted mean over the training rows that had it. Empty if not known.
  std::vector<double> means = {};
  /// `mean` fills gaps with `means`; with `drop`, a row with a gap has no prediction.
  Missing missing = Missing::drop;
  std::optional<std::string> target = std::nullopt;
  /// For a binomial model, the labels of y = 0 and y = 1. Empty if they are just those numbers.
  std::vector<std::string> classes = {};
  std::optional<std::string> offset = std::nullopt;  ///< The column added to the predictor.

  /// Columns of numbers with these names.
  static Encoding numeric(const std::vector<std::string>& names);

  [[nodiscard]] std::size_t features() const;
  /// In the order of the coefficients: a column's name, or `column=level`.
  [[nodiscard]] std::vector<std::string> feature_names() const;
};

/// The level that a cell stands for. Programs spell the same value differently, so the text is
/// cleaned, TRUE and True become true, and 3.0 becomes 3.
std::string level_name(std::string_view cell);

/// Sorts by value if all are numbers, and otherwise by code point.
void sort_levels(std::vector<std::string>& levels);

}  // namespace navereg::io
