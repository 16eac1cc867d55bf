#pragma once

#include <deque>

#include "fit/stream/streamed_objective.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {
class Elimination;
}

namespace navereg::streamed {

/// The Hessian of the loss at one point, for each unit of weight. Both are in the basis, so any
/// penalty and any training set can use it.
struct SharedHessian {
  arma::mat lower;
  arma::vec coefficients;
};
using HessianPointer = std::shared_ptr<const SharedHessian>;

/// What is known of the fit at one λ.
struct Solution {
  double lambda = 0.0;
  /// A start. Once the descent is over, the best point that it found.
  arma::vec beta;
  HessianPointer hessian = nullptr;  ///< One from near `beta`, if there is one.
  bool unbounded = false;            ///< It is known that there is no optimum.

  // At `beta`, once the descent is over.
  regression::Fit fit = {};  ///< All but the coefficients.
  arma::vec gradient = {};
  Losses losses = {};
};

/// Minimises one objective at many λ at once, by passes over the rows.
///
/// A pass gives the loss and its exact gradient g at a trial point for every λ that is unfinished.
/// Each then takes the step of OuterNewton, in memory: the least-squares NAVE with Q = H and
/// c = Hβ + g is solved for the next trial point. H costs far more than g, so a pass computes it at
/// only a few of the points, and only while they still move far; each λ takes the nearest. What
/// such an H gets wrong is made up by Anderson's method, which poses the model about the
/// combination of the last few points whose optimality conditions cancel best. A trial point that
/// raises the objective is drawn back. H only shapes the steps: every fit is judged on the gradient
/// of all rows.
class Descent {
 public:
  /// `starts` are by decreasing λ. A pass computes at most `most_hessians` for this objective.
  Descent(const StreamedObjective& objective, std::vector<Solution> starts,
          const regression::Settings& settings, std::size_t most_hessians);

  [[nodiscard]] bool finished() const { return open().empty(); }
  /// What the next pass should evaluate.
  [[nodiscard]] std::vector<Probe> probes();
  /// Takes the answers to those, and finds the next trial points.
  void learn(std::span<Answer> answers);
  [[nodiscard]] std::vector<Solution> solutions() &&;

 private:
  struct Iterate {
    arma::vec beta;
    arma::vec gradient;
  };
  /// The search at one λ.
  struct Search {
    Solution best;
    double objective = arma::datum::inf;
    arma::vec trial = {};
    bool mixed = false;  ///< The trial point came from Anderson's method.
    bool moved = false;  ///< The last trial point was accepted.
    bool hessian_asked = false;
    bool finished = false;
    std::deque<Iterate> history = {};  ///< Latest first.
    arma::vec beta_at_hessian = {};    ///< Where it was when it took its Hessian.
    double least_violation = arma::datum::inf;
    double rate = 0.0;  ///< What the last step multiplied the violation by.
    std::size_t idle_steps = 0;
    /// The features of a multinomial fit whose shifts are settled exactly, and not by the model.
    std::vector<arma::uword> shifted = {};
  };

  [[nodiscard]] std::vector<std::size_t> open() const;
  [[nodiscard]] bool needs_hessian(const Search& search, double outdating_move) const;
  void choose_hessians(const std::vector<std::size_t>& searches);
  [[nodiscard]] Probe probe(const Search& search) const;

  void judge_trial(Search& search, const Answer& answer) const;
  void accept(Search& search, const Answer& answer, double objective) const;
  void take_nearest(Search& search, const std::vector<HessianPointer>& fresh) const;

  void step_all(const std::vector<std::size_t>& searches);
  [[nodiscard]] std::vector<arma::uword> faint_shifts(const Solution& at) const;
  [[nodiscard]] arma::mat damped_hessian(std::span<const std::size_t> sharing) const;
  void step(Search& search, const arma::mat& hessian, regression::Elimination& model) const;
  [[nodiscard]] bool is_done(const Search& search, double step) const;
  [[nodiscard]] bool gives_up(const Search& search) const;
  [[nodiscard]] Iterate mixture(const Search& search, const arma::mat& hessian) const;

  [[nodiscard]] double distance(const arma::vec& from, const arma::vec& to) const;

  const StreamedObjective& objective_;
  regression::Settings settings_;
  std::size_t most_hessians_;
  std::vector<Search> searches_;
  /// The loss at the null point, which a start has to beat. It is found on the first pass.
  std::optional<double> null_loss_;
};

/// Makes passes until all the descents are finished.
void descend(StreamedRows& rows, std::span<Descent> descents);

}  // namespace navereg::streamed
