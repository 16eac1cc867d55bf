#pragma once

#include <memory>

#include "solve/elimination/factored_model.hpp"
#include "solve/outer_newton.hpp"
#include "solve/screened/working_loss.hpp"

namespace navereg::regression {

/// A loss that is minimised through a quadratic model.
class ModelledLoss : public WorkingLoss {
 public:
  explicit ModelledLoss(std::unique_ptr<FactoredModel> model) : model_(std::move(model)) {}

  [[nodiscard]] const Slots& slots() const override { return model_->slots(); }
  [[nodiscard]] bool vacant(arma::uword slot) const override { return model_->beta()[slot] == 0.0; }
  [[nodiscard]] std::size_t active() const override { return model_->active(); }
  [[nodiscard]] double slack() const override { return model_->slack(); }
  bool tighten() override { return model_->tighten(); }

 protected:
  std::unique_ptr<FactoredModel> model_;
};

/// Least squares, which is its own model.
class WorkingLeastSquares final : public ModelledLoss {
 public:
  /// `y` is standardised, and `weights`, which are the model's, sum to 1.
  WorkingLeastSquares(std::unique_ptr<FactoredModel> model, const arma::vec& y,
                      const arma::vec& weights, const Settings& settings)
      : ModelledLoss(std::move(model)),
        y_(y),
        weights_(weights),
        tolerance_(0.5 * settings.tolerance) {}

  void place(Indices columns, std::vector<arma::uword> spare) override {
    model_->update_products(y_ % weights_, model_->place(columns, std::move(spare)), linear_);
  }
  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override {
    model_->solve({}, linear_, {costs, lambda, tolerance_, true}, fit);
    fit.accuracy = model_->accuracy();
    return model_->beta();
  }
  arma::mat residuals(const arma::mat& coefficients) override {
    arma::mat rows;
    model_->combine(-coefficients, rows);
    rows.each_row() += y_.t();
    rows.each_row() %= weights_.t();
    return rows;
  }

 private:
  const arma::vec& y_;
  const arma::vec& weights_;
  double tolerance_;
  arma::vec linear_;
};

/// Any other smooth loss, through the outer Newton loop.
class WorkingLikelihood final : public ModelledLoss {
 public:
  /// The model holds the intercept's column or nothing.
  WorkingLikelihood(std::unique_ptr<FactoredModel> model, const Likelihood& likelihood,
                    const Settings& settings)
      : ModelledLoss(std::move(model)),
        newton_(*model_, likelihood,
                arma::vec(model_->slots().size(), arma::fill::value(likelihood.first_intercept())),
                settings),
        rowwise_(likelihood.datafit().rowwise()) {}

  void place(Indices columns, std::vector<arma::uword> spare) override {
    spare = model_->place(columns, std::move(spare));
    newton_.columns_changed(model_->slots().size(), spare);
  }
  [[nodiscard]] bool looks_ahead() const override { return rowwise_ && model_->waits_on_memory(); }
  void look_ahead(const Costs& costs, std::span<const double> lambdas) override {
    newton_.look_ahead(costs, lambdas);
  }
  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override {
    newton_.solve(costs, lambda, fit);
    residuals_.push_back(newton_.residual());
    return newton_.beta();
  }
  arma::mat residuals(const arma::mat& /*coefficients*/) override {
    return linalg::as_rows(std::exchange(residuals_, {}));
  }
  bool checks_rows() override {
    residuals_.clear();
    return true;
  }

 private:
  OuterNewton newton_;
  bool rowwise_;
  std::vector<arma::vec> residuals_;
};

}  // namespace navereg::regression
