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

/// How a formula computes a value from a table's columns. A gap in any of them gives a gap.
struct Expression {
  enum class Kind {
    column,
    number,
    negate,
    add,
    subtract,
    multiply,
    divide,
    power,
    log,
    log1p,
    sqrt,
    year,      ///< The argument of this and of the next three is a column of dates.
    month,     ///< From 1 to 12. As levels they are named Jan to Dec.
    weekday,   ///< From 1 to 7. As levels they are named Mon to Sun.
    days,      ///< Whole days since 1970-01-01.
    carry,     ///< Its argument, plus `number` times its own value in the row above.
    saturate,  ///< x / (x + `number`), where x is its argument.
  };

  Kind kind = Kind::column;
  std::string column = {};
  double number = 0.0;
  std::vector<Expression> arguments = {};

  /// In the notation of a formula.
  [[nodiscard]] std::string text() const;
};

/// How one column of a table, or one term of a formula, becomes features.
struct EncodedColumn {
  /// That of the column, unless `value` or `factors` is set.
  std::string name;
  /// Empty for numbers. Otherwise each level but the base has a feature.
  std::vector<std::string> levels = {};
  /// That feature is a step, 1 from its level upwards, in place of an indicator.
  bool ordered = false;
  /// If numbers are binned, the edges. A bin's feature is how far the value has gone through it, so
  /// its coefficient is a slope, and the effect is continuous and flat beyond the ends.
  std::vector<double> cuts = {};
  bool indicates_gaps = false;  ///< Its last feature is `column=missing`.

  /// The index of the level or band that has no feature, if one has none. For steps it is 0 or
  /// unset, and the step of the first level is then always 1.
  std::optional<std::size_t> base = 0;
  /// The cuts are the lower edges of bands, and each band's feature is a step, 1 from its edge
  /// upwards. The first band also holds all lower values.
  bool flat = false;
  /// What is encoded in place of the column `name`. A computed number is matched with `levels` by
  /// its value.
  std::optional<Expression> value = std::nullopt;
  /// For an interaction, two or more terms. It has a feature for each product of one feature from
  /// each, the first varying fastest. Each factor fills its own gaps, from its `means`.
  std::vector<EncodedColumn> factors = {};
  std::vector<double> means = {};  ///< Set only in such a factor; see Encoder::means.
  /// The training rows at each level, bin or band, or else those with a value; then, if it
  /// indicates gaps, those with a gap. For an interaction, the rows in which each feature is not 0.
  /// Empty if not known.
  std::vector<std::size_t> rows = {};

  [[nodiscard]] std::size_t features() const;
  /// In the order of the coefficients: `column`, `column=level`, `column>=level` for a step, or
  /// `column=low..high` for a bin. An interaction joins those of its factors with colons.
  [[nodiscard]] std::vector<std::string> feature_names() const;
};

/// How the columns of a table become a model's features and response.
struct Encoder {
  std::vector<EncodedColumn> columns;
  /// What each feature gets in a gap: its weighted mean in training, or for an interaction the
  /// product of its factors' means. Empty if not known.
  std::vector<double> means = {};
  Missing missing = Missing::drop;
  std::optional<std::string> target = std::nullopt;
  /// For a classifier, the labels of y = 0, y = 1 and so on. Empty if they are just those numbers.
  std::vector<std::string> classes = {};
  std::optional<std::string> offset = std::nullopt;  ///< The column added to the predictor.
  /// What was said about the training file. Its markers apply to every later table too, and its
  /// layout to a file that needs it.
  ReadOptions reading = {};
  /// The column whose logarithm is added to the predictor, besides any offset.
  std::optional<std::string> exposure = std::nullopt;
  bool intercept = true;  ///< False if a formula has removed it.
  /// Whether 01/02/2024 is in February, if the training dates showed that.
  std::optional<bool> day_first = std::nullopt;
  std::vector<std::string> targets = {};  ///< In place of `target`, if there are several.
  std::vector<std::string> offsets = {};  ///< In place of `offset`, one for each class or target.
  /// The column that gives a Cox model's strata. The label of a stratum is its index in the levels.
  std::optional<std::string> strata = std::nullopt;
  std::vector<std::string> stratum_levels = {};

  /// Columns of numbers with these names.
  static Encoder numeric(const std::vector<std::string>& names);

  [[nodiscard]] std::size_t features() const;
  /// Those of each column in turn.
  [[nodiscard]] std::vector<std::string> feature_names() const;
  /// The columns of a table that the features are made from, each once.
  [[nodiscard]] std::vector<std::string> inputs() const;
};

/// What a column adds to the linear predictor at each of its levels or cuts. It is 0 at the base,
/// and at the first cut of bins.
struct ColumnEffect {
  EncodedColumn column;
  std::vector<double> effects;
};

/// One for each column that has levels or cuts, and so none for an interaction.
std::vector<ColumnEffect> column_effects(const Encoder& encoder, const arma::vec& coefficients);

/// The level that a cell stands for. Programs spell the same value differently, so the text is
/// normalised and trimmed, TRUE and True become true, and 3.0 becomes 3.
std::string level_name(std::string_view cell);

}  // namespace navereg
