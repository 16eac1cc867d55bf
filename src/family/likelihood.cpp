#include "family/likelihood.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "penalty/costs.hpp"

namespace navereg::regression {
namespace {

struct Derivatives {
  double value;
  double first;
  double second;
};

/// Written so that neither tail loses digits.
Derivatives logistic_loss(double y, double eta) {
  const double decay = std::exp(-std::abs(eta));
  const double rare = decay / (1.0 + decay);
  const double against = eta > 0.0 ? 1.0 - y : y;
  return {against * std::abs(eta) + std::log1p(decay), eta > 0.0 ? against - rare : rare - against,
          rare * (1.0 - rare)};
}

Derivatives poisson_loss(double y, double eta) {
  const double mean = std::exp(eta);
  return {mean - y * eta, mean - y, mean};
}

double x_log_x(double x) { return x > 0.0 ? x * std::log(x) : 0.0; }

}  // namespace

double mean_response(Family family, double eta) {
  if (family == Family::binomial) return 1.0 / (1.0 + std::exp(-eta));
  return family == Family::poisson ? std::exp(eta) : eta;
}

double unit_deviance(const Estimator& estimator, double y, double eta) {
  if (estimator.loss) return 2.0 * estimator.loss->value(y, eta);
  switch (estimator.family) {
    case Family::binomial:
      return 2.0 * (logistic_loss(y, eta).value + x_log_x(y) + x_log_x(1.0 - y));
    case Family::poisson:
      return std::max(0.0, 2.0 * (poisson_loss(y, eta).value + x_log_x(y) - y));
    default:
      return (y - eta) * (y - eta);
  }
}

Likelihood::Likelihood(const Estimator& estimator, arma::vec y, const arma::vec& weights,
                       arma::vec offset, double y_spread)
    : family_(estimator.family),
      loss_(estimator.loss),
      y_(std::move(y)),
      weights_(weights / y_spread),
      offset_(offset.empty() ? arma::vec(y_.n_elem, arma::fill::zeros) : std::move(offset)) {
  const arma::uvec used = arma::find(weights);
  const double mean = arma::dot(weights, y_);
  if (family_ == Family::binomial && (y_(used).max() == 0.0 || y_(used).min() == 1.0)) {
    throw std::invalid_argument(fmt::format(
        "y is {} in every row, but the binomial family needs both classes", y_[used[0]]));
  }
  if (!estimator.intercept || loss_) return;
  if (family_ == Family::binomial) {
    first_intercept_ = std::log(mean / arma::dot(weights, 1.0 - y_)) - arma::dot(weights, offset_);
  } else if (mean == 0.0) {
    throw std::invalid_argument(
        "y is 0 in every row, but the Poisson family needs a positive count");
  } else {
    const double top = offset_(used).max();
    first_intercept_ =
        std::log(mean / arma::dot(weights(used), arma::exp(offset_(used) - top))) - top;
  }
}

void Likelihood::evaluate(const arma::mat& eta, Point& point) const {
  point.value = 0.0;
  point.residual.zeros(y_.n_elem);
  point.curvature.zeros(y_.n_elem);
  for (arma::uword i = 0; i < y_.n_elem; ++i) {
    if (weights_[i] == 0.0) continue;
    const double y = y_[i];
    const double at = eta[i] + offset_[i];
    const Derivatives row =
        loss_ ? Derivatives{loss_->value(y, at), loss_->first(y, at), loss_->second(y, at)}
        : family_ == Family::binomial ? logistic_loss(y, at)
                                      : poisson_loss(y, at);
    point.value += weights_[i] * row.value;
    point.residual[i] = -weights_[i] * row.first;
    point.curvature[i] = weights_[i] * row.second;
  }
  if (!std::isfinite(point.value) || !point.residual.is_finite() || !point.curvature.is_finite()) {
    point.value = kInfinity;
  }
}

bool Likelihood::saturated(const Point& point, double tolerance) {
  return arma::any(point.curvature > 0.0 && point.curvature < 100 * tolerance &&
                   arma::abs(point.residual) < 100 * tolerance);
}

bool Likelihood::runs_away(const Point& point, const arma::mat& newton_change) {
  return arma::abs(newton_change.elem(arma::find(point.curvature))).max() > 0.2;
}

void Likelihood::require_finite(const Point& point) {
  if (std::isfinite(point.value)) return;
  throw std::invalid_argument(
      "the loss overflows, or is not a number, with all coefficients at zero; check y and the "
      "offset");
}

arma::vec Likelihood::model_curvature(const Point& point) const {
  // Where a loss is straight, a small curvature keeps the step finite; the line search does the
  // rest.
  const double total = arma::accu(weights_);
  const double typical = arma::accu(arma::abs(point.curvature)) / total;
  const double steepness = arma::accu(arma::abs(point.residual)) / total;
  const double floor = loss_ ? 1e-6 * (typical > 0.0 ? typical : std::max(steepness, 1e-8)) : 0.0;
  return arma::max(arma::abs(point.curvature), floor * weights_ + 1e-8 * arma::abs(point.residual));
}

}  // namespace navereg::regression
