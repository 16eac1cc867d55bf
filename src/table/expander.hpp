#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "table/encoder.hpp"
#include "table/levels.hpp"

namespace navereg::io {

/// Turns the numbers and level codes of a row into its features, as an Encoder says.
class Expander {
 public:
  /// Where one column of the encoder is found in a row.
  struct Origin {
    std::size_t index = 0;  ///< Among the numbers, or for a column with levels among the codes.
    /// Levels::missing for a code that stands for a gap.
    std::vector<std::uint32_t> level_of_code = {};
  };

  /// The columns of numbers must be in the order of a row's numbers.
  Expander(Encoder encoder, std::vector<Origin> origins)
      : encoder_(std::move(encoder)),
        origins_(std::move(origins)),
        features_(encoder_.features()),
        numeric_(std::ranges::all_of(encoder_.columns, [](const EncodedColumn& column) {
          return column.levels.empty() && column.cuts.empty() && !column.indicates_gaps;
        })) {}

  [[nodiscard]] const Encoder& encoder() const { return encoder_; }
  [[nodiscard]] std::size_t features() const { return features_; }
  /// Whether a row's numbers are its features, gaps aside.
  [[nodiscard]] bool numeric() const { return numeric_; }

  /// Whether nearly all features are indicators that are zero, or most are and the rows are many.
  [[nodiscard]] bool suits_sparse(double rows) const {
    constexpr std::size_t few_features = 200;
    constexpr double large_matrix = 1e8;
    std::size_t filled = 0;
    for (const EncodedColumn& column : encoder_.columns) {
      filled += column.ordered || !column.cuts.empty() ? (column.features() + 1) / 2 : 1;
    }
    const std::size_t ratio = rows * static_cast<double>(features_) > large_matrix ? 4 : 20;
    return features_ > few_features && features_ > ratio * filled;
  }

  /// Calls emit(feature, value), in order, for all features that may be other than zero.
  template <class Emit>
  void visit(const double* numbers, const std::uint32_t* codes, const Emit& emit) const {
    std::size_t first = 0;
    for (std::size_t k = 0; k < origins_.size(); ++k) {
      const EncodedColumn& column = encoder_.columns[k];
      const Origin& origin = origins_[k];
      if (column.levels.empty()) {
        visit_number(column, first, numbers[origin.index], emit);
      } else {
        const std::uint32_t code = codes[origin.index];
        visit_level(column, first, code >= Levels::unseen ? code : origin.level_of_code[code],
                    emit);
      }
      first += column.features();
    }
  }

  /// Adds the row's features to the end of `rows`.
  void append(const double* numbers, const std::uint32_t* codes, bool gaps,
              std::vector<double>& rows) const {
    if (numeric_ && !gaps) {
      rows.insert(rows.end(), numbers, numbers + features_);
      return;
    }
    rows.resize(rows.size() + features_);
    double* const row = rows.data() + rows.size() - features_;
    visit(numbers, codes, [row](std::size_t feature, double value) { row[feature] = value; });
  }

 private:
  template <class Emit>
  void visit_means(std::size_t first, std::size_t count, const Emit& emit) const {
    for (std::size_t j = first; j < first + count; ++j) emit(j, encoder_.means[j]);
  }

  template <class Emit>
  void visit_gap(const EncodedColumn& column, std::size_t first, const Emit& emit) const {
    if (!column.indicates_gaps) return visit_means(first, column.features(), emit);
    // Among plain indicators a gap is one more level. Numbers and steps have no value to spare.
    const std::size_t others = column.features() - 1;
    if (column.levels.empty() || column.ordered) visit_means(first, others, emit);
    emit(first + others, 1.0);
  }

  template <class Emit>
  void visit_number(const EncodedColumn& column, std::size_t first, double value,
                    const Emit& emit) const {
    if (std::isnan(value)) return visit_gap(column, first, emit);
    const std::vector<double>& cuts = column.cuts;
    if (cuts.empty()) emit(first, value);
    for (std::size_t k = 0; k + 1 < cuts.size() && value > cuts[k]; ++k) {
      emit(first + k, std::min(value, cuts[k + 1]) - cuts[k]);
    }
  }

  template <class Emit>
  void visit_level(const EncodedColumn& column, std::size_t first, std::uint32_t level,
                   const Emit& emit) const {
    if (level == Levels::missing) return visit_gap(column, first, emit);
    if (level == Levels::unseen) return visit_means(first, column.features(), emit);
    if (level == 0) return;
    for (std::size_t k = column.ordered ? 0 : level - 1; k < level; ++k) emit(first + k, 1.0);
  }

  Encoder encoder_;
  std::vector<Origin> origins_;
  std::size_t features_;
  bool numeric_;
};

}  // namespace navereg::io
