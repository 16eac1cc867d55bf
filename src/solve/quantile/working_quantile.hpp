#pragma once

#include "design/hessian/row_subset.hpp"
#include "family/likelihood.hpp"
#include "solve/quantile/quantile_nave.hpp"
#include "solve/screened/working_loss.hpp"

namespace navereg::regression {

/// A kinked loss on a working set. The rows' multipliers take the place of residuals: they give the
/// gradient on every feature, and with it the certificate.
///
/// From one λ to the next, most residuals keep their sign. So a pass solves the equation on the
/// undecided rows alone, with the rest summed into one row above the fit and one below (Portnoy and
/// Koenker, 1997). All the rows are then checked, and those that fail take part in the next pass.
class WorkingQuantile final : public WorkingLoss {
 public:
  /// The Hessian holds the intercept's column of `design`, or nothing.
  WorkingQuantile(const Design& design, std::unique_ptr<ColumnHessian> columns,
                  const Likelihood& likelihood, const Settings& settings);

  [[nodiscard]] const Slots& slots() const override { return columns_->slots(); }
  void place(Indices columns, std::vector<arma::uword> spare) override;
  [[nodiscard]] bool vacant(arma::uword slot) const override { return beta_[slot] == 0.0; }

  arma::vec solve(const Costs& costs, double lambda, Fit& fit) override;
  arma::mat residuals(const arma::mat& /*coefficients*/) override {
    return linalg::as_rows(std::exchange(residuals_, {}));
  }

  [[nodiscard]] std::size_t active() const override { return arma::accu(beta_ != 0.0); }
  [[nodiscard]] double slack() const override { return 0.01 * settings_.tolerance; }

 private:
  struct Pass {
    arma::uvec undecided;
    double scale;  ///< The unit of the residuals.
    double r;      ///< The first smoothing parameter.
  };

  void move_to(arma::vec beta);
  void search(bool warm, Fit& fit);
  [[nodiscard]] arma::uvec undecided_rows(std::size_t count) const;
  [[nodiscard]] KinkedRows pose_rows(const Pass& pass);
  bool solve_pass(const Pass& pass, Fit& fit);
  void assess(Fit& fit);
  [[nodiscard]] arma::vec row_violations() const;
  [[nodiscard]] double violation() const;
  [[nodiscard]] arma::vec gradient() const {
    return columns_->correlate_one(rows_.weights % rows_.multipliers);
  }

  const Design& design_;
  std::unique_ptr<ColumnHessian> columns_;
  Settings settings_;
  arma::vec y_;   ///< Less the offset.
  double reach_;  ///< Beyond this, a residual is an outlier's.
  KinkedRows rows_;
  std::optional<RowSubset> subset_;  ///< The rows of the last pass, unless it had all of them.
  arma::vec mobility_;               ///< How far each residual has moved of late, as a mean square.

  Costs costs_;  ///< At `lambda_`.
  double lambda_ = kHugeLambda;
  arma::vec beta_;
  std::vector<arma::vec> residuals_;
};

}  // namespace navereg::regression
