#pragma once

#include "solve/outer_newton.hpp"
#include "solve/screened/screened_solver.hpp"

namespace navereg::regression {

/// Least squares, which is its own quadratic model.
class WorkingLeastSquares final : public WorkingLoss {
 public:
  /// `y` is standardised, and `weights`, which are the model's, sum to 1.
  WorkingLeastSquares(WorkingModel& model, const arma::vec& y, const arma::vec& weights,
                      const Settings& settings)
      : model_(model), y_(y), weights_(weights), tolerance_(0.5 * settings.tolerance) {}

  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override {
    model_.solve(arma::zeros(linear_.n_elem), linear_, {costs, lambda, tolerance_, true}, fit);
    model_.assess(fit);
    return model_.beta();
  }
  arma::mat residuals(const arma::mat& coefficients) override {
    arma::mat rows;
    model_.combine(-coefficients, rows);
    rows.each_row() += y_.t();
    rows.each_row() %= weights_.t();
    return rows;
  }
  void columns_changed(Indices slots) override {
    model_.update_products(y_ % weights_, slots, linear_);
  }

 private:
  WorkingModel& model_;
  const arma::vec& y_;
  const arma::vec& weights_;
  double tolerance_;
  arma::vec linear_;
};

/// Any other loss, through the outer Newton loop.
class WorkingLikelihood final : public WorkingLoss {
 public:
  /// The model holds the intercept's column or nothing.
  WorkingLikelihood(WorkingModel& model, const Likelihood& likelihood, const Settings& settings)
      : model_(model),
        newton_(model, likelihood,
                arma::vec(model.slots().size(), arma::fill::value(likelihood.first_intercept())),
                settings) {}

  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override {
    newton_.solve(costs, lambda, fit);
    residuals_.push_back(newton_.residual());
    return newton_.beta();
  }
  arma::mat residuals(const arma::mat& /*coefficients*/) override {
    arma::mat rows = linalg::as_rows(residuals_);
    residuals_.clear();
    return rows;
  }
  void columns_changed(Indices slots) override {
    newton_.columns_changed(model_.slots().size(), slots);
  }

 private:
  WorkingModel& model_;
  OuterNewton newton_;
  std::vector<arma::vec> residuals_;
};

}  // namespace navereg::regression
