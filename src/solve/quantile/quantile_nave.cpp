#include "solve/quantile/quantile_nave.hpp"

namespace navereg::regression {
namespace {

/// At r = 0 a row's curvature is zero or infinite, and ties make the system singular. This
/// proximal term keeps it regular; further steps remove the error that it leaves.
constexpr double kRegularisation = 1e-8;
/// This share of the diagonal covers round-off where curvatures differ by many orders.
constexpr double kJitter = 1e-14;
/// σ is the mean size of a residual, but no less than this.
constexpr double kLeastScale = 1e-2;
constexpr double kStill = 1e-12;
constexpr double kQuantileAccuracy = 1e-6;

}  // namespace

QuantileNave::QuantileNave(ColumnHessian& columns, const KinkedLoss& loss, const Costs& costs,
                           nave::Smoothing smoothing)
    : columns_(columns),
      loss_(loss),
      costs_(costs),
      smoothing_(smoothing),
      rows_(loss.y.n_elem),
      root_rows_(std::sqrt(static_cast<double>(rows_))),
      beta_(costs.size()),
      beta_slope_(costs.size()),
      multipliers_(rows_),
      residual_slope_(rows_) {}

arma::vec QuantileNave::combine(const arma::vec& beta) const {
  arma::mat row;
  columns_.combine(beta.t(), row);
  return row.t();
}

arma::vec QuantileNave::correlate(const arma::vec& rows) const {
  arma::mat row;
  columns_.correlate((loss_.weights % rows).t(), row);
  return arma::vectorise(row);
}

nave::NewtonResult QuantileNave::solve(arma::vec& beta, arma::vec& multipliers,
                                       nave::NewtonOptions options) {
  const arma::vec errors = loss_.y - combine(beta);
  scale_ = std::max(kLeastScale, arma::dot(loss_.weights, arma::abs(errors)));
  arma::vec unknown = arma::join_cols(multipliers + errors / scale_,
                                      root_rows_ * (beta / scale_ + correlate(multipliers)));
  const nave::NewtonResult result = nave::newton(*this, unknown, options);
  beta = beta_;
  multipliers = multipliers_;
  return result;
}

void QuantileNave::evaluate(const arma::vec& unknown, double r, arma::vec& residual) {
  const arma::vec s = unknown.tail(costs_.size()) / root_rows_;
  for (std::size_t j = 0; j < costs_.size(); ++j) {
    const nave::Ramp map = costs_[j].proximal(s[j], 1.0 / scale_, smoothing_, r / root_rows_);
    beta_[j] = map.value;
    beta_slope_[j] = map.slope;
  }
  residual.set_size(unknown.n_elem);
  residual.head(rows_) = (combine(beta_) - loss_.y) / scale_;
  for (std::size_t i = 0; i < rows_; ++i) {
    const double t = unknown[i];
    const nave::Ramp above = nave::positive_part(smoothing_, t - loss_.high, r);
    const nave::Ramp below = nave::positive_part(smoothing_, loss_.low - t, r);
    const double error = above.value - below.value;
    multipliers_[i] = std::clamp(t - error, loss_.low, loss_.high);
    if (r == 0.0) multipliers_[i] = std::clamp(t, loss_.low, loss_.high);
    residual_slope_[i] = std::min(1.0, above.slope + below.slope);
    residual[i] = loss_.weights[i] > 0.0 ? residual[i] + error : 0.0;
  }
  residual.tail(costs_.size()) = root_rows_ * (s - beta_ / scale_ - correlate(multipliers_));
}

bool QuantileNave::direction(const arma::vec& residual, double shift, arma::vec& step) {
  shift += kRegularisation;
  const arma::vec row_residual = residual.head(rows_);
  const arma::vec residual_slope = residual_slope_ + shift * (1.0 - residual_slope_);
  const arma::vec ratio = (1.0 - residual_slope_) / residual_slope;
  columns_.reweight(loss_.weights % ratio / scale_);

  const arma::uvec moving = arma::find(beta_slope_ > kStill * scale_);
  const arma::vec added = shift / scale_ + kJitter * columns_.diagonal();
  arma::vec extra = 1.0 / beta_slope_(moving) - 1.0 / scale_;
  extra = arma::clamp(extra, 0.0, kInfinity) + added(moving);
  const arma::vec right = -residual.tail(costs_.size()) / root_rows_ - correlate(ratio % row_residual);
  arma::vec change = right(moving);
  if (!columns_.solve(indices(moving), extra, kQuantileAccuracy, change)) return false;

  arma::vec beta_step(costs_.size(), arma::fill::zeros);
  beta_step(moving) = change;
  const arma::vec row_step = -(row_residual + combine(beta_step) / scale_) / residual_slope;
  arma::vec s_step = (1.0 / scale_ - added) % beta_step + correlate((1.0 - residual_slope_) % row_step) -
                     residual.tail(costs_.size()) / root_rows_;
  for (arma::uword k = 0; k < moving.n_elem; ++k) {
    if (2 * beta_slope_[moving[k]] > scale_) s_step[moving[k]] = change[k] / beta_slope_[moving[k]];
  }
  step = arma::join_cols(row_step, root_rows_ * s_step);
  return step.is_finite();
}

}  // namespace navereg::regression
