#pragma once

#include <memory>

#include "solve/outer_newton.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Follows the path of a loss other than least squares, with a model that holds every feature and
/// then the intercept.
class ModelSolver final : public PrimalSolver {
 public:
  ModelSolver(std::unique_ptr<QuadraticModel> model, const Likelihood& likelihood, bool intercept,
              Costs costs, const Settings& settings)
      : model_(std::move(model)),
        likelihood_(likelihood),
        costs_(std::move(costs)),
        settings_(settings) {
    costs_.push_back(intercept ? Cost{} : Cost{kForbidden, kForbidden});
  }

  arma::vec start(Fit& fit) override {
    solve(kHugeLambda, {}, fit);
    return newton_->gradient().head(costs_.size() - 1);
  }

  void advance(Schedule& schedule) override {
    Fit fit = schedule.open();
    solve(schedule.remaining().front(), schedule.last(), fit);
    schedule.record(std::move(fit));
  }

 private:
  /// The first call starts from `last`, which another solver may have found.
  void solve(double lambda, const Fit& last, Fit& fit) {
    if (!newton_) {
      arma::vec beta = last.coefficients(costs_.size());
      beta.back() = last.support.empty() ? likelihood_.first_intercept() : last.intercept;
      newton_ = std::make_unique<OuterNewton>(*model_, likelihood_, std::move(beta), settings_);
    }
    newton_->solve(costs_, lambda, fit);
    fit.set_coefficients(newton_->beta().head(costs_.size() - 1));
    fit.intercept = newton_->beta().back();
  }

  std::unique_ptr<QuadraticModel> model_;
  const Likelihood& likelihood_;
  Costs costs_;
  Settings settings_;
  std::unique_ptr<OuterNewton> newton_;
};

}  // namespace navereg::regression
