#pragma once

#include <armadillo>
#include <optional>
#include <utility>
#include <vector>

#include "penalty/costs.hpp"
#include "solve/fit.hpp"
#include "solve/primal/settled_block.hpp"

namespace navereg::regression {

/// Minimises ½βᵀQβ − cᵀβ + Σ cost_j(β_j) for a sequence of nearby c and costs, smoothing only what
/// is undecided.
///
/// The rows of the NAVE whose sign is settled, S, are linear. Eliminating them leaves, for the few
/// undecided coefficients U, a problem of the same form with
///
///     Q′ = Q_UU − Q_US A⁻¹ Q_SU,   c′ = c_U − Q_US A⁻¹ (c_S − ±bound_S),   A = Q_SS + ridge_S.
///
/// Q′ is semidefinite, so that NAVE is P0, and the smoothing method solves it. A settled
/// coefficient that then contradicts its sign joins U. When none does, β is the minimum over S and
/// U; its non-zeros are settled, and the zeros that pass their bounds form the next U. Each such
/// round lowers the objective, so no set returns and the rounds end.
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

  /// While trusting, the settled rows may be taken to hold rather than be checked, which saves most
  /// of a pass over Q. The caller must then check them. Returns the previous setting.
  bool trust(bool trusting) { return std::exchange(trusting_, trusting); }

  [[nodiscard]] const arma::vec& beta() const { return beta_; }
  /// c − Qβ.
  [[nodiscard]] const arma::vec& pull() const { return pull_; }
  [[nodiscard]] const SettledBlock& settled() const { return settled_; }
  /// The excess over a bound that round-off could explain.
  [[nodiscard]] double slack() const { return slack_; }

  /// One step of iterative refinement, from a pull more accurate than Q gives. Keeps all signs.
  void refine(const arma::vec& accurate_pull);

  /// Whether the settled columns and those at their bounds are independent.
  [[nodiscard]] bool proves_uniqueness() const;

 private:
  void grow(std::size_t size);
  void begin(std::optional<double> lambda);
  void choose_entrants(const arma::vec& pull, double margin);
  void admit(bool may_exchange);
  bool exchange();
  void settle(Fit& fit);
  void update_pull();
  [[nodiscard]] bool drifted() const;

  [[nodiscard]] Member member(arma::uword index, double sign) const;
  [[nodiscard]] bool contradicts(const Member& member, double value) const;
  [[nodiscard]] arma::vec settled_right_side() const;

  /// The undecided coefficients that came out non-zero, and the factor of their block of Q′.
  struct Decision {
    std::vector<Member> members;
    arma::uvec border_rows;
    arma::mat corner;
    arma::vec values;
  };
  Decision decide(Fit& fit);

  const arma::mat& gram_;

  Settings settings_;
  arma::vec linear_;
  const Costs* costs_ = nullptr;

  SettledBlock settled_;
  bool stale_ = false;
  bool trusting_ = false;
  std::vector<Member> undecided_;
  std::size_t formerly_settled_ = 0;  ///< How many at the front of `undecided_`.
  arma::mat border_;                  ///< Of the right-hand side, then of each undecided column.
  std::vector<bool> passed_over_;     ///< Dependent columns that no exchange could bring in.

  arma::vec beta_;
  arma::vec pull_;
  double slack_ = 0.0;
  std::optional<double> lambda_;
  arma::vec earlier_beta_;
  arma::vec earlier_pull_;
  std::optional<double> earlier_lambda_;
};

}  // namespace navereg::regression
