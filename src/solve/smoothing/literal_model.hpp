#pragma once

#include "design/hessian/column_hessian.hpp"
#include "solve/quadratic_model.hpp"
#include "solve/solver.hpp"

namespace navereg::regression {

/// The method as it is defined: verify P0, pose the NAVE in all of a Hessian's columns with nothing
/// eliminated, and follow its smoothed equations down from a large r.
class LiteralNave {
 public:
  /// `q` is borrowed, and may change between solves.
  LiteralNave(Hessian& q, const Settings& settings) : q_(q), settings_(settings) {}

  /// Minimises ½βᵀQβ − linearᵀβ plus the costs, from `start`.
  void solve(const arma::vec& linear, arma::vec start, const QuadraticModel::Request& request,
             Fit& fit);
  /// Call after Q has changed.
  void hessian_changed() { semidefinite_.reset(); }

  [[nodiscard]] const arma::vec& beta() const { return beta_; }
  [[nodiscard]] const arma::vec& gradient() const { return gradient_; }
  [[nodiscard]] Accuracy accuracy() const;

 private:
  [[nodiscard]] double slack() const;

  Hessian& q_;
  Settings settings_;
  std::optional<bool> semidefinite_;
  Costs costs_;  ///< At the last λ.
  arma::vec beta_;
  arma::vec gradient_;
  double magnification_ = 0.0;
};

/// A quadratic model of a loss other than least squares, solved by that method.
class LiteralModel final : public QuadraticModel {
 public:
  LiteralModel(std::unique_ptr<ColumnHessian> hessian, const Settings& settings)
      : hessian_(std::move(hessian)), nave_(*hessian_, settings) {}

  void combine(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->correlate(vectors, out);
  }
  void reweight(arma::vec row_weights) override {
    hessian_->reweight(std::move(row_weights));
    nave_.hessian_changed();
  }
  [[nodiscard]] double reweight_cost() const override { return hessian_->reweight_cost(); }
  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override {
    nave_.solve(gradient + hessian_->times(centre), centre, request, fit);
  }
  [[nodiscard]] const arma::vec& beta() const override { return nave_.beta(); }
  [[nodiscard]] const arma::vec& gradient() const override { return nave_.gradient(); }
  [[nodiscard]] Accuracy accuracy() const override { return nave_.accuracy(); }

 private:
  std::unique_ptr<ColumnHessian> hessian_;
  LiteralNave nave_;
};

/// Follows a least-squares path by that method.
class LiteralLeastSquares final : public PrimalSolver {
 public:
  LiteralLeastSquares(std::unique_ptr<Hessian> hessian, arma::vec linear, const Costs& costs,
                      const Settings& settings)
      : hessian_(std::move(hessian)),
        linear_(std::move(linear)),
        costs_(costs),
        nave_(*hessian_, settings) {}

  arma::vec start(Fit& fit) override;
  void advance(Schedule& schedule) override;

 private:
  std::unique_ptr<Hessian> hessian_;
  arma::vec linear_;
  const Costs& costs_;
  LiteralNave nave_;
};

}  // namespace navereg::regression
