#pragma once

#include "family/likelihood.hpp"
#include "solve/fit.hpp"
#include "solve/lanes/correction.hpp"

namespace navereg::regression {

/// What all the batches of a path share. Whatever has an entry for each feature is in the order of
/// `columns`.
struct LaneProblem {
  LaneColumns columns;
  Costs costs;
  arma::vec linear;                        ///< c, for least squares.
  const Likelihood* likelihood = nullptr;  ///< For any other loss.
  bool intercept = false;                  ///< Whether that loss has one to solve for.
  Settings settings;
  double tolerance_if_cheap = kInfinity;  ///< A finer one, for the fits where it costs little.
};

/// The loss and its derivatives at sixteen points, in double precision.
class LaneLoss {
 public:
  explicit LaneLoss(const LaneProblem& problem) : problem_(problem) {}

  /// Moves to the points whose coefficients on `columns` are the rows of `beta`. `offsets` are the
  /// intercepts that go with the stored columns, which are not centred. The curvature
  /// is raised where it is too small to trust, the more so the larger the last `violation`.
  void move_to(Indices columns, const arma::mat& beta, const LaneDoubles& offsets,
               double violation);
  /// The gradients there, with a row for each lane.
  void gradient(Indices columns, arma::mat& out) const;

  // These are for losses other than least squares.
  [[nodiscard]] const LaneDoubles& values() const { return values_; }
  [[nodiscard]] const LaneDoubles& intercept_gradient() const { return total_; }
  [[nodiscard]] std::span<const LaneFloats> curvature() const { return curvature_; }

 private:
  void evaluate_rows(std::size_t first, std::size_t count, const LaneDoubles& offsets,
                     double caution);

  const LaneProblem& problem_;
  std::vector<LaneDoubles> state_;  ///< The residuals, or for least squares scatterᵀβ.
  LaneDoubles total_{};             ///< What the columns' shifts are to be multiplied by.
  LaneDoubles values_{};
  std::vector<LaneFloats> curvature_;
  LossPoint point_;
};

}  // namespace navereg::regression
