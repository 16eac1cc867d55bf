#pragma once

#include <armadillo>
#include <navereg/table.hpp>
#include <optional>
#include <string>
#include <vector>

namespace navereg {

/// What to do about a feature that lacks its value.
enum class Missing {
  error,
  drop,      ///< The row is not fitted, and its prediction is NaN.
  mean,      ///< The gap gets the training mean or, in text, each level's share.
  indicate,  ///< A column with gaps gets the feature `column=missing`; a number also gets the mean.
};

/// How one column of a table becomes features.
struct EncodedColumn {
  std::string name;
  /// Empty for numbers. Otherwise each level after the first has a feature.
  std::vector<std::string> levels = {};
  /// That feature is a step, 1 from its level upwards, in place of an indicator.
  bool ordered = false;
  /// If numbers are binned, the edges. A bin's feature is how far the value has gone through it, so
  /// its coefficient is a slope, and the effect is continuous and flat beyond the ends.
  std::vector<double> cuts = {};
  bool indicates_gaps = false;  ///< Its last feature is `column=missing`.

  [[nodiscard]] std::size_t features() const {
    const std::size_t edges = levels.empty() ? cuts.size() : levels.size();
    return (edges == 0 ? 1 : edges - 1) + (indicates_gaps ? 1 : 0);
  }
};

/// How the columns of a table become a model's features and response.
struct Encoder {
  std::vector<EncodedColumn> columns;
  /// What each feature gets in a gap: its weighted mean in training. Empty if not known.
  std::vector<double> means = {};
  Missing missing = Missing::drop;
  std::optional<std::string> target = std::nullopt;
  /// For a classifier, the labels of y = 0 and y = 1. Empty if they are just those numbers.
  std::vector<std::string> classes = {};
  std::optional<std::string> offset = std::nullopt;  ///< The column added to the predictor.
  /// What was said about the training file. Its markers apply to every later table too, and its
  /// layout to a file that needs it.
  ReadOptions reading = {};

  /// Columns of numbers with these names.
  static Encoder numeric(const std::vector<std::string>& names);

  [[nodiscard]] std::size_t features() const;
  /// In the order of the coefficients: `column`, `column=level`, `column>=level` for a step, or
  /// `column=low..high` for a bin.
  [[nodiscard]] std::vector<std::string> feature_names() const;
};

/// What a column adds to the linear predictor at each of its levels or cuts. The first is 0.
struct ColumnEffect {
  EncodedColumn column;
  std::vector<double> effects;
};

/// One for each column that has levels or cuts.
std::vector<ColumnEffect> column_effects(const Encoder& encoder, const arma::vec& coefficients);

/// The level that a cell stands for. Programs spell the same value differently, so the text is
/// normalised and trimmed, TRUE and True become true, and 3.0 becomes 3.
std::string level_name(std::string_view cell);

}  // namespace navereg
