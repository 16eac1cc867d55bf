#pragma once

#include "family/family.hpp"

namespace navereg::regression {

/// The estimator's loss on some rows, in standard units: the solvers' η is the linear predictor
/// over eta_unit(), and their loss is the true one over eta_unit() · residual_unit().
class Likelihood {
 public:
  using Point = LossPoint;

  /// The weights sum to 1, and `eta_origin` has been taken from y. Refuses a response for which no
  /// intercept would be finite.
  Likelihood(const Estimator& estimator, Responses rows, double y_spread, double eta_origin = 0.0);

  /// At the standardised `eta`, to which the offset is added.
  void evaluate(const arma::vec& eta, Point& point) const;
  /// For a rowwise loss, the same on the rows from `first` on that `eta` covers. It sets their part
  /// of the vectors of `point`, which must have room for all rows, and returns their share of its
  /// value.
  double evaluate_rows(std::size_t first, const arma::vec& eta, Point& point) const;
  /// For a rowwise loss, `evaluate` at each row of `block`, which is replaced by its residuals.
  void evaluate_block(arma::mat& block, std::span<Point* const> points) const;
  /// As `evaluate`, at a linear predictor in the data's units that includes the offset.
  void evaluate_raw(const arma::vec& predictor, Point& point) const;
  /// The curvature, made positive, for a quadratic model of the loss. Where the loss is straight it
  /// is smoothed to the share `r` of its usual value. If the Hessian is not diagonal, this is the
  /// point's `joint_curvature`, which only a stacked design can read.
  [[nodiscard]] arma::vec model_curvature(const Point& point, double r = 0.0) const;

  /// The same for choosing a grid, where a loss that is mostly straight should count as if it were
  /// not.
  [[nodiscard]] arma::vec typical_curvature(const Point& point) const;

  /// Another loss on the same rows, in the same units.
  [[nodiscard]] Likelihood with_datafit(std::shared_ptr<const Datafit> datafit) const {
    Likelihood other = *this;
    other.datafit_ = std::move(datafit);
    return other;
  }

  /// For a loss that holds weights of its own, which have been divided by `unit`.
  void set_residual_unit(double unit) { residual_unit_ = unit; }

  void set_threads(std::size_t threads) { rows_.threads = threads; }
  /// Adds a standardised η.
  void add_to_offset(const arma::vec& eta);

  [[nodiscard]] double first_intercept() const { return first_intercept_; }
  /// What to add to an intercept, once that is in the data's units.
  [[nodiscard]] double eta_origin() const { return eta_origin_; }
  [[nodiscard]] double eta_unit() const { return eta_unit_; }
  [[nodiscard]] double residual_unit() const { return residual_unit_; }
  [[nodiscard]] const Datafit& datafit() const { return *datafit_; }
  [[nodiscard]] const Responses& rows() const { return rows_; }

  /// Whether an optimum exists cannot be decided beforehand for a loss of the user's. This says if
  /// that is in doubt because the loss of some row has gone flat.
  [[nodiscard]] bool may_run_away(const Point& point, double tolerance) const;

  /// Refuses a starting point at which the loss cannot be computed.
  static void require_finite(const Point& point);

 private:
  void evaluate_on(const Responses& rows, const arma::vec& eta, Point& point) const;
  void standardise(Point& point) const;

  std::shared_ptr<const Datafit> datafit_;
  Responses rows_;  ///< With the weights over residual_unit().
  bool custom_;
  bool intercept_;
  double eta_origin_;
  double eta_unit_ = 1.0;
  double residual_unit_ = 1.0;
  double first_intercept_ = 0.0;
};

}  // namespace navereg::regression
