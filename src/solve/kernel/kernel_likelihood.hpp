#pragma once

#include "design/design.hpp"
#include "family/likelihood.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// A nonlinear loss by Newton's method, with each quadratic model solved by a KernelSolver.
class KernelLikelihood final : public Solver {
 public:
  KernelLikelihood(const Design& design, const Likelihood& likelihood, bool intercept,
                   const Costs& costs, const Settings& settings);

  void advance(Ledger& ledger) override;

 private:
  struct State {
    arma::vec beta;
    double intercept = 0.0;
    arma::vec eta;
    Likelihood::Point loss;
    double objective = 0.0;
  };
  [[nodiscard]] bool moves_freely(const arma::vec& beta) const;
  void evaluate(double lambda, State& state) const;
  State newton_point(double lambda, const State& state, double violation, Fit& fit) const;

  const Design& design_;
  const Likelihood& likelihood_;
  bool intercept_;
  const Costs& costs_;
  Settings settings_;
};

}  // namespace navereg::regression
