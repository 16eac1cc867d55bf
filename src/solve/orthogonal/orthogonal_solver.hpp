#pragma once

#include <span>

#include "solve/fit.hpp"
#include "solve/orthogonal/accurate_point.hpp"
#include "solve/orthogonal/line_search.hpp"
#include "solve/orthogonal/row_factor.hpp"

namespace navereg::regression {

/// The stable route, for fits whose forward error the others cannot vouch for. It suits any loss.
///
/// The scheme is Elimination's: the settled rows of the NAVE are eliminated, and the smoothing
/// method solves what is left in the undecided coefficients. But Q is never formed. The Schur
/// complement comes from an orthogonal factorisation of the rows, and each round solves for a
/// correction to coefficients and gradients that are held in doubled precision. So a round gains
/// about as many digits as the condition number of the design leaves, where Q would leave those of
/// its square; and the last correction measures the error. No threshold depends on the size of a
/// gradient.
class OrthogonalSolver {
 public:
  /// With `constant_curvature`, as for least squares, one factorisation of the rows may be kept.
  OrthogonalSolver(RawRows rows, Likelihood likelihood, bool constant_curvature, bool intercept,
                   const Costs& costs, const Settings& settings);

  /// Whether a round with that many settled columns takes reasonable time and memory.
  static bool affordable(std::size_t rows, std::size_t columns);

  /// Solves from the best of `starts`, and adds its steps to those of `opened`.
  Fit solve(double lambda, std::span<const Fit> starts, const Fit& opened);
  /// Of the last solution: minus the loss's derivative in each η, and whether rows with these
  /// weights fix the coefficients that no penalty does.
  [[nodiscard]] const arma::vec& residual() const { return point_->loss().residual; }
  bool determined_by(arma::vec row_weights);

 private:
  /// Round-off in a slope, relative to it.
  static constexpr double kSlopeNoise = 1e-14;
  /// In a combination of columns, a weight below this share of the largest is round-off.
  static constexpr double kNegligibleWeight = 1e-10;

  /// An undecided coefficient: the knot that it may end at, and its present or hoped-for segment.
  struct Open {
    arma::uword index;
    double knot;
    Segment segment;
  };
  enum class Finding : char { none, stays, cannot_enter };
  enum class Outcome { converged, continuing, stuck };

  void begin(double lambda, std::span<const Fit> starts);
  Outcome round(Fit& fit);
  void add_entrants();
  [[nodiscard]] bool overlooked_entrant() const;
  void factor();
  [[nodiscard]] arma::mat weighted_columns(Indices list);
  bool remove_dependence();
  bool exchange(const RowFactor::Dependence& found, bool settled);
  arma::vec decide(const arma::vec& half, Fit& fit);
  Outcome take(std::vector<Move> moves, const arma::vec& targets);
  Outcome leave_pinned(const Stride& stride);
  Outcome narrow(double size);
  Outcome judge_full_step(double size);
  [[nodiscard]] DoubledVector moved(const std::vector<Move>& moves, const Stride& stride) const;
  double descend(const std::vector<Move>& moves, Stride stride);
  void finish(Fit& fit);

  [[nodiscard]] double direction(arma::uword j) const;
  [[nodiscard]] double excess(arma::uword j) const;
  [[nodiscard]] double gradient_noise() const;
  [[nodiscard]] double data_noise() const;

  RawRows rows_;
  Likelihood likelihood_;
  bool constant_curvature_;
  Costs unit_costs_;  ///< At λ = 1, with the intercept's last.
  Settings settings_;
  arma::mat reduced_rows_;  ///< R of all the columns, for tall least squares.

  Costs costs_;
  std::optional<AccuratePoint> point_;
  std::vector<arma::uword> settled_;
  std::vector<Open> undecided_;
  std::vector<Finding> examined_;  ///< For pinned coefficients, since the last large step.
  std::vector<char> waiting_;      ///< For each undecided one, whether the last NAVE left it out.
  bool blocked_ = false;           ///< None may enter until a full step has been taken.
  std::size_t failures_ = 0;       ///< Single entrants that did not help.
  std::size_t room_ = 0;           ///< The most that may be undecided.

  std::optional<RowFactor> factor_;
  arma::mat columns_;  ///< Those that were factored, weighted.
  std::vector<arma::uword> factored_columns_;
  arma::vec factored_ridges_;
  arma::vec factored_curvature_;

  double last_step_ = kInfinity;
  std::size_t idle_rounds_ = 0;
  bool unresolved_ = false;  ///< Columns look dependent, yet a ridge or the loss tells them apart.
};

}  // namespace navereg::regression
