#pragma once

#include <armadillo>
#include <vector>

#include "linalg/cholesky.hpp"
#include "regression/matrix.hpp"

namespace navereg::regression {

/// A coefficient together with the sign it is taken to have, and that sign's ridge.
struct Member {
  arma::uword index;
  double sign;
  double ridge;
  double diagonal;  ///< Of Q, with the ridge.
};

/// The non-zero coefficients whose signs are settled, and the Cholesky factor of their block of
/// Q + diag(ridge). Their columns are always independent.
class SettledBlock {
 public:
  explicit SettledBlock(const arma::mat& gram) : gram_(gram) {}

  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] const std::vector<Member>& members() const { return members_; }
  [[nodiscard]] Indices indices() const { return indices_; }
  [[nodiscard]] const linalg::Cholesky& factor() const { return factor_; }

  /// The smallest squared pivot as a fraction of its diagonal entry: near 0 for collinear columns.
  [[nodiscard]] double least_pivot() const;

  /// Factors afresh. Members that have become dependent leave the block empty.
  void rebuild(std::vector<Member> members, std::size_t threads);

  /// The border (see linalg::Cholesky) of the columns of `others`, below that of `right_side`.
  [[nodiscard]] arma::mat border(const arma::vec& right_side,
                                 const std::vector<Member>& others) const;

  /// Removes the members at `positions`. If `border` is not empty it is kept true, and with
  /// `extend` it gains a row for each of them, in the order given.
  void remove(const std::vector<std::size_t>& positions, arma::mat& border, bool extend);

  void append(const std::vector<Member>& members, const arma::mat& border, const arma::mat& corner);

 private:
  const arma::mat& gram_;
  linalg::Cholesky factor_;
  std::vector<Member> members_;
  std::vector<arma::uword> indices_;
};

}  // namespace navereg::regression
