#pragma once

#include "design/monitor.hpp"
#include "solve/lanes/correction.hpp"

namespace navereg::regression {

/// Solves for a Correction. A Gauss–Seidel sweep solves each row of its NAVE in turn, which settles
/// the sides of the knots. Conjugate gradients then take Newton's step on those sides. Neither
/// moves far where columns are dependent, so along such lines the minimum is found exactly.
class LaneDescent {
 public:
  LaneDescent(const LaneHessian& hessian, Correction& model) : hessian_(hessian), model_(model) {}

  /// Goes on until no row of the NAVE misses by more than `tolerance`, or round-off or the
  /// allowance of work stops it. A lane whose tolerance is kEndless is of no interest.
  void solve(const LaneFloats& tolerance, Monitor& monitor);

 private:
  using Members = std::span<const std::uint32_t>;

  bool sweep_until_settled(int most);
  LaneFloats sweep(Members order, const LaneFloats& restless_above,
                   std::vector<std::uint32_t>& restless);
  void settle_restless(std::vector<std::uint32_t> restless, const LaneFloats& restless_above);
  void follow(const Dependence& dependence, const LaneFloats& curvature);
  void go_to_minimum(Members members, const LaneFloats& curvature, bool loss_is_level);

  bool newton_step(int most);
  LaneFloats conjugate_gradients(int most);
  void start_conjugate_gradients();
  LaneFloats precondition();
  LaneFloats take_projected_step();
  void multiply(const std::vector<LaneFloats>& vector);

  const LaneHessian& hessian_;
  Correction& model_;
  float relaxation_ = 1.0F;
  LaneFloats tolerance_{};             ///< It is raised to the round-off in δ.
  LaneFloats largest_miss_{};          ///< In the last sweep of all the columns.
  std::vector<LaneFloats> along_;      ///< The curvature along each dependence.
  std::vector<LaneFloats> stiffness_;  ///< The same with the ridges and pins of a Newton step.
  LaneHessian::Image image_;           ///< Of δ.
  LaneHessian::Image scratch_;
  std::vector<std::uint32_t> all_;
  std::size_t sweep_work_ = 0;
  std::vector<LaneFloats> rates_;  ///< At which the members change along a line.
  /// Of conjugate gradients. `gain_` is the preconditioner's diagonal, and 0 where δ is pinned.
  std::vector<LaneFloats> loss_slope_, gain_, residual_, search_, product_, step_;
};

}  // namespace navereg::regression
