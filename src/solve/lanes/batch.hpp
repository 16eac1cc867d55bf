#pragma once

#include "solve/lanes/lane_loss.hpp"

namespace navereg::regression {

/// Solves sixteen values of λ together, one in each lane.
///
/// Each *round* finds the true gradients in double precision, and then a correction from
/// LaneDescent in single precision. For a loss other than least squares that is also a damped
/// Newton step. A round gains two to four digits, so only the gradients need all of theirs.
class Batch {
 public:
  /// A point of the path. Its coefficients are in the order of the problem's columns.
  struct Point {
    double lambda = kHugeLambda;
    arma::vec beta;
    double intercept = 0.0;
  };
  /// Two points of the path, the later first, from which the next batch is forecast.
  using Trend = std::array<Point, 2>;
  struct Goal {
    double lambda;
    Settings settings;
    bool wanted = false;  ///< It is no waypoint.
  };

  /// `goals` has from one to kLaneCount values of λ, which decrease.
  Batch(const LaneProblem& problem, std::vector<Goal> goals, const Trend& trend);

  /// Takes rounds until every lane has met its goal or stopped gaining, or that many have been
  /// taken.
  void run(std::size_t most_rounds);
  /// Frees the memory that the next `run` can make again.
  void rest();
  [[nodiscard]] Trend trend(const Trend& before) const;
  /// One for each goal.
  [[nodiscard]] std::vector<Fit> fits() const;
  /// The first lane's gradient on every feature.
  [[nodiscard]] arma::vec whole_gradient() const;

 private:
  struct Lane {
    Goal goal;
    double violation = kInfinity;
    double least_violation = kInfinity;
    double objective = 0.0;
    /// How many times larger than its violation a correction was, at most in the last two rounds.
    double magnification = 0.0;
    double last_magnification = 0.0;
    std::size_t rounds = 0;
    std::size_t idle_rounds = 0;
    double target = 0.0;  ///< The violation to reach.

    [[nodiscard]] bool finished() const;
  };

  void start_from(const Trend& trend);
  void hold(Indices columns);
  void evaluate();
  void set_targets();
  void measure();
  void check_other_columns();
  [[nodiscard]] std::vector<arma::uword> choose_columns(std::vector<Dependence>& dependences);
  void correct();
  void backtrack(const arma::mat& beta, const LaneDoubles& offsets);
  [[nodiscard]] LaneDoubles objectives() const;
  [[nodiscard]] LaneDoubles margins() const;
  [[nodiscard]] Point point(std::size_t lane) const;
  [[nodiscard]] bool finished() const { return std::ranges::all_of(lanes_, &Lane::finished); }

  const LaneProblem& problem_;
  std::size_t goal_count_;
  std::vector<Lane> lanes_;
  LaneDoubles lambdas_{};
  std::size_t round_ = 0;

  // The columns that are held, with a slot each. All others are zero in every lane.
  std::vector<arma::uword> held_;
  std::vector<arma::uword> slot_of_;
  Costs costs_;
  arma::mat beta_;  ///< A row for each lane.
  arma::mat gradient_;
  LaneDoubles offsets_{};  ///< As in LaneLoss.

  std::optional<LaneLoss> loss_;  ///< Empty while the batch rests.
  Correction model_;
};

}  // namespace navereg::regression
