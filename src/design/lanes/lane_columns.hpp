#pragma once

#include <cstdint>

#include "design/design.hpp"
#include "linalg/lanes.hpp"

namespace navereg::regression {

/// A sparse matrix by lines, for products with sixteen vectors at once in either precision.
class LaneLines {
 public:
  LaneLines() = default;
  explicit LaneLines(linalg::Compressed lines)
      : exact_(std::move(lines)), rounded_(exact_.values.begin(), exact_.values.end()) {}

  [[nodiscard]] const linalg::Compressed& exact() const { return exact_; }

  /// Calls visit(place, value) for the entries of a line.
  template <typename Number, typename Visit>
  void for_each(std::size_t line, const Visit& visit) const {
    const std::uint32_t* places = exact_.places.data();
    const Number* values = values_as<Number>();
    for (std::size_t e = exact_.starts[line], end = exact_.starts[line + 1]; e < end; ++e)
      visit(places[e], values[e]);
  }

  /// The sum of term(place, value) over a line. A long line is added up in blocks: in single
  /// precision, one running sum of many like terms would lose half of its digits.
  template <typename Numbers, typename Number, typename Term>
  [[nodiscard]] Numbers sum(std::size_t line, const Term& term) const {
    constexpr std::size_t kBlock = 256;
    const std::uint32_t* places = exact_.places.data();
    const Number* values = values_as<Number>();
    Numbers total;
    for (std::size_t e = exact_.starts[line], end = exact_.starts[line + 1]; e < end;) {
      const std::size_t stop = std::min(e + kBlock, end);
      // Two sums, so that neither addition waits for the one before.
      Numbers even;
      Numbers odd;
      for (; e + 1 < stop; e += 2) {
        even += term(places[e], values[e]);
        odd += term(places[e + 1], values[e + 1]);
      }
      if (e < stop) even += term(places[e], values[e]);
      e = stop;
      total += even + odd;
    }
    return total;
  }

  /// The product of a line with `state`.
  template <typename Numbers, typename Number>
  [[nodiscard]] Numbers dot(std::size_t line, const linalg::PerLane<Number>* state) const {
    return sum<Numbers, Number>(
        line, [state](std::uint32_t place, Number value) { return Numbers(state[place]) * value; });
  }

  /// Adds `amount` times a line to `state`.
  template <typename Numbers, typename Number>
  void add(std::size_t line, const Numbers& amount, linalg::PerLane<Number>* state) const {
    for_each<Number>(line, [&](std::uint32_t place, Number value) {
      (amount * value + state[place]).store(state[place]);
    });
  }

 private:
  template <typename Number>
  [[nodiscard]] const Number* values_as() const {
    if constexpr (std::is_same_v<Number, float>) {
      return rounded_.data();
    } else {
      return exact_.values.data();
    }
  }

  linalg::Compressed exact_;
  std::vector<float> rounded_;
};

/// A combination of indicator columns that is constant, or nearly: all the levels of a factor, or
/// one level less those that are nested in it. The loss hardly changes along it.
struct Dependence {
  std::vector<std::uint32_t> columns;
  std::vector<float> shares;              ///< Of each column in the combination.
  std::vector<std::uint32_t> exceptions;  ///< The rows where it differs by 1 from the constant.
  /// A level may be replaced by those nested in it, for instance while its own coefficient is
  /// pinned. Each pair holds the positions of such a nested level and of the one that it replaces.
  std::vector<std::pair<std::uint32_t, std::uint32_t>> substitutes = {};
};

/// The dependences among the columns of `x` that are indicators. `units` are their one value, and 0
/// for other columns. The levels of a factor must be neighbours.
std::vector<Dependence> find_dependences(const linalg::Compressed& x, const arma::vec& units,
                                         std::size_t rows, bool intercept);

/// A sparse design, laid out so that its Hessian is a product of two sparse matrices. Column k of Z
/// is stored column k less shift k. Without the shifts, and for row weights C,
///
///     ZᵀCZ = gather · C · scatterᵀ.
///
/// Usually both are the stored columns. For least squares the roots of the weights are part of
/// them, and if the Gram matrix is sparse enough it is `gather`, and `scatter` is the identity.
/// Short lines come first: sweeps converge sooner in that order, and the processor foresees where
/// each line ends.
class LaneColumns {
 public:
  /// Rows of weight 0 are left out. `fixed_weights` says that C will always be `weights`.
  LaneColumns(const Design& design, const arma::vec& weights, bool fixed_weights, bool intercept);

  [[nodiscard]] std::size_t size() const { return features_.size(); }
  /// The length of scatterᵀ times a vector.
  [[nodiscard]] std::size_t state_size() const { return gram_ ? size() : weights_.n_elem; }
  [[nodiscard]] const std::vector<arma::uword>& features() const { return features_; }
  [[nodiscard]] const LaneLines& gather() const { return gather_; }
  [[nodiscard]] const LaneLines& scatter() const { return gram_ ? identity_ : gather_; }
  [[nodiscard]] const arma::vec& shifts() const { return shifts_; }
  [[nodiscard]] const arma::vec& weights() const { return weights_; }
  [[nodiscard]] const std::vector<Dependence>& dependences() const { return dependences_; }

  /// state = scatterᵀ · vectors, which has a row for each lane and a column for each of `columns`.
  void combine(Indices columns, const arma::mat& vectors,
               std::vector<linalg::LaneDoubles>& state) const;
  /// out = gather · state − shifts · total, for those columns.
  void correlate(Indices columns, const std::vector<linalg::LaneDoubles>& state,
                 const linalg::LaneDoubles& total, arma::mat& out) const;
  /// Those rows and columns of ZᵀWZ, for the weights of the rows.
  [[nodiscard]] arma::mat gram_block(Indices columns) const;

 private:
  void put_short_lines_first(const linalg::Compressed& lines);

  arma::vec weights_;
  bool fixed_weights_;
  bool gram_ = false;
  std::vector<arma::uword> features_;  ///< The design's index of each column.
  LaneLines gather_;
  LaneLines identity_;
  arma::vec shifts_;
  std::vector<Dependence> dependences_;
};

}  // namespace navereg::regression
