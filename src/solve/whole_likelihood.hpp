#pragma once

#include "solve/outer_newton.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Follows the path of a loss other than least squares, with a model that holds every feature and
/// then the intercept.
class WholeLikelihood final : public Solver {
 public:
  WholeLikelihood(std::unique_ptr<QuadraticModel> model, const Likelihood& likelihood,
                  bool intercept, Costs costs, const Settings& settings)
      : model_(std::move(model)),
        likelihood_(likelihood),
        costs_(std::move(costs)),
        settings_(settings) {
    costs_.push_back(intercept ? Cost{} : Cost{kForbidden, kForbidden});
  }

  void advance(Schedule& schedule) override {
    if (!newton_) {
      const Fit& last = schedule.last();
      arma::vec beta = last.coefficients(costs_.size());
      beta.back() = last.support.empty() ? likelihood_.first_intercept() : last.intercept;
      newton_.emplace(*model_, likelihood_, std::move(beta), settings_);
    }
    Fit fit = schedule.open();
    newton_->solve(costs_, schedule.remaining().front(), fit);
    fit.set_coefficients(newton_->beta().head(costs_.size() - 1));
    fit.intercept = newton_->beta().back();
    schedule.record(std::move(fit));
  }

 private:
  std::unique_ptr<QuadraticModel> model_;
  const Likelihood& likelihood_;
  Costs costs_;
  Settings settings_;
  std::optional<OuterNewton> newton_;
};

}  // namespace navereg::regression
