#pragma once

#include "design/hessian/row_factor.hpp"
#include "solve/orthogonal/accurate_point.hpp"

namespace navereg::regression {

/// The stable route, for fits whose forward error the others leave in doubt. It suits any smooth
/// loss.
///
/// It is the active-set method, with each step cut short where the objective stops falling. For a
/// loss other than least squares, each round has the Hessian of its own point.
///
/// Q is never formed. The elimination comes from an orthogonal factorisation of the rows, and each
/// round corrects coefficients and gradients that are held in doubled precision. So a round gains
/// about as many digits as the condition number of the design leaves, where Q would leave those of
/// its square; and the last correction measures the error.
class OrthogonalSolver final : public ActiveSet {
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

  /// The state of the search at one λ.
  struct Search {
    std::size_t most_entrants = 48;
    bool may_enter = true;    ///< The last step was taken in full.
    bool at_minimum = false;  ///< Over the settled coefficients.
    bool stuck = false;
    double last_step = kInfinity;
    std::size_t idle_rounds = 0;  ///< How many in a row have failed to halve the step.
    double least_objective = kInfinity;
    std::size_t rounds_without_gain = 0;
    std::size_t reviews = 0;
  };

  // In orthogonal_solver.cpp: the point, and when to stop.
  bool open_round() override;
  void choose_columns();
  bool overlooked_entrant();
  void take_step(const arma::vec& settled_changes, const arma::vec& undecided_values) override;
  bool take_trade(std::span<const Move> moves, const Stride& stride) override;
  void after_failed_trade(arma::uword column) override { search_.stuck = !pinned(column); }
  void after_failed_step(double size);
  void after_full_step(double size);
  std::optional<Stride> descend(const std::vector<Move>& moves, Stride stride);
  [[nodiscard]] Stride fitted_to_loss(const std::vector<Move>& moves, Stride stride) const;
  void move_to(AccuratePoint point);
  void finish(Fit& fit);
  [[nodiscard]] double gradient_noise() const;
  [[nodiscard]] double net_gradient(const Move& along) const;
  [[nodiscard]] double excess(arma::uword j) const;

  // In orthogonal_steps.cpp: the linear algebra.
  std::vector<Dependence> factor() override;
  void update_factor();
  [[nodiscard]] RowFactor factored(Indices list, const arma::vec& ridges, std::size_t settled,
                                   const arma::vec& curvature);
  Reduced eliminate() override;
  [[nodiscard]] arma::vec substitute(const arma::vec& changes) const override;
  [[nodiscard]] Stride search_along(std::vector<Move> moves) const;

  RawProblem problem_;
  bool constant_curvature_;
  Costs unit_costs_;        ///< At λ = 1.
  arma::mat reduced_rows_;  ///< R of all the columns, for tall least squares.

  std::optional<AccuratePoint> point_;
  DoubledVector exact_gradient_;
  Search search_;
  std::vector<arma::uword> settled_;
  std::vector<arma::uword> entrants_;

  std::optional<RowFactor> factor_;
  std::vector<arma::uword> factored_columns_;  ///< The settled, and then the entrants.
  arma::vec factored_ridges_;
  arma::vec factored_curvature_;
  arma::vec half_solved_;  ///< RowFactor::forward of the settled coefficients' net gradient.
};

}  // namespace navereg::regression
