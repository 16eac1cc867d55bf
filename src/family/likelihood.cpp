#include "family/likelihood.hpp"

#include <cmath>

#include "linalg/threads.hpp"

namespace navereg::regression {
namespace {

/// Where a loss is straight, this share of its usual curvature keeps Newton's step finite; the line
/// search does the rest.
constexpr double kStraightCurvature = 1e-6;
/// No row's own Newton step is taken to be longer than 1 over this.
constexpr double kCurvaturePerResidual = 1e-8;
/// Derivatives below this many times the tolerance no longer hold a fit back.
constexpr double kFlatInTolerances = 100.0;

}  // namespace

Likelihood::Likelihood(const Estimator& estimator, Responses rows, double y_spread,
                       double eta_origin)
    : datafit_(make_datafit(estimator)),
      rows_(std::move(rows)),
      custom_(estimator.loss.has_value()),
      intercept_(estimator.intercept),
      eta_origin_(eta_origin) {
  if (rows_.offset.empty()) rows_.offset.zeros(rows_.y.n_elem);
  // A row of weight 0 may hold anything, so it is given values that are safe to compute with.
  const arma::uvec unused = arma::find(rows_.weights == 0.0);
  const double safe_y = std::clamp(rows_.y[rows_.weights.index_max()], -rows_.reach, rows_.reach);
  rows_.y.elem(unused).fill(safe_y);
  rows_.offset.elem(unused).zeros();

  datafit_->check(rows_, estimator.intercept);
  if (!estimator.loss && definition(estimator.family).link == Link::identity) eta_unit_ = y_spread;
  if (estimator.intercept) first_intercept_ = datafit_->first_intercept(rows_) / eta_unit_;
  residual_unit_ = datafit_->residual_unit(arma::dot(rows_.weights, rows_.y), y_spread);
  rows_.weights /= residual_unit_;
}

void Likelihood::add_to_offset(const arma::vec& eta) {
  rows_.offset += eta_unit_ * eta;
  rows_.offset.elem(arma::find(rows_.weights == 0.0)).zeros();
  if (intercept_) first_intercept_ = datafit_->first_intercept(rows_) / eta_unit_;
}

void Likelihood::evaluate(const arma::vec& eta, Point& point) const {
  evaluate_on(rows_, eta, point);
}

void Likelihood::evaluate_on(const Responses& rows, const arma::vec& eta, Point& point) const {
  if (eta_unit_ == 1.0) return datafit_->evaluate(rows, eta, point);
  datafit_->evaluate(rows, eta * eta_unit_, point);
  standardise(point);
}

double Likelihood::evaluate_rows(std::size_t first, const arma::vec& eta, Point& point) const {
  const auto part = [&](const arma::vec& whole) {
    return arma::vec(const_cast<double*>(whole.memptr()) + first, eta.n_elem, false, true);
  };
  Point some{0.0, part(point.residual), part(point.curvature)};
  const Responses rows{part(rows_.y), part(rows_.weights), part(rows_.offset), 1, rows_.reach};
  evaluate_on(rows, eta, some);
  return some.value;
}

void Likelihood::evaluate_block(arma::mat& block, std::span<Point* const> points) const {
  constexpr std::size_t kRowsInPiece = 512;
  const std::size_t rows = block.n_cols;
  for (Point* point : points) {
    point->residual.set_size(rows);
    point->curvature.set_size(rows);
  }
  arma::mat values(points.size(), (rows + kRowsInPiece - 1) / kRowsInPiece);
  linalg::parallel_for(values.n_cols, rows_.threads, [&](std::size_t piece) {
    const std::size_t first = piece * kRowsInPiece;
    arma::vec eta(std::min(kRowsInPiece, rows - first), arma::fill::none);
    for (std::size_t k = 0; k < points.size(); ++k) {
      for (std::size_t i = 0; i < eta.n_elem; ++i) eta[i] = block.at(k, first + i);
      values.at(k, piece) = evaluate_rows(first, eta, *points[k]);
      const double* residual = points[k]->residual.memptr() + first;
      for (std::size_t i = 0; i < eta.n_elem; ++i) block.at(k, first + i) = residual[i];
    }
  });
  for (std::size_t k = 0; k < points.size(); ++k) points[k]->value = arma::accu(values.row(k));
}

void Likelihood::evaluate_raw(const arma::vec& predictor, Point& point) const {
  datafit_->evaluate({rows_.y, rows_.weights, arma::zeros(predictor.n_elem), 1, rows_.reach},
                     predictor, point);
  standardise(point);
}

void Likelihood::standardise(Point& point) const {
  point.value /= eta_unit_;
  point.curvature *= eta_unit_;
}

bool Likelihood::may_run_away(const Point& point, double tolerance) const {
  const double flat = kFlatInTolerances * tolerance;
  return custom_ && arma::any(point.curvature > 0.0 && point.curvature < flat &&
                              arma::abs(point.residual) < flat);
}

void Likelihood::require_finite(const Point& point) {
  if (std::isfinite(point.value)) return;
  throw std::invalid_argument(
      "the loss overflows, or is not a number, with all coefficients at zero; check y and the "
      "offset");
}

arma::vec Likelihood::typical_curvature(const Point& point) const {
  if (!point.joint_curvature.empty()) return point.curvature;
  if (custom_ || datafit_->strictly_convex()) return model_curvature(point);
  return rows_.weights / arma::accu(rows_.weights);
}

arma::vec Likelihood::model_curvature(const Point& point, double r) const {
  if (!point.joint_curvature.empty()) return point.joint_curvature;
  arma::vec least = kCurvaturePerResidual * arma::abs(point.residual);
  if (!datafit_->strictly_convex()) {
    const double curvature = arma::accu(arma::abs(point.curvature));
    const double usual = curvature > 0.0 ? curvature : arma::accu(arma::abs(point.residual));
    least += std::max(r, kStraightCurvature) * std::max(usual, kCurvaturePerResidual) /
             arma::accu(rows_.weights) * rows_.weights;
  }
  return arma::max(arma::abs(point.curvature), least);
}

}  // namespace navereg::regression
