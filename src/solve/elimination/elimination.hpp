#pragma once

#include <optional>
#include <utility>

#include "solve/elimination/settled_block.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// Minimises ½βᵀQβ − cᵀβ + Σ cost_j(β_j) for a sequence of nearby c and costs, smoothing only what
/// is undecided.
///
/// The rows of the NAVE whose segment is settled, S, are linear. Eliminating them leaves, for the
/// few undecided coefficients U, a problem of the same form with
///
///     Q′ = Q_UU − Q_US A⁻¹ Q_SU,   c′ = c_U − Q_US A⁻¹ (c_S − slope_S),   A = Q_SS + ridge_S.
///
/// Q′ is semidefinite, so that NAVE is P0, and the smoothing method solves it. A settled
/// coefficient that then leaves its segment joins U. When none does, β is the minimum over S and U;
/// those not pinned are settled, and the pinned ones whose gradient passes a slope form the next U.
/// Each such round lowers the objective, so no set returns and the rounds end.
///
/// Each coefficient is measured from an *anchor*, the knot at which it was last pinned, so that
/// pinned coefficients drop out of the algebra wherever they are.
class Elimination {
 public:
  /// Q is the leading block of `gram`, as large as the c of each call. Its rank is at most `rank`.
  Elimination(const arma::mat& gram, std::size_t rank, const Settings& settings);

  /// Solves, adding its Newton steps to the fit's `iterations` and setting `exhausted`.
  /// If `lambda` is given, and was for the last two calls, they forecast what will be undecided.
  void solve(const arma::vec& linear, const Costs& costs, std::optional<double> lambda, Fit& fit);

  /// Call after Q's entries change, or after the zero coefficient `index` gets another column.
  void gram_changed() { stale_ = true; }
  void column_changed(arma::uword index);
  /// Whether the settled rows may be taken to hold rather than be checked, which saves most of a
  /// pass over Q. The caller must then check them. Returns the previous setting.
  bool skip_settled_rows(bool skip) { return std::exchange(skips_settled_rows_, skip); }

  [[nodiscard]] const arma::vec& beta() const { return beta_; }
  /// c − Qβ.
  [[nodiscard]] const arma::vec& gradient() const { return gradient_; }
  [[nodiscard]] const SettledBlock& settled() const { return settled_; }
  /// The excess over a slope that round-off could explain.
  [[nodiscard]] double slack() const { return slack_; }

  /// The size of the step that the settled coefficients would take if `gradient` were their
  /// gradient.
  [[nodiscard]] double correction(const arma::vec& gradient) const;
  [[nodiscard]] Accuracy accuracy() const;

 private:
  /// Where the undecided coefficients came out.
  struct Decision {
    arma::vec values;             ///< One for each of them.
    std::vector<Member> members;  ///< Those that are not pinned,
    arma::uvec positions;         ///< where they are among the undecided,
    arma::mat corner;             ///< and the factor of their block of Q′.
  };

  void grow(std::size_t size);
  void carry_over(double ahead);
  void settle_all_ridged(Fit& fit);
  void subtract_anchors();
  void move_anchor(arma::uword index, double knot);
  void choose_entrants(const arma::vec& gradient);
  void admit(bool may_exchange);
  bool exchange();
  void settle(Fit& fit);
  Decision decide(Fit& fit);
  bool solve_exactly(const arma::mat& schur, const arma::vec& linear, Decision& decision) const;
  void accept(const Decision& decision, const arma::vec& settled_values);
  void update_gradient();
  [[nodiscard]] bool drifted() const;
  [[nodiscard]] bool entrant_is_noise() const;

  [[nodiscard]] const Cost& cost(arma::uword index) const { return (*costs_)[index]; }
  [[nodiscard]] Member member(arma::uword index, const Segment& segment) const {
    return {index, segment, gram_.at(index, index) + segment.ridge};
  }
  [[nodiscard]] bool leaves(const Member& member, double value) const;
  [[nodiscard]] arma::vec settled_right_side() const;

  const arma::mat& gram_;
  Settings settings_;
  const Costs* costs_ = nullptr;
  arma::vec anchor_;
  arma::vec linear_;  ///< c − Q · anchor

  SettledBlock settled_;
  bool stale_ = false;
  bool skips_settled_rows_ = false;
  std::vector<Member> undecided_;
  std::size_t formerly_settled_ = 0;  ///< How many at the front of `undecided_`.
  arma::mat border_;                  ///< Of the right-hand side, then of each undecided column.
  std::vector<bool> passed_over_;     ///< Dependent columns that no exchange could bring in.

  arma::vec beta_;
  arma::vec gradient_;
  double slack_ = 0.0;
  double lambda_ = kHugeLambda;
  arma::vec earlier_beta_;
  arma::vec earlier_gradient_;
  double earlier_lambda_ = kHugeLambda;
};

}  // namespace navereg::regression
