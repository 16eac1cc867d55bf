#pragma once

#include <array>

#include "coupled/coupled_solver.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/objective.hpp"

namespace navereg::regression {

/// Fits and certifies a penalty that has relations, groups or a concave part. PathDriver leaves
/// those to it.
class CoupledPath {
 public:
  /// The objective is borrowed. Its costs are the penalty's without those parts.
  CoupledPath(const Objective& objective, const Settings& settings, bool reported);

  /// The automatic grid, given the gradient with every penalised coefficient at rest.
  [[nodiscard]] arma::vec automatic_grid(const arma::vec& null_gradient) const;
  /// `lambdas` must decrease. `entry` gives the λ at which the first coefficient leaves its rest.
  Path follow(const arma::vec& lambdas, const std::function<double()>& entry);

 private:
  [[nodiscard]] CoupledSolver make_solver() const;
  [[nodiscard]] Model model(double lambda, const Fit& fit);
  [[nodiscard]] Certificate certificate(double lambda, const Fit& fit);
  void decide_optimum(double lambda, const Fit& fit, Certificate& certificate);
  std::vector<std::size_t> escaping(double lambda, const Fit& fit);
  bool outweighs_concavity(double lambda);

  const Objective& objective_;
  const Problem& problem_;
  CoupledPenalty penalty_;
  CoupledPlan plan_;
  /// The features that can run off to infinity, at λ = 0 and above it.
  std::array<std::optional<std::vector<std::size_t>>, 2> escaping_;
  /// Whether the objective was convex at the last λ. It only gets less so as the ridge falls.
  std::optional<bool> convex_;
};

}  // namespace navereg::regression
