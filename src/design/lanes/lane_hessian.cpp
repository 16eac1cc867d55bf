#include "design/lanes/lane_hessian.hpp"

namespace navereg::regression {

LaneHessian::LaneHessian(const LaneColumns& all, std::vector<arma::uword> columns,
                         std::span<const linalg::LaneFloats> curvature, bool intercept)
    : all_(all), columns_(std::move(columns)), curvature_(curvature) {
  if (curvature.empty()) {
    inverse_total_.fill(1.0F);
    for (const arma::uword column : columns_)
      shifts_.push_back(static_cast<float>(all.shifts()[column]));
    return;
  }
  if (intercept) {
    linalg::LaneDoubles total{};
    for (const linalg::LaneFloats& row : curvature) {
      for (std::size_t lane = 0; lane < linalg::kLaneCount; ++lane) total[lane] += row[lane];
    }
    for (std::size_t lane = 0; lane < linalg::kLaneCount; ++lane)
      inverse_total_[lane] = static_cast<float>(1.0 / total[lane]);
  }
  // Centring may cancel all of a diagonal entry but its round-off; this share of it is kept.
  constexpr float kLeastShare = 1e-4F;
  constexpr float kLeastDiagonal = 1e-18F;
  sums_.resize(size());
  diagonals_.resize(size());
  linalg::in_registers<float>([&]<typename Floats> {
    for (std::size_t k = 0; k < size(); ++k) {
      const Floats sum = all.gather().dot<Floats>(columns_[k], curvature.data());
      const Floats squares = all.gather().sum<Floats, float>(
          columns_[k],
          [&](std::uint32_t row, float value) { return Floats(curvature[row]) * (value * value); });
      sum.store(sums_[k]);
      const Floats centred = squares - sum * sum * inverse_total_;
      larger(centred, squares * kLeastShare + kLeastDiagonal).store(diagonals_[k]);
    }
  });
}

std::size_t LaneHessian::work(std::span<const std::uint32_t> some) const {
  constexpr std::size_t kEntriesPerColumn = 16;
  std::size_t total = 0;
  for (const std::uint32_t k : some)
    total += all_.gather().exact().length(columns_[k]) + kEntriesPerColumn;
  return total;
}

linalg::LaneFloats LaneHessian::along(const Dependence& dependence) const {
  linalg::LaneFloats total{};
  linalg::in_registers<float>([&]<typename Floats> {
    Floats sum;
    for (const std::uint32_t row : dependence.exceptions)
      sum += curvature_.empty() ? Floats(static_cast<float>(all_.weights()[row]))
                                : Floats(curvature_[row]);
    sum.store(total);
  });
  return total;
}

}  // namespace navereg::regression
