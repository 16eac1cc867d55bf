#pragma once

#include <cstdint>
#include <vector>

namespace navereg::linalg {

/// A sparse matrix by lines, which are its rows or its columns.
struct Compressed {
  std::vector<std::size_t> starts = {0};  ///< Of each line among the entries, and the end.
  std::vector<std::uint32_t> places;
  std::vector<double> values;

  [[nodiscard]] std::size_t lines() const { return starts.size() - 1; }
  [[nodiscard]] std::size_t length(std::size_t line) const {
    return starts[line + 1] - starts[line];
  }
  void add(std::size_t place, double value) {
    places.push_back(static_cast<std::uint32_t>(place));
    values.push_back(value);
  }
  void end_line() { starts.push_back(places.size()); }
  /// Appends a copy of another matrix's line.
  void add_line(const Compressed& other, std::size_t line) {
    const auto first = static_cast<std::ptrdiff_t>(other.starts[line]);
    const auto last = static_cast<std::ptrdiff_t>(other.starts[line + 1]);
    places.insert(places.end(), other.places.begin() + first, other.places.begin() + last);
    values.insert(values.end(), other.values.begin() + first, other.values.begin() + last);
    end_line();
  }
  /// By the other lines, of which there are `width`.
  [[nodiscard]] Compressed transposed(std::size_t width) const;
};

/// A sparse matrix laid out for many products with one vector.
///
/// A loop over short lines of uneven length spends most of its time on mispredicted ends. So the
/// lines are sorted by length and cut into slices of eight, which are stored interleaved as far as
/// the shortest goes (after the SELL format of Kreutzer and others, 2014). What is left of the
/// longer ones follows. If every entry is 1, as for indicators, no values are stored.
class Sliced {
 public:
  Sliced() = default;
  explicit Sliced(const Compressed& matrix);

  /// out[line] = line · x.
  void multiply(const double* x, double* out) const;

 private:
  template <bool Valued>
  void multiply_slices(const double* x, double* out) const;

  std::vector<std::uint32_t> order_;  ///< The lines, longest first.
  struct Slice {
    std::size_t start;   ///< Among the entries.
    std::size_t shared;  ///< The length that its lines have in common.
    std::size_t tails;   ///< Where in `tails_` the lengths of the rest are, if there is any.
  };
  std::vector<Slice> slices_;  ///< And one more, for the end.
  std::vector<std::uint32_t> tails_;
  std::vector<std::uint32_t> places_;
  std::vector<double> values_;
};

}  // namespace navereg::linalg
