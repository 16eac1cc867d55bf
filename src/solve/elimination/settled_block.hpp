#pragma once

#include <vector>

#include "design/matrix.hpp"
#include "linalg/cholesky.hpp"
#include "solve/judge.hpp"

namespace navereg::regression {

/// A column waits for the next round if the others admitted with it leave less of it than this.
constexpr double kCrowdedPivot = 1e-5;

/// A coefficient together with the segment of its cost that it is taken to be on.
struct Member {
  arma::uword index;
  Segment segment;
  double diagonal;  ///< Of Q, with the segment's ridge.
};

/// The coefficients whose segments are settled, and the Cholesky factor of their block of
/// Q + diag(ridge). Their columns are always independent.
class SettledBlock {
 public:
  /// `rank` is an upper bound on that of Q.
  SettledBlock(const arma::mat& gram, std::size_t rank) : gram_(gram), rank_(rank) {
    // Spares a small factor the copying as it grows; a large one may never be needed.
    factor_.reserve(std::min<std::size_t>({gram.n_rows, rank, kReserved}));
  }

  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  [[nodiscard]] const std::vector<arma::uword>& indices() const { return indices_; }
  [[nodiscard]] const linalg::Cholesky& factor() const { return factor_; }

  [[nodiscard]] Member member(arma::uword index, const Segment& segment) const {
    return {index, segment, gram_.at(index, index) + segment.ridge};
  }
  /// Takes the members' segments from new costs. False if that changes a ridge, and so the factor.
  bool follow(const Costs& costs, const arma::vec& beta);

  /// Factors afresh. False, leaving the block empty, if the members are dependent.
  bool rebuild(std::vector<Member> members, std::size_t threads);
  [[nodiscard]] arma::vec solve(arma::vec right_side) const {
    factor_.solve(right_side);
    return right_side;
  }

  /// The border (see linalg::Cholesky) of the columns of `others`, below that of `right_side`.
  [[nodiscard]] arma::mat border(const arma::vec& right_side,
                                 const std::vector<Member>& others) const;

  /// The block of Q for `others` once the members are eliminated, given that border.
  [[nodiscard]] arma::mat schur_complement(const arma::mat& border,
                                           const std::vector<Member>& others) const;
  /// The positions of those of `others` that a Cholesky factorisation, in order, finds independent.
  [[nodiscard]] arma::uvec independent(arma::mat schur, const std::vector<Member>& others) const;
  /// The combination of the members that equals the column of `other`, given its row of the border.
  /// Nothing if what is left of that column is clear of round-off.
  [[nodiscard]] std::optional<arma::vec> combination(const Member& other, arma::vec border) const;
  /// The curvature of the members together with the columns of `tied`.
  [[nodiscard]] Curvature examine(const std::vector<Member>& tied) const;

  /// Removes the member at `position`, and keeps `border` true unless that is empty.
  void remove(std::size_t position, arma::mat& border);
  /// The same for several, and `border` gains a row for each of them, in the order given.
  void move_to_border(std::vector<arma::uword> positions, arma::mat& border);
  /// Adds members, given their border and Schur complement. False if they prove dependent.
  bool append(const std::vector<Member>& members, const arma::mat& border, arma::mat schur);

 private:
  static constexpr std::size_t kReserved = 1000;

  const arma::mat& gram_;
  std::size_t rank_;
  linalg::Cholesky factor_;
  std::vector<Member> members_;
  std::vector<arma::uword> indices_;
};

}  // namespace navereg::regression
