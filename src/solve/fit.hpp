#pragma once

#include <armadillo>
#include <navereg/nave.hpp>
#include <optional>

#include "design/monitor.hpp"
#include "penalty/optimality.hpp"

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

/// A slope below this is lost in the round-off of a gradient, as far as choosing between nearly
/// dependent columns goes. A ridge above it holds the forward error down on its own.
constexpr double kFirmPenalty = 1e-7;

/// What errors in these coefficients are measured against. When all are tiny, they hardly change a
/// prediction, and their relative error means nothing.
inline double coefficient_scale(const arma::vec& beta) {
  constexpr double kLeastScale = 0.01;
  return std::max(kLeastScale, arma::norm(beta, "inf"));
}

/// The round-off to expect in a gradient that was computed in working precision.
inline double gradient_round_off(const arma::vec& beta) {
  return 4 * arma::datum::eps * (1.0 + arma::norm(beta));
}

/// A solution in standardised units.
struct Fit {
  arma::uvec support;  ///< Increasing.
  arma::vec values;
  double intercept = 0.0;  ///< Only where centring does not eliminate it.
  /// The intercept in the data's units, from a solver that has more digits of it than they give.
  std::optional<double> exact_intercept;

  double kkt = 0.0;
  /// About the most that a unit of violation can move a coefficient: the inverse Hessian's norm.
  double sensitivity = 0.0;
  /// The size of one more Newton step, where it was measured rather than bounded through kkt.
  std::optional<double> correction;
  /// The further error that neither shows: from round-off in the gradients, and from pinned
  /// coefficients whose gradient is tied with their slope.
  double hidden_error = 0.0;
  /// Columns that no penalty tells apart look dependent, and only the rows can say if they are.
  bool ambiguous = false;

  std::size_t iterations = 0;
  std::size_t smoothed_iterations = 0;
  bool exhausted = false;   ///< The iterations ran out.
  bool runs_away = false;   ///< Newton's steps do not fade, though the gradient does.
  bool unique = false;      ///< The columns that could trade places are independent.
  bool indefinite = false;  ///< The Hessian, with the ridge, was found not to be semidefinite.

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
    const double error = correction.value_or(sensitivity * kkt) + hidden_error;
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
