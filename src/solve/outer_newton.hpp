#pragma once

#include <deque>

#include "family/straight_rows.hpp"
#include "linalg/anderson.hpp"
#include "solve/quadratic_model.hpp"

namespace navereg::regression {

/// Minimises a loss other than least squares, at one λ after another.
///
/// Newton's method linearises the gradient, g(β′) ≈ g(β) − H(β′ − β), and keeps the absolute
/// values. That leaves the least-squares NAVE with Q = H and c = Hβ + g(β), which the model solves.
/// H costs far more than g, so it is kept while it serves. Then c ← Hβ + g(β) converges only
/// linearly, and is sped up by Anderson mixing, and by extrapolating c from earlier λ. A step that
/// raises the objective is replaced by a damped one with a fresh H.
class OuterNewton {
 public:
  /// Starts from `beta`, which has an entry for each of the model's columns.
  OuterNewton(QuadraticModel& model, const Likelihood& likelihood, arma::vec beta,
              const Settings& settings);

  /// Looks for the solutions at the next values of λ together, for a model whose products with many
  /// vectors cost little more than with one. `solve` starts from what this finds, if that is better
  /// than the point that it has.
  void look_ahead(const Costs& costs, std::span<const double> lambdas);
  /// Sets all of `fit` but its coefficients. `costs` are those at λ = 1.
  void solve(const Costs& costs, double lambda, Fit& fit);

  [[nodiscard]] const arma::vec& beta() const { return state_.beta; }
  [[nodiscard]] const arma::vec& gradient() const { return state_.gradient; }
  /// The vector r with gradient = Zᵀr.
  [[nodiscard]] const arma::vec& residual() const { return state_.loss.residual; }

  /// Call after those of the model's `size` columns have been replaced or added.
  void columns_changed(std::size_t size, std::span<const arma::uword> slots);

 private:
  /// Anderson's mixing of c.
  class Mixing {
   public:
    /// The next gradient to pose at the model's minimum, given the true one and the model's.
    arma::vec next(const arma::vec& gradient, const arma::vec& modelled, const arma::uvec& moving);

   private:
    static constexpr std::size_t kMemory = 8;
    linalg::Anderson anderson_{kMemory};
    arma::vec mixed_;  ///< c, less its first value.
  };
  struct State {
    arma::vec beta;
    arma::vec gradient;
    LossPoint loss;
    double lambda = kHugeLambda;
  };
  /// A point and a gradient there, about which the model is posed.
  struct Expansion {
    arma::vec centre;
    arma::vec gradient;
    bool exact = false;  ///< It is the present point, and H is fresh: this is Newton's own step.
  };

  /// The iteration at one λ of look_ahead.
  struct Search {
    State state;
    Expansion about;
    Mixing mixing;
    Fit steps;
    double violation = kInfinity;
    double rate = 0.0;  ///< What the last step multiplied the violation by.
  };

  void step_together(std::span<Search* const> searches, bool first);
  bool take_search(Fit& fit);
  /// Returns whether `state_` is the model's last minimum.
  bool iterate(Fit& fit);
  [[nodiscard]] double allowed_error() const;
  [[nodiscard]] double wanted_violation(double violation) const;
  [[nodiscard]] bool hessian_is_outdated(std::size_t step, double rate, double shortfall) const;
  void refresh_hessian();
  void reweight_at(const State& state, double violation);
  [[nodiscard]] Expansion forecast(double lambda) const;
  [[nodiscard]] arma::uvec moving(const arma::vec& beta) const;

  void evaluate(State& state);
  bool backtrack(State& trial);
  bool lengthen(State& trial, double violation);
  [[nodiscard]] bool improves(const State& trial) const;
  [[nodiscard]] double objective(const State& state) const;
  [[nodiscard]] double kkt() const {
    return model_->violation(*costs_, lambda_, state_.beta, state_.gradient);
  }

  void measure_step(Fit& fit);
  [[nodiscard]] bool indefinite() const;

  QuadraticModel* model_;
  const Likelihood& likelihood_;
  Settings settings_;
  const Costs* costs_ = nullptr;
  double lambda_ = kHugeLambda;

  State state_;
  StraightRows straight_rows_;
  // Kept for their memory: on many rows, fresh pages cost as much as the work done on them.
  State trial_;
  arma::mat eta_;
  std::deque<State> history_;    ///< The last few solutions, latest first.
  std::deque<Search> searches_;  ///< Those of look_ahead that `solve` has yet to take.
  bool fresh_ = false;           ///< H was computed at `state_`.
  double extra_steps_ = 0.0;     ///< Those that a fresh H would have saved, since the last one.
};

}  // namespace navereg::regression
