#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solve/fit.hpp"

namespace navereg::regression {

/// The decreasing values of λ still to solve, and where their fits go. Some are waypoints, solved
/// only to give the next a good start; their Newton steps count towards it.
class Schedule {
 public:
  /// Receives each fit that is wanted, and may improve it.
  using Sink = std::function<void(double lambda, Fit& fit)>;

  /// The first fit is charged with the steps of `start`.
  Schedule(std::vector<double> lambdas, std::vector<bool> wanted, Sink sink, Fit start = {})
      : lambdas_(std::move(lambdas)),
        wanted_(std::move(wanted)),
        sink_(std::move(sink)),
        last_(std::move(start)) {}

  [[nodiscard]] std::span<const double> remaining() const {
    return std::span(lambdas_).subspan(next_);
  }
  [[nodiscard]] bool wanted(std::size_t offset) const { return wanted_[next_ + offset]; }
  /// The first of them that are at most `count`, and no more than `ratio` apart.
  [[nodiscard]] std::span<const double> batch(std::size_t count, double ratio) const {
    const std::span<const double> rest = remaining();
    std::size_t size = 1;
    while (size < std::min(count, rest.size()) && rest[size] * ratio >= rest[0]) ++size;
    return rest.first(size);
  }
  /// An empty fit for remaining()[offset], charged with the steps of the fit before it if that was
  /// a waypoint's.
  [[nodiscard]] Fit open(std::size_t offset, const Fit& previous) const {
    const std::size_t index = next_ + offset;
    if (index > 0 && wanted_[index - 1]) return {};
    return {.iterations = previous.iterations, .smoothed_iterations = previous.smoothed_iterations};
  }
  [[nodiscard]] Fit open() const { return open(0, last_); }
  void record(Fit fit) {
    last_ = std::move(fit);
    if (wanted_[next_]) sink_(lambdas_[next_], last_);
    ++next_;
  }
  [[nodiscard]] const Fit& last() const { return last_; }

 private:
  std::vector<double> lambdas_;
  std::vector<bool> wanted_;
  Sink sink_;
  std::size_t next_ = 0;
  Fit last_;
};

/// Follows a path by one route.
class Solver {
 public:
  virtual ~Solver() = default;
  /// Works on the next values of λ. Repeated calls always get through them.
  virtual void advance(Schedule& schedule) = 0;
};

/// A solver whose unknowns are the coefficients, rather than the residuals.
class PrimalSolver : public Solver {
 public:
  /// Solves at kHugeLambda, charges `fit` with the steps, and returns the gradient on every
  /// feature.
  virtual arma::vec start(Fit& fit) = 0;
};

}  // namespace navereg::regression
