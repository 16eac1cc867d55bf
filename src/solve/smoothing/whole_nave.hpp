#pragma once

#include "solve/hessian/hessian.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// Solves the NAVE in all of a Hessian's columns at once, with nothing eliminated.
class WholeNave {
 public:
  enum class Style {
    /// The method as it is defined: verify P0, and follow the smoothed equations from a large r.
    literal,
    /// For inexact solves along a path: start from a forecast, with a small r that falls quickly.
    swift,
  };

  WholeNave(Style style, const Settings& settings) : style_(style), settings_(settings) {}

  /// Minimises ½βᵀQβ − linearᵀβ plus the costs, from `start` or, if that is empty, from the last
  /// solutions.
  void solve(Hessian& q, const arma::vec& linear, const arma::vec& start,
             const QuadraticModel::Request& request, Fit& fit);
  /// Call after those of the `size` columns have been replaced or added.
  void columns_changed(std::size_t size, Indices slots);

  [[nodiscard]] const arma::vec& beta() const { return beta_; }
  [[nodiscard]] const arma::vec& gradient() const { return gradient_; }
  [[nodiscard]] std::size_t active() const;
  /// The excess over a slope that a solution may be left with.
  [[nodiscard]] double slack() const { return slack_; }
  /// Fills in the last solution's uniqueness, sensitivity and P0 verdict.
  void assess(const Hessian& q, Fit& fit) const;

 private:
  [[nodiscard]] arma::vec forecast(double lambda) const;
  void pin_negligible(const arma::vec& diagonal);

  Style style_;
  Settings settings_;
  Costs costs_;  ///< At `lambda_`.
  arma::vec beta_, earlier_beta_;
  double lambda_ = kHugeLambda;
  double earlier_lambda_ = kHugeLambda;
  arma::vec gradient_;
  double slack_ = 0.0;
  double magnification_ = 0.0;
};

}  // namespace navereg::regression
