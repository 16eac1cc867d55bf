#include "solve/primal/penalised_nave.hpp"

#include "linalg/dense.hpp"
#include "nave/smoothing.hpp"

namespace navereg::regression {

PenalisedNave::PenalisedNave(const arma::mat& q, const arma::vec& c, std::span<const Cost> costs,
                             nave::Smoothing smoothing)
    : smoothing_(smoothing),
      scale_(c.n_elem),
      q_(q),
      costs_(costs.begin(), costs.end()),
      beta_(c.n_elem),
      slope_(c.n_elem),
      matrix_(arma::size(q), arma::fill::none) {
  for (arma::uword j = 0; j < c.n_elem; ++j) {
    // The ridge that both signs share belongs to the linear part.
    const double shared = std::isinf(costs[j].least_ridge()) ? 0.0 : costs[j].least_ridge();
    q_(j, j) += shared;
    scale_[j] = q_(j, j) > 0.0 ? 1.0 / std::sqrt(q_(j, j)) : 1.0;
    for (SideCost* side : {&costs_[j].up, &costs_[j].down}) {
      if (!side->allowed()) continue;
      *side = {side->bound * scale_[j], (side->ridge - shared) * scale_[j] * scale_[j]};
    }
  }
  q_.each_col() %= scale_;
  q_.each_row() %= scale_.t();
  c_ = c % scale_;
}

nave::NewtonResult PenalisedNave::solve(arma::vec& beta, nave::NewtonOptions options) {
  beta /= scale_;
  arma::vec s = beta + c_ - q_ * beta;
  reach_ = 30.0 * (arma::norm(s) + arma::norm(c_));
  // Only the signs of the answer are kept, so the tolerance is relative to where we start.
  arma::vec residual;
  evaluate(s, 0.0, residual);
  options.tolerance = 1e-9 * arma::norm(residual) + 1e-14 * (arma::norm(s) + arma::norm(c_));
  const nave::NewtonResult result = nave::newton(*this, s, options);
  beta = beta_ % scale_;
  return result;
}

void PenalisedNave::evaluate(const arma::vec& s, double r, arma::vec& residual) {
  residual.set_size(s.n_elem);
  loan_ = r > 0.0 ? r / reach_ : 0.0;
  for (arma::uword j = 0; j < s.n_elem; ++j) {
    const Cost& cost = costs_[j];
    if (cost.kinked()) {
      const nave::Ramp up = nave::positive_part(smoothing_, s[j] - cost.up.bound, r);
      const nave::Ramp down = nave::positive_part(smoothing_, -s[j] - cost.down.bound, r);
      beta_[j] = up.value / (1.0 + cost.up.ridge) - down.value / (1.0 + cost.down.ridge);
      slope_[j] =
          std::min(1.0, up.slope / (1.0 + cost.up.ridge) + down.slope / (1.0 + cost.down.ridge));
    } else {
      beta_[j] = s[j];
      slope_[j] = 1.0;
    }
    residual[j] = s[j] - (1.0 - loan_) * beta_[j] - c_[j];
  }
  linalg::multiply(q_, linalg::As::stored, beta_, linalg::As::stored, residual, 1.0, 1.0);
}

bool PenalisedNave::direction(const arma::vec& residual, double shift, arma::vec& step) {
  shift += loan_;
  moving_.clear();
  for (arma::uword j = 0; j < slope_.n_elem; ++j) {
    if (slope_[j] > 1e-30) moving_.push_back(j);
  }
  const std::size_t count = moving_.size();
  arma::vec root(count, arma::fill::none);
  arma::vec change(count, arma::fill::none);
  for (std::size_t k = 0; k < count; ++k) root[k] = std::sqrt(slope_[moving_[k]]);
  const linalg::View matrix = linalg::View(matrix_).block(0, 0, count, count);
  for (std::size_t k = 0; k < count; ++k) {
    const double* column = q_.colptr(moving_[k]);
    for (std::size_t i = k; i < count; ++i) matrix(i, k) = root[i] * column[moving_[i]] * root[k];
    matrix(k, k) += 1.0 - (1.0 - shift) * slope_[moving_[k]];
    change[k] = -root[k] * residual[moving_[k]];
  }
  if (!linalg::factor_cholesky(matrix)) return false;
  linalg::solve_lower(matrix, change.memptr());
  linalg::solve_upper(matrix, change.memptr());
  change %= root;

  step = -residual;
  linalg::subtract_columns(q_, moving_, change.memptr(), step.memptr());
  for (std::size_t k = 0; k < count; ++k) step[moving_[k]] += (1.0 - shift) * change[k];
  return step.is_finite();
}

}  // namespace navereg::regression
