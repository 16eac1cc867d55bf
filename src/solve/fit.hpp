#pragma once

#include <armadillo>
#include <functional>
#include <navereg/nave.hpp>
#include <span>
#include <vector>

#include "design/monitor.hpp"
#include "penalty/optimality.hpp"

namespace navereg::regression {

/// What every solver is told.
struct Settings {
  nave::Smoothing smoothing = nave::Smoothing::rational;
  double tolerance = 1e-10;
  std::size_t max_iterations = 10000;
  std::size_t threads = 1;
  Monitor* monitor = nullptr;
};

/// A solution in standardised units.
struct Fit {
  arma::uvec support;  ///< Increasing.
  arma::vec values;
  double intercept = 0.0;  ///< Only where centring does not eliminate it.
  double kkt = 0.0;
  std::size_t iterations = 0;
  bool exhausted = false;  ///< The iterations ran out.
  bool unbounded = false;
  bool unique = false;      ///< The columns that could trade places are independent.
  bool indefinite = false;  ///< The Hessian, with the ridge, was found not to be semidefinite.

  void set_coefficients(const arma::vec& beta) {
    support = arma::find(beta);
    values = beta(support);
  }
  [[nodiscard]] arma::vec coefficients(std::size_t size) const {
    arma::vec beta(size, arma::fill::zeros);
    beta(support) = values;
    return beta;
  }
};

/// The λ at which every penalised coefficient is zero, whatever the data.
constexpr double kHugeLambda = std::numeric_limits<double>::max();

/// The decreasing values of λ still to solve, and where their fits go. Some are waypoints, solved
/// only to give the next a good start; their Newton steps count towards it.
class Ledger {
 public:
  using Sink = std::function<void(double lambda, const Fit& fit)>;

  Ledger(std::vector<double> lambdas, std::vector<bool> wanted, Sink sink)
      : lambdas_(std::move(lambdas)), wanted_(std::move(wanted)), sink_(std::move(sink)) {}

  [[nodiscard]] std::span<const double> remaining() const {
    return std::span(lambdas_).subspan(next_);
  }
  /// The first of them that are at most `count`, and no more than `ratio` apart.
  [[nodiscard]] std::span<const double> batch(std::size_t count, double ratio) const {
    const std::span<const double> rest = remaining();
    std::size_t size = 1;
    while (size < std::min(count, rest.size()) && rest[size] * ratio >= rest[0]) ++size;
    return rest.first(size);
  }

  /// An empty fit for remaining()[offset], given the fit before it, charged with steps carried
  /// over.
  [[nodiscard]] Fit open(std::size_t offset, const Fit& previous) const {
    const std::size_t index = next_ + offset;
    return {.iterations = index > 0 && !wanted_[index - 1] ? previous.iterations : 0};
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

/// A way to follow the path. They differ in their linear algebra, and all end in nave::newton.
class Solver {
 public:
  virtual ~Solver() = default;
  /// Works on the next values of λ. Repeated calls always get through them.
  virtual void advance(Ledger& ledger) = 0;
};

/// A solver that holds a factor of the non-zero coefficients' block.
class PrimalSolver : public Solver {
 public:
  /// Solves at kHugeLambda, and returns the pull on every feature there.
  virtual arma::vec start() = 0;
  [[nodiscard]] virtual std::size_t non_zeros() const = 0;
};

}  // namespace navereg::regression
