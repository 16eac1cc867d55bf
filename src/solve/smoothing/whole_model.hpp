#pragma once

#include "solve/hessian/column_hessian.hpp"
#include "solve/smoothing/whole_nave.hpp"
#include "solve/solver.hpp"
#include "solve/working_model.hpp"

namespace navereg::regression {

/// A quadratic model that is solved as one NAVE in its whole working set.
class WholeModel final : public WorkingModel {
 public:
  WholeModel(std::unique_ptr<ColumnHessian> hessian, WholeNave::Style style,
             const Settings& settings)
      : hessian_(std::move(hessian)), nave_(style, settings) {}

  [[nodiscard]] const Slots& slots() const override { return hessian_->slots(); }
  std::vector<arma::uword> place(Indices columns, std::vector<arma::uword> spare) override {
    spare = hessian_->place(columns, std::move(spare));
    nave_.columns_changed(slots().size(), spare);
    return spare;
  }
  void update_products(const arma::vec& vector, Indices /*slots*/, arma::vec& out) const override {
    arma::mat row;
    hessian_->correlate(vector.t(), row);
    out = row.t();
  }
  void combine(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->combine(vectors, out);
  }
  void correlate(const arma::mat& vectors, arma::mat& out) const override {
    hessian_->correlate(vectors, out);
  }
  void reweight(arma::vec row_weights) override { hessian_->reweight(std::move(row_weights)); }
  [[nodiscard]] double reweight_cost() const override { return hessian_->reweight_cost(); }

  void solve(const arma::vec& centre, const arma::vec& gradient, const Request& request,
             Fit& fit) override {
    if (centre.empty()) return nave_.solve(*hessian_, gradient, centre, request, fit);
    nave_.solve(*hessian_, gradient + hessian_->times(centre), centre, request, fit);
  }
  [[nodiscard]] const arma::vec& beta() const override { return nave_.beta(); }
  [[nodiscard]] const arma::vec& gradient() const override { return nave_.gradient(); }
  [[nodiscard]] bool has_exact_gradient() const override { return true; }
  void assess(Fit& fit) const override { nave_.assess(*hessian_, fit); }
  [[nodiscard]] std::size_t active() const override { return nave_.active(); }
  [[nodiscard]] double slack() const override { return nave_.slack(); }

 private:
  std::unique_ptr<ColumnHessian> hessian_;
  WholeNave nave_;
};

/// The literal method for least squares from Q and c.
class WholeGramSolver final : public PrimalSolver {
 public:
  WholeGramSolver(const arma::mat& gram, const arma::vec& linear, const Costs& costs,
                  const Settings& settings)
      : hessian_(gram, settings.threads),
        linear_(linear),
        costs_(costs),
        nave_(WholeNave::Style::literal, settings) {
    nave_.columns_changed(costs.size(), {});
  }

  arma::vec start() override {
    Fit fit;
    nave_.solve(hessian_, linear_, {}, {costs_, kHugeLambda, 0.0, true}, fit);
    return nave_.gradient();
  }
  void advance(Schedule& schedule) override {
    const double lambda = schedule.remaining().front();
    Fit fit = schedule.open();
    nave_.solve(hessian_, linear_, {}, {costs_, lambda, 0.0, true}, fit);
    nave_.assess(hessian_, fit);
    fit.set_coefficients(nave_.beta());
    fit.kkt = worst_violation(costs_, lambda, nave_.beta(), linear_ - hessian_.times(nave_.beta()));
    schedule.record(std::move(fit));
  }
  [[nodiscard]] std::size_t active() const override { return nave_.active(); }

 private:
  DenseHessian hessian_;
  const arma::vec& linear_;
  const Costs& costs_;
  WholeNave nave_;
};

}  // namespace navereg::regression
