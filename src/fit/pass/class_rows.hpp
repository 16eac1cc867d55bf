#pragma once

#include "fit/pass/basis_rows.hpp"

namespace navereg::streamed {

/// Evaluates the multinomial loss of one block's rows at many probes. A probe's coefficient jK + k
/// is that of column j of the basis for class k.
class ClassRows {
 public:
  /// `storage` is that of BasisRows.
  ClassRows(const Plan& plan, const Data& rows, std::size_t block, arma::mat& storage);

  /// The probes have one training set.
  void add_derivatives(std::span<const Probe> probes, std::span<Answer> answers) const;
  /// For each row and probe, how far the probe's direction raises some other class above the row's.
  [[nodiscard]] arma::mat harms(std::span<const Probe> probes) const;

 private:
  [[nodiscard]] arma::mat by_class(const arma::vec& coefficients) const;
  void add_probe(const Probe& probe, bool trains, Answer& answer) const;
  void add_hessian(const arma::mat& shares, arma::mat& hessian) const;

  BasisRows x_;
  arma::uvec labels_;
  arma::vec weights_;
  std::size_t classes_;
  std::size_t block_;
};

}  // namespace navereg::streamed
