#pragma once

#include "design/hessian/row_factor.hpp"
#include "solve/fit.hpp"
#include "solve/orthogonal/accurate_point.hpp"

namespace navereg::regression {

/// The stable route, for fits whose forward error the others leave in doubt. It suits any smooth
/// loss.
///
/// It is an active-set Newton method. Coefficients on a segment of their cost are *settled*, and
/// their equations are linear. Those are eliminated, and a small NAVE decides how far the
/// *entrants*, pinned coefficients whose gradient passes a slope, leave their knots.
///
/// Q is never formed. The elimination comes from an orthogonal factorisation of the rows, and each
/// round corrects coefficients and gradients that are held in doubled precision. So a round gains
/// about as many digits as the condition number of the design leaves, where Q would leave those of
/// its square; and the last correction measures the error.
class OrthogonalSolver {
 public:
  /// With `constant_curvature`, as for least squares, one factorisation of the rows may be kept.
  OrthogonalSolver(RawRows rows, Likelihood likelihood, bool constant_curvature, bool intercept,
                   const Costs& costs, const Settings& settings);

  /// Whether a round with that many columns takes reasonable time and memory.
  static bool affordable(std::size_t rows, std::size_t columns);

  /// Solves from the best of `starts`, and adds its steps to those of `opened`.
  Fit solve(double lambda, std::span<const Fit> starts, const Fit& opened);
  /// Minus the loss's derivative in each η, at the last solution.
  [[nodiscard]] const arma::vec& residual() const { return point_->loss().residual; }
  /// Whether rows with these weights make the last solution the only one.
  [[nodiscard]] bool unique_on(const arma::vec& row_weights);

 private:
  /// The round-off in a slope, relative to it.
  static constexpr double kSlopeNoise = 1e-14;

  enum class Outcome { converged, continuing, stuck };
  /// What has been learnt of a pinned coefficient since the last large step.
  enum class Finding : char { none, stays, cannot_enter };
  /// The state of the search at one λ.
  struct Search {
    std::vector<Finding> findings;
    std::size_t most_entrants = 48;
    bool may_enter = true;    ///< The last step was taken in full.
    bool at_minimum = false;  ///< Over the settled coefficients.
    bool unresolved = false;  ///< Columns look dependent, yet a ridge or the loss tells them apart.
    double last_step = kInfinity;
    std::size_t idle_rounds = 0;  ///< How many in a row have failed to halve the step.
    std::size_t reviews = 0;
  };

  // In orthogonal_solver.cpp: the rounds.
  void begin(double lambda, std::span<const Fit> starts);
  Outcome round(Fit& fit);
  void choose_columns();
  Outcome review();
  Outcome take(const std::vector<Move>& moves);
  Outcome after_failed_step(double size);
  void after_full_step(double size);
  std::optional<Stride> descend(const std::vector<Move>& moves, Stride stride);
  [[nodiscard]] Stride fitted_to_loss(const std::vector<Move>& moves, Stride stride) const;
  void move_to(AccuratePoint point);
  void finish(Fit& fit);
  [[nodiscard]] double gradient_noise() const;
  [[nodiscard]] arma::vec gradients() const;

  // In orthogonal_steps.cpp: where a round leads.
  void factor();
  [[nodiscard]] RowFactor factored(Indices list, const arma::vec& ridges, std::size_t settled,
                                   const arma::vec& curvature);
  bool remove_dependent_entrants();
  bool exchange(const RowFactor::Dependence& found);
  [[nodiscard]] std::vector<Move> trade(const RowFactor::Dependence& found, double way) const;
  [[nodiscard]] std::vector<Move> newton_step(Fit& fit);
  [[nodiscard]] arma::vec entrants_step(const arma::vec& half, Fit& fit);
  [[nodiscard]] Stride search_along(std::vector<Move> moves) const;

  RawProblem problem_;
  bool constant_curvature_;
  Costs unit_costs_;  ///< At λ = 1.
  Settings settings_;
  arma::mat reduced_rows_;  ///< R of all the columns, for tall least squares.

  std::optional<AccuratePoint> point_;
  Search search_;
  std::vector<arma::uword> settled_;
  std::vector<arma::uword> entrants_;

  std::optional<RowFactor> factor_;
  std::vector<arma::uword> factored_columns_;  ///< The settled, and then the entrants.
  arma::vec factored_ridges_;
  arma::vec factored_curvature_;
};

}  // namespace navereg::regression
