#pragma once

#include <vector>

#include "design/matrix.hpp"
#include "linalg/cholesky.hpp"
#include "solve/judge.hpp"

namespace navereg::regression {

/// A squared pivot below this fraction of its diagonal entry cannot be told from zero.
constexpr double kLostPivot = 1e-14;
/// A column waits for the next round if the others admitted with it leave less of it than this.
constexpr double kCrowdedPivot = 1e-5;

/// A coefficient together with the segment of its cost that it is taken to be on.
struct Member {
  arma::uword index;
  Segment segment;
  double diagonal;  ///< Of Q, with the segment's ridge.
};

/// The knot at which a coefficient that leaves this segment towards `value` is pinned.
inline double exit_knot(const Segment& segment, double value) {
  const double end = segment.nearer_end(value);
  return std::isinf(end) ? segment.origin : end;
}

/// The coefficients whose segments are settled, and the Cholesky factor of their block of
/// Q + diag(ridge). Their columns are always independent.
class SettledBlock {
 public:
  /// `rank` is an upper bound on that of Q.
  SettledBlock(const arma::mat& gram, std::size_t rank) : gram_(gram), rank_(rank) {
    // Spares a small factor the copying as it grows; a large one may never be needed.
    factor_.reserve(std::min<std::size_t>({gram.n_rows, rank, kReserved}));
  }

  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  /// For a change of λ, which must leave its ridge as it is.
  [[nodiscard]] Member& member(std::size_t position) { return members_[position]; }
  [[nodiscard]] Indices indices() const { return indices_; }
  [[nodiscard]] const linalg::Cholesky& factor() const { return factor_; }

  /// The smallest squared pivot as a fraction of its diagonal entry: near 0 for collinear columns.
  [[nodiscard]] double least_pivot() const;

  /// Factors afresh. Members that have become dependent leave the block empty.
  void rebuild(std::vector<Member> members, std::size_t threads);

  /// The border (see linalg::Cholesky) of the columns of `others`, below that of `right_side`.
  [[nodiscard]] arma::mat border(const arma::vec& right_side,
                                 const std::vector<Member>& others) const;

  /// The block of Q for `others` once the members are eliminated, given that border.
  [[nodiscard]] arma::mat schur_complement(const arma::mat& border,
                                           const std::vector<Member>& others) const;
  /// The positions of those of `others` that a Cholesky factorisation, in order, finds independent.
  /// The first `certain` are known to be.
  [[nodiscard]] arma::uvec independent(arma::mat schur, const std::vector<Member>& others,
                                       std::size_t certain) const;

  /// The curvature of the members together with the columns of `tied`.
  [[nodiscard]] Curvature examine(const std::vector<Member>& tied) const;

  /// Removes the members at `positions`. If `border` is not empty it is kept true, and with
  /// `extend` it gains a row for each of them, in the order given.
  void remove(const std::vector<std::size_t>& positions, arma::mat& border, bool extend);

  void append(const std::vector<Member>& members, const arma::mat& border, const arma::mat& corner);

 private:
  static constexpr std::size_t kReserved = 1000;

  const arma::mat& gram_;
  std::size_t rank_;
  linalg::Cholesky factor_;
  std::vector<Member> members_;
  std::vector<arma::uword> indices_;
};

}  // namespace navereg::regression
