#pragma once

#include <functional>

#include "solve/primal/elimination.hpp"

namespace navereg::regression {

/// Least squares from the whole of Q and c, for data with more rows than columns.
class GramSolver final : public PrimalSolver {
 public:
  /// The pull c − Qβ computed from the rows, if they are at hand. Forming Q squares the condition
  /// number, and refining against this wins the lost digits back for collinear columns.
  using AccuratePull = std::function<arma::vec(const arma::vec& beta)>;

  GramSolver(const arma::mat& gram, const arma::vec& linear, const Costs& costs, std::size_t rank,
             const Settings& settings, AccuratePull accurate_pull);

  arma::vec start() override;
  void advance(Ledger& ledger) override;
  [[nodiscard]] std::size_t non_zeros() const override { return elimination_.settled().size(); }

 private:
  Fit complete(double lambda, Fit fit);
  void solve(double lambda, Fit& fit);

  const arma::mat& gram_;
  const arma::vec& linear_;
  const Costs& costs_;
  Costs current_;
  Settings settings_;
  AccuratePull accurate_pull_;
  Elimination elimination_;
  bool drifts_ = false;  ///< A batch failed its check, so each λ is now checked as it is solved.
};

}  // namespace navereg::regression
