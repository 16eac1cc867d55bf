#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "table/encoder.hpp"
#include "table/levels.hpp"

namespace navereg::table {

/// Turns the numbers and level codes of a row into its features, as an Encoder says. It has
/// scratch space, so it serves one thread.
class Expander {
 public:
  /// Where one column of the encoder is found in a row.
  struct Origin {
    std::size_t index = 0;  ///< Among the numbers, or for a column with levels among the codes.
    /// Levels::missing for a code that stands for a gap.
    std::vector<std::uint32_t> level_of_code = {};
    std::vector<Origin> factors = {};  ///< For an interaction.
  };

  /// A row has `numbers` numbers for the features.
  Expander(Encoder encoder, std::vector<Origin> origins, std::size_t numbers);

  [[nodiscard]] const Encoder& encoder() const { return encoder_; }
  [[nodiscard]] std::size_t features() const { return starts_.back(); }
  /// Whether a row's numbers are its features, gaps aside.
  [[nodiscard]] bool numeric() const { return numeric_; }
  [[nodiscard]] bool has_interactions() const { return !interactions_.empty(); }

  /// Whether nearly all features are indicators that are zero, or most are and the rows are many.
  [[nodiscard]] bool suits_sparse(double rows) const;

  /// Calls emit(feature, value), in order, for all features that may be other than zero. Where
  /// `count` features from `first` all get their means, calls average(first, count) instead.
  template <class Emit, class Average>
  void visit(const double* numbers, const std::uint32_t* codes, const Emit& emit,
             const Average& average) const {
    for (std::size_t k = 0; k < origins_.size(); ++k) {
      const EncodedColumn& column = encoder_.columns[k];
      const std::size_t first = starts_[k];
      if (column.factors.empty()) {
        visit_column(
            column, origins_[k], numbers, codes,
            [&](std::size_t j, double value) { emit(first + j, value); },
            [&](std::size_t count) { average(first, count); });
      } else {
        for (const auto& [j, value] : products(column, origins_[k], numbers, codes))
          emit(first + j, value);
      }
    }
  }

  template <class Emit>
  void visit(const double* numbers, const std::uint32_t* codes, const Emit& emit) const {
    visit(numbers, codes, emit, [&](std::size_t first, std::size_t count) {
      for (std::size_t j = first; j < first + count; ++j) emit(j, encoder_.means[j]);
    });
  }

  /// Adds the row's features to the end of `rows`.
  void append(const double* numbers, const std::uint32_t* codes, bool gaps,
              std::vector<double>& rows) const {
    if (numeric_ && !gaps) {
      rows.insert(rows.end(), numbers, numbers + features());
      return;
    }
    rows.resize(rows.size() + features());
    double* const row = rows.data() + rows.size() - features();
    visit(numbers, codes, [row](std::size_t feature, double value) { row[feature] = value; });
  }

  /// Adds the row to the `rows` of each interaction in `counted`, a copy of the encoder.
  void count_products(const double* numbers, const std::uint32_t* codes, Encoder& counted) const;

 private:
  using Entries = std::vector<std::pair<std::size_t, double>>;

  /// The features of an interaction that are not zero. They are valid until the next call.
  const Entries& products(const EncodedColumn& term, const Origin& origin, const double* numbers,
                          const std::uint32_t* codes) const;

  /// Features count from the column's first, and average(count) stands for its first `count`.
  template <class Emit, class Average>
  static void visit_column(const EncodedColumn& column, const Origin& origin, const double* numbers,
                           const std::uint32_t* codes, const Emit& emit, const Average& average) {
    if (column.levels.empty()) {
      const double value = numbers[origin.index];
      if (std::isnan(value)) return visit_gap(column, emit, average);
      return visit_number(column, value, emit);
    }
    const std::uint32_t code = codes[origin.index];
    if (code == Levels::unseen) return average(column.features());
    const std::uint32_t level = code == Levels::missing ? code : origin.level_of_code[code];
    if (level == Levels::missing) return visit_gap(column, emit, average);
    if (column.ordered) return visit_steps(column, level, emit);
    if (level == column.base) return;
    emit(column.base && level > *column.base ? level - 1 : level, 1.0);
  }

  template <class Emit, class Average>
  static void visit_gap(const EncodedColumn& column, const Emit& emit, const Average& average) {
    if (!column.indicates_gaps) return average(column.features());
    // Among plain indicators a gap is one more level. Numbers and steps have no value to spare.
    const std::size_t others = column.features() - 1;
    if (column.levels.empty() || column.ordered) average(others);
    emit(others, 1.0);
  }

  template <class Emit>
  static void visit_number(const EncodedColumn& column, double value, const Emit& emit) {
    const std::vector<double>& cuts = column.cuts;
    if (cuts.empty()) return emit(0, value);
    if (column.flat) {
      const auto above = std::upper_bound(cuts.begin() + 1, cuts.end(), value);
      return visit_steps(column, static_cast<std::size_t>(above - cuts.begin()) - 1, emit);
    }
    for (std::size_t k = 0; k + 1 < cuts.size() && value > cuts[k]; ++k) {
      emit(k, std::min(value, cuts[k + 1]) - cuts[k]);
    }
  }

  template <class Emit>
  static void visit_steps(const EncodedColumn& column, std::size_t level, const Emit& emit) {
    const std::size_t steps = column.base ? level : level + 1;
    for (std::size_t k = 0; k < steps; ++k) emit(k, 1.0);
  }

  Encoder encoder_;
  std::vector<Origin> origins_;
  std::vector<std::size_t> starts_;  ///< The first feature of each column, then their number.
  std::vector<std::size_t> interactions_;
  bool numeric_;
  mutable Entries products_, earlier_products_;
};

}  // namespace navereg::table
