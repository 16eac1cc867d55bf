#pragma once

#include "solve/elimination/elimination.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Least squares from the whole of Q and c, for data with more rows than columns.
class GramSolver final : public PrimalSolver {
 public:
  GramSolver(const arma::mat& gram, const arma::vec& linear, const Costs& costs, std::size_t rank,
             const Settings& settings)
      : gram_(gram),
        linear_(linear),
        costs_(costs),
        settings_(settings),
        elimination_(gram, rank, settings) {}

  arma::vec start(Fit& fit) override;
  void advance(Schedule& schedule) override;

 private:
  const arma::mat& gram_;
  const arma::vec& linear_;
  const Costs& costs_;
  Settings settings_;
  Elimination elimination_;
  bool drifts_ = false;  ///< A batch failed its check, so each λ is now checked as it is solved.
};

}  // namespace navereg::regression
