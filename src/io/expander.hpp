#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "io/encoding.hpp"

namespace navereg::io {

/// The code of a text cell that is missing.
inline constexpr std::uint32_t no_level = UINT32_MAX;

/// Turns the numbers and level codes of a row into its features. Gaps get the encoding's means.
class Expander {
 public:
  /// Where one column of the encoding is found in a row.
  struct Origin {
    std::size_t index = 0;  ///< Among the numbers, or for a column with levels among the codes.
    std::vector<std::uint32_t> level_of_code = {};
  };

  /// The columns of numbers must be in the order of a row's numbers.
  Expander(Encoding encoding, std::vector<Origin> origins)
      : encoding_(std::move(encoding)),
        origins_(std::move(origins)),
        features_(encoding_.features()),
        numeric_(std::all_of(encoding_.columns.begin(), encoding_.columns.end(),
                             [](const Column& column) { return column.levels.empty(); })) {}

  [[nodiscard]] const Encoding& encoding() const { return encoding_; }
  [[nodiscard]] std::size_t features() const { return features_; }
  /// Whether a row's numbers are its features, gaps aside.
  [[nodiscard]] bool numeric() const { return numeric_; }

  /// Calls emit(feature, value), in order, for all features that may be other than zero.
  template <class Emit>
  void visit(const double* numbers, const std::uint32_t* codes, const Emit& emit) const {
    std::size_t first = 0;
    for (std::size_t k = 0; k < origins_.size(); ++k) {
      const Column& column = encoding_.columns[k];
      const Origin& origin = origins_[k];
      if (column.levels.empty()) {
        const double value = numbers[origin.index];
        emit(first, std::isnan(value) ? encoding_.means[first] : value);
      } else if (codes[origin.index] == no_level) {
        for (std::size_t j = first; j < first + column.features(); ++j) emit(j, encoding_.means[j]);
      } else if (const std::uint32_t level = origin.level_of_code[codes[origin.index]]; level > 0) {
        emit(first + level - 1, 1.0);
      }
      first += column.features();
    }
  }

  /// Adds the row's features to the end of `rows`.
  void append(const double* numbers, const std::uint32_t* codes, bool gaps,
              std::vector<double>& rows) const {
    if (numeric_ && !gaps) return void(rows.insert(rows.end(), numbers, numbers + features_));
    rows.resize(rows.size() + features_);
    double* const row = rows.data() + rows.size() - features_;
    visit(numbers, codes, [row](std::size_t feature, double value) { row[feature] = value; });
  }

 private:
  Encoding encoding_;
  std::vector<Origin> origins_;
  std::size_t features_;
  bool numeric_;
};

}  // namespace navereg::io
