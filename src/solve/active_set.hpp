#pragma once

#include <armadillo>
#include <optional>
#include <span>

#include "solve/fit.hpp"

namespace navereg::regression {

/// Candidates to enter or leave the active set.
class Ranking {
 public:
  void add(double priority, arma::uword candidate) { entries_.emplace_back(-priority, candidate); }
  [[nodiscard]] bool empty() const { return entries_.empty(); }
  /// At most `count` of them, with the highest priority first.
  [[nodiscard]] std::vector<arma::uword> first(std::size_t count);

 private:
  std::vector<std::pair<double, arma::uword>> entries_;
};

/// One coefficient's part in a step.
struct Move {
  arma::uword index;
  double from;
  double change;
  Segment segment;  ///< The one that it starts along.

  [[nodiscard]] double knot_ahead() const { return change > 0.0 ? segment.high : segment.low; }
  /// The share of the step that takes it there.
  [[nodiscard]] double room() const {
    return change == 0.0 ? kInfinity : (knot_ahead() - from) / change;
  }
};

/// How far a step is taken, and the move that then ends exactly at its knot, if one does.
struct Stride {
  double length = 1.0;
  std::optional<Move> stopped = {};
};

double largest_change(std::span<const Move> moves);

/// The ratio test: the stride to the first knot, which is infinite if there is none. Changes no
/// larger than `negligible` do not count.
Stride to_first_knot(std::span<const Move> moves, double negligible = 0.0);

/// The active-set method for a loss with the Hessian Q, plus Σ cost_j(β_j). It smooths only what is
/// undecided.
///
/// A coefficient is *pinned* at a knot, *settled* on a segment of its cost, or *undecided*. The
/// rows of the NAVE for the settled ones, S, are linear. Eliminating them leaves a problem of the
/// same form in the few undecided ones, U, with the Hessian and the gradient
///
///     Q′ = Q_UU − Q_US A⁻¹ Q_SU,   g′ = g_U − Q_US A⁻¹ (g_S − cost′_S),   A = Q_SS + ridge_S.
///
/// Q′ is semidefinite, so that NAVE is P0, and the smoothing method solves it. The *entrants*,
/// pinned coefficients whose gradient passes a slope, form the next U. Each such round lowers the
/// objective, so no set returns and the rounds end.
///
/// A subclass holds the factor of A and the point, in the precision that its route needs.
class ActiveSet {
 public:
  virtual ~ActiveSet() = default;

  [[nodiscard]] const arma::vec& beta() const { return beta_; }
  [[nodiscard]] const arma::vec& gradient() const { return gradient_; }

 protected:
  /// In a trade, a change below this share of the largest is round-off.
  static constexpr double kNegligibleShare = 1e-10;

  /// A column that the factor cannot tell from a combination of settled ones.
  struct Dependence {
    arma::uword column;
    std::vector<arma::uword> others;
    arma::vec weights;      ///< One for each of the others.
    double gradient = 0.0;  ///< Of what is left of the column, if that is more than round-off.
  };
  /// The problem in the undecided coefficients: Q′, g′, their costs, and where they stand.
  struct Reduced {
    arma::mat hessian;
    arma::vec gradient;
    Costs costs;
    arma::vec start;
  };
  /// What has been learnt of a pinned coefficient since the point last made real progress.
  enum class Finding : char { none, stayed, barred };

  explicit ActiveSet(const Settings& settings) : settings_(settings) {}

  /// Sets the costs, which are borrowed, for the next search.
  void begin(const Costs& costs);
  /// Takes rounds until the optimum or the end of the fit's steps, which sets its `exhausted`.
  void search(Fit& fit);

  /// Chooses the undecided coefficients. False if the search is over.
  virtual bool open_round() = 0;
  /// Extends the factor to their columns, and returns any columns that prove dependent.
  virtual std::vector<Dependence> factor() = 0;
  virtual Reduced eliminate() = 0;
  /// The changes of the settled coefficients that go with those of the undecided ones.
  [[nodiscard]] virtual arma::vec substitute(const arma::vec& changes) const = 0;
  /// Takes that step, or as much of it as the segments of the settled coefficients allow.
  virtual void take_step(const arma::vec& settled_changes, const arma::vec& undecided_values) = 0;
  /// Takes a stride that ends at a knot. The first move is the dependent column's. False if the
  /// objective would rise.
  virtual bool take_trade(std::span<const Move> moves, const Stride& stride) = 0;
  /// Called when no dependent column could be traded; `column` is the first of them.
  virtual void after_failed_trade(arma::uword column) = 0;

  /// At most `count` entrants, best first. `excess(j)` is positive for those that qualify.
  template <typename Excess>
  [[nodiscard]] std::vector<arma::uword> entrants(std::size_t count, const Excess& excess) const {
    Ranking ranking;
    for (arma::uword j = 0; j < beta_.n_elem; ++j) {
      if (!pinned(j) || findings_[j] == Finding::barred) continue;
      if (const double amount = excess(j); amount > 0.0) ranking.add(amount, j);
    }
    return ranking.first(count);
  }

  [[nodiscard]] const Cost& cost(arma::uword j) const { return (*costs_)[j]; }
  [[nodiscard]] bool pinned(arma::uword j) const { return cost(j).pinned(beta_[j]); }
  [[nodiscard]] Move move(arma::uword j, double change) const {
    return {j, beta_[j], change, cost(j).segment(beta_[j], change)};
  }
  /// A unit move in the direction that `gradient` comes nearest to favouring.
  [[nodiscard]] Move favoured(arma::uword j, double gradient) const {
    return move(j, cost(j).direction(beta_[j], gradient));
  }
  [[nodiscard]] Move favoured(arma::uword j) const { return favoured(j, gradient_[j]); }
  void forget_findings() { findings_.assign(costs_->size(), Finding::none); }

  Settings settings_;
  const Costs* costs_ = nullptr;
  arma::vec beta_;
  arma::vec gradient_;
  std::vector<Finding> findings_;
  bool unresolved_ = false;  ///< Columns look dependent, yet a ridge or the loss tells them apart.

 private:
  void newton_step(Fit& fit);
  void trade_any(std::span<const Dependence> dependent);
  bool trade(const Dependence& found);
  [[nodiscard]] std::vector<Move> trade_moves(const Dependence& found, double way) const;
};

}  // namespace navereg::regression
