#include "solve/lanes/lane_loss.hpp"

namespace navereg::regression {
namespace {

/// The rows whose lanes are turned into vectors together, so that they stay in the nearest cache.
constexpr std::size_t kRowsInCache = 256;
/// The model of the loss is made cautious in proportion to the violation, within these bounds.
constexpr double kLeastCaution = 1e-7;
constexpr double kMostCaution = 0.01;
/// A badly fitted row can have little curvature, and would throw its columns far past their
/// optimum. So each row's curvature is at least its residual times the caution times this.
constexpr double kCurvaturePerCaution = 20.0;

}  // namespace

void LaneLoss::move_to(Indices columns, const arma::mat& beta, const LaneDoubles& offsets,
                       double violation) {
  problem_.columns.combine(columns, beta, state_);
  total_ = {};
  if (problem_.likelihood == nullptr) {
    linalg::in_registers<double>([&]<typename Doubles> {
      Doubles mean;
      for (std::size_t k = 0; k < columns.size(); ++k)
        mean += Doubles::load(beta.colptr(k)) * problem_.columns.shifts()[columns[k]];
      mean.store(total_);
    });
    return;
  }
  const double caution = std::clamp(violation, kLeastCaution, kMostCaution);
  values_ = {};
  curvature_.resize(state_.size());
  point_.residual.set_size(state_.size());
  point_.curvature.set_size(state_.size());
  for (std::size_t first = 0; first < state_.size(); first += kRowsInCache)
    evaluate_rows(first, std::min(kRowsInCache, state_.size() - first), offsets, caution);
}

/// Replaces η by the residual on those rows.
void LaneLoss::evaluate_rows(std::size_t first, std::size_t count, const LaneDoubles& offsets,
                             double caution) {
  const Likelihood& likelihood = *problem_.likelihood;
  const double straight =
      likelihood.datafit().strictly_convex() ? 0.0 : caution * likelihood.eta_unit();
  const double* weights = likelihood.rows().weights.memptr() + first;
  const double* residual = point_.residual.memptr() + first;
  const double* curvature = point_.curvature.memptr() + first;
  LaneDoubles* state = state_.data() + first;
  LaneFloats* model_curvature = curvature_.data() + first;
  const double ratio = kCurvaturePerCaution * caution;
  arma::vec eta(count, arma::fill::none);
  for (std::size_t lane = 0; lane < kLaneCount; ++lane) {
    for (std::size_t i = 0; i < count; ++i) eta[i] = state[i][lane] + offsets[lane];
    values_[lane] += likelihood.evaluate_rows(first, eta, point_);
    for (std::size_t i = 0; i < count; ++i) {
      state[i][lane] = residual[i];
      const double least = ratio * std::abs(residual[i]) + straight * weights[i];
      model_curvature[i][lane] = static_cast<float>(std::max(curvature[i], least));
    }
  }
  linalg::in_registers<double>([&]<typename Doubles> {
    Doubles sum;
    for (std::size_t i = 0; i < count; ++i) sum += state[i];
    (sum + total_).store(total_);
  });
}

void LaneLoss::gradient(Indices columns, arma::mat& out) const {
  problem_.columns.correlate(columns, state_, total_, out);
  if (problem_.likelihood != nullptr) return;
  linalg::in_registers<double>([&]<typename Doubles> {
    for (std::size_t k = 0; k < columns.size(); ++k)
      (problem_.linear[columns[k]] - Doubles::load(out.colptr(k))).store(out.colptr(k));
  });
}

}  // namespace navereg::regression
