#pragma once

#include <optional>

#include "design/packed_columns.hpp"

namespace navereg::regression {

/// A preconditioner for Q + diag(extra), where most columns are the levels of one large factor.
///
/// No two of those share a row, so before centring their block D of Q is diagonal. Eliminating it
/// leaves a small dense Schur complement S = A − BᵀD⁻¹B in the other columns and the intercept,
/// which undoes the centring. With a fresh S this solves exactly. S is dear, and changes little
/// from one solve to the next, so it is kept until `renew` is called.
class BlockPreconditioner {
 public:
  /// Nothing if too many columns would be left. `columns` is borrowed.
  static std::optional<BlockPreconditioner> find(const PackedColumns& columns,
                                                 const PackedColumns::Weighting& weighting,
                                                 const linalg::Compressed& stored);

  void renew() { schur_.reset(); }
  /// Prepares for those moving columns. False if the factorisation fails.
  bool prepare(Indices moving, const arma::vec& extra);
  /// For a vector with an entry for each of them.
  [[nodiscard]] arma::vec solve(const arma::vec& right) const;

 private:
  explicit BlockPreconditioner(const PackedColumns& columns) : columns_(&columns) {}
  void form_schur();

  static constexpr arma::uword kInBlock = ARMA_MAX_UWORD;
  const PackedColumns* columns_;
  std::vector<arma::uword> places_;  ///< Of each column in S, where the intercept is first.
  std::optional<arma::uword> intercept_column_;
  arma::mat others_;           ///< A
  arma::vec diagonal_;         ///< Of the stored products.
  linalg::Compressed border_;  ///< B, with a line for every column.

  std::vector<arma::uword> moving_;
  arma::vec inverses_;  ///< D⁻¹; 0 outside the block and for those that are not moving.
  arma::mat schur_;
  arma::uvec factored_;  ///< The places that are moving.
  arma::mat factor_;
};

}  // namespace navereg::regression
