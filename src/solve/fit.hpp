#pragma once

#include <armadillo>
#include <navereg/nave.hpp>
#include <optional>

#include "design/monitor.hpp"
#include "penalty/optimality.hpp"
#include "solve/judge.hpp"
#include "solve/route.hpp"

namespace navereg::regression {

/// What every solver is told.
struct Settings {
  nave::Smoothing smoothing = nave::Smoothing::rational;
  double tolerance = 1e-10;         ///< On kkt.
  double forward_tolerance = 1e-6;  ///< On the relative error of the coefficients.
  std::size_t max_iterations = 10000;
  std::size_t threads = 1;
  Monitor* monitor = nullptr;
};

/// A solution in standardised units.
struct Fit {
  arma::uvec support;  ///< Increasing.
  arma::vec values;
  double intercept = 0.0;  ///< Only where centring does not eliminate it.
  /// The intercept in the data's units, from a solver that has more digits of it than they give.
  std::optional<double> exact_intercept;

  double kkt = 0.0;
  double kkt_unit = 1.0;  ///< What kkt is to be divided by; see violation_unit.
  /// The size of one more Newton step, where it was measured rather than bounded through kkt.
  std::optional<double> correction;
  Accuracy accuracy;

  Route route = Route::smoothing;
  std::optional<Route> handed_over_by;  ///< The route that tried first, and left the fit in doubt.
  std::size_t iterations = 0;
  std::size_t smoothed_iterations = 0;
  bool exhausted = false;   ///< The iterations ran out.
  bool runs_away = false;   ///< Newton's steps do not fade, though the gradient does.
  bool indefinite = false;  ///< The Hessian, with the ridge, was found not to be semidefinite.
  bool factored = false;    ///< A factorisation of the whole Hessian decided that.

  void set_coefficients(const arma::vec& beta) {
    support = arma::find(beta);
    values = beta(support);
  }
  [[nodiscard]] arma::vec coefficients(std::size_t size) const {
    arma::vec beta(size, arma::fill::zeros);
    beta(support) = values;
    return beta;
  }
  /// An estimate of the largest error in a coefficient, over coefficient_scale.
  [[nodiscard]] double forward_error() const {
    const double error = correction.value_or(accuracy.sensitivity * kkt) + accuracy.hidden_error;
    return std::isnan(error) ? kInfinity : error / coefficient_scale(values);
  }
  [[nodiscard]] bool meets(const Settings& settings) const {
    return kkt <= settings.tolerance && forward_error() <= settings.forward_tolerance;
  }
  [[nodiscard]] std::size_t steps_left(const Settings& settings) const {
    return settings.max_iterations - std::min(iterations, settings.max_iterations);
  }
};

}  // namespace navereg::regression
