#pragma once

#include "fit/stacked/joint_problem.hpp"

namespace navereg::regression {

/// Several targets that are fitted apart. They share the standardising of X and its Q, and one pass
/// over X gives the c of them all.
class SeparateTargets final : public JointProblem {
 public:
  SeparateTargets(const Estimator& estimator, const Data& data, const arma::vec& weights,
                  Monitor& monitor);

  [[nodiscard]] const Problem& first() const { return problems_.front(); }

  [[nodiscard]] arma::vec automatic_grid(const Estimator& estimator,
                                         Monitor& monitor) const override;
  [[nodiscard]] Path follow(const Estimator& estimator, const arma::vec& lambdas, Monitor& monitor,
                            Purpose purpose) const override;

 private:
  [[nodiscard]] Estimator estimator_of(const Estimator& estimator, std::size_t target) const;
  void add_other_targets(std::size_t threads);

  std::vector<Data> rows_;
  std::vector<Problem> problems_;
};

/// One model from that of each target, with the weakest of their claims.
Model joined_targets(std::span<const Model> models);

}  // namespace navereg::regression
