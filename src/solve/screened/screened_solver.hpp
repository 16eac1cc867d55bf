#pragma once

#include <memory>

#include "design/design.hpp"
#include "solve/screened/working_loss.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// Follows the path on a working set of columns, for data whose whole Q is too large or too dear.
///
/// The set is forecast by extrapolating the gradient on every feature. A batch of λ is solved on
/// it, one pass over X then checks all features for the whole batch, and work resumes from the
/// first λ at which a feature outside the set passes its slope. So a forecast can cost time, never
/// accuracy.
class ScreenedSolver final : public PrimalSolver {
 public:
  /// At most `most_at_once` features are taken in together, even if
  /// nothing holds them at zero.
  ScreenedSolver(const Design& design, std::unique_ptr<WorkingLoss> loss, const Costs& costs,
                 std::size_t most_at_once, const Settings& settings);

  arma::vec start(Fit& fit) override;
  void advance(Schedule& schedule) override;

 private:
  [[nodiscard]] std::size_t active() const { return loss_->active(); }
  std::size_t solve_batch(std::span<const double> lambdas, const Schedule& schedule,
                          std::vector<Fit>& fits);
  std::size_t certify(std::span<const double> lambdas, const arma::mat& coefficients,
                      std::vector<Fit>& fits);
  void judge_outside_ties(std::size_t row, double lambda, double slack, Fit& fit) const;
  void gather(const arma::uvec& order, const arma::rowvec& coefficients, std::size_t row,
              double lambda, Fit& fit) const;
  void remember(std::span<const double> lambdas, std::size_t accepted);
  [[nodiscard]] std::vector<arma::uword> forecast_features(double lambda) const;
  void prepare(double lambda);
  [[nodiscard]] bool holds_all() const {
    return loss_->slots().size() - (loss_->slots().holds(costs_.size()) ? 1 : 0) == costs_.size();
  }
  /// The λ below which that gradient would pass the feature's slope.
  [[nodiscard]] double entry_lambda(std::size_t feature, double gradient) const {
    return gradient == 0.0
               ? 0.0
               : std::max(gradient * inverse_up_[feature], -gradient * inverse_down_[feature]);
  }

  const Design& design_;
  std::unique_ptr<WorkingLoss> loss_;
  const Costs& costs_;
  std::size_t most_at_once_;
  Settings settings_;

  arma::vec inverse_up_, inverse_down_;  ///< 1 / slope at λ = 1.
  Costs slot_costs_;
  arma::vec latest_;     ///< The last coefficients solved for, by slot.
  arma::mat gradients_;  ///< The last batch's, one λ in each row.
  arma::vec gradient_, earlier_gradient_;
  double lambda_ = kHugeLambda;
  double earlier_lambda_ = kHugeLambda;
  /// After a failed check: how near each feature came to its slope (1 is on it) at the λ to redo.
  arma::vec nearness_;
  bool stuck_ = false;
};

}  // namespace navereg::regression
