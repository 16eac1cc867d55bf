#pragma once

#include <utility>

#include "solve/active_set.hpp"
#include "solve/elimination/settled_block.hpp"

namespace navereg::regression {

/// Minimises ½βᵀQβ − cᵀβ + Σ cost_j(β_j) for a sequence of nearby c and costs, by the active-set
/// method with an updated Cholesky factor.
///
/// A step is taken whole or not at all. Settled coefficients that it would carry off their segments
/// become undecided too, and the step is found again. So many can leave in one round.
class Elimination final : public ActiveSet {
 public:
  /// Q is the leading block of `gram`, as large as the c of each call. Its rank is at most `rank`.
  Elimination(const arma::mat& gram, std::size_t rank, const Settings& settings)
      : ActiveSet(settings), gram_(gram), settled_(gram, rank) {}

  /// Solves for the c that gives the point `centre` that `gradient`; an empty centre is zero.
  /// `costs` are those at λ = 1. It adds its steps to the fit's `iterations`, and sets `exhausted`.
  void solve(const arma::vec& centre, const arma::vec& gradient, const Costs& costs, double lambda,
             Fit& fit);

  /// Call after Q's entries change, or after coefficients that are zero get other columns.
  void gram_changed() { stale_ = true; }
  void columns_changed() { linear_.reset(); }
  /// Whether the settled rows may be taken to hold rather than be checked, which saves most of a
  /// pass over Q. The caller must then check them. Returns the previous setting.
  bool skip_settled_rows(bool skip) { return std::exchange(skips_settled_rows_, skip); }

  /// How many coefficients are not pinned.
  [[nodiscard]] std::size_t active() const { return settled_.size(); }
  /// The excess over a slope that round-off could explain.
  [[nodiscard]] double slack() const { return slack_; }

  /// The size of the step that the coefficients would take if `gradient` were their gradient.
  [[nodiscard]] double correction(const arma::vec& gradient) const;
  [[nodiscard]] Accuracy accuracy() const;

 private:
  enum class Stage {
    opening,   ///< The settled coefficients have yet to move, so the entrants are only a guess.
    minimum,   ///< They are at their minimum, and none is undecided.
    entering,  ///< They are at their minimum, and entrants have been chosen.
    reopened,  ///< Some have just become undecided, and `border_` has been extended to them.
  };

  void expand_about(const arma::vec& centre, const arma::vec& gradient);
  void start_under_ridge(Fit& fit);
  void refactor();
  void choose_entrants();

  bool open_round() override;
  std::vector<Dependence> factor() override;
  Reduced eliminate() override;
  [[nodiscard]] arma::vec substitute(const arma::vec& changes) const override;
  void take_step(const arma::vec& settled_changes, const arma::vec& undecided_values) override;
  bool take_trade(std::span<const Move> moves, const Stride& stride) override;
  void after_failed_trade(arma::uword column) override;

  void settle_undecided(const arma::vec& values);
  void update_gradient(bool skip_settled);
  void subtract_product(const arma::vec& vector, arma::vec& out) const;
  [[nodiscard]] linalg::ConstView leading_rows() const {
    return linalg::ConstView(gram_).row_block(0, beta_.n_elem);
  }
  [[nodiscard]] arma::vec net_gradients(const arma::vec& gradient) const;
  [[nodiscard]] bool leaves(const Member& member, double value) const;

  const arma::mat& gram_;
  arma::vec linear_;  ///< c; empty if a column has changed since.
  Costs scaled_costs_;
  SettledBlock settled_;
  bool stale_ = false;  ///< The factor is not that of the coefficients that are off their knots.
  bool skips_settled_rows_ = false;
  double slack_ = 0.0;

  Stage stage_ = Stage::opening;
  std::vector<Member> undecided_;
  arma::mat border_;  ///< Of the settled coefficients' net gradient, then of each undecided column.
  arma::mat schur_;   ///< Q′
  std::vector<arma::uword> best_entrants_;  ///< Of each round of this search.
  std::size_t noisy_rounds_ = 0;
  bool refreshed_ = false;  ///< A factor that had drifted has been replaced in this search.
};

}  // namespace navereg::regression
