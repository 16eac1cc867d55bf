#pragma once

#include <armadillo>
#include <optional>
#include <span>

#include "penalty/cost.hpp"

// The decisions of an active-set method, which are the same whether it factors Q or the rows.
namespace navereg::regression {

/// Candidates to enter or leave the active set.
class Ranking {
 public:
  void add(double priority, arma::uword candidate) { entries_.emplace_back(-priority, candidate); }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  /// At most `count` of them, with the highest priority first.
  [[nodiscard]] std::vector<arma::uword> first(std::size_t count);

 private:
  std::vector<std::pair<double, arma::uword>> entries_;
};

/// One coefficient's part in a step.
struct Move {
  arma::uword index;
  double from;
  double change;
  Segment segment;  ///< The one that it starts along.

  [[nodiscard]] double knot_ahead() const { return change > 0.0 ? segment.high : segment.low; }
  /// The share of the step that takes it there.
  [[nodiscard]] double room() const {
    return change == 0.0 ? kInfinity : (knot_ahead() - from) / change;
  }
};

/// How far a step is taken, and the move that then ends exactly at its knot, if one does.
struct Stride {
  double length = 1.0;
  std::optional<Move> stopped = {};
};

double largest_change(std::span<const Move> moves);

/// A dependent column can be traded against the combination of columns that it equals, which leaves
/// the loss as it is. In such a trade, a change below this share of the largest is round-off.
constexpr double kNegligibleShare = 1e-10;

/// The ratio test: the stride to the first knot, which is infinite if there is none. Changes no
/// larger than `negligible` do not count.
Stride to_first_knot(std::span<const Move> moves, double negligible = 0.0);

}  // namespace navereg::regression
