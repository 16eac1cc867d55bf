#pragma once

#include "design/hessian/column_hessian.hpp"
#include "nave/newton.hpp"
#include "penalty/cost.hpp"

namespace navereg::regression {

/// Rows whose loss is linear on each side of a zero residual e: Σ w_i max(low · e_i, high · e_i).
/// Each has a multiplier in [low, high], which at an optimum is a derivative of its loss.
struct KinkedRows {
  arma::vec errors;  ///< e, at the present coefficients.
  arma::vec multipliers;
  arma::vec weights;
  double low;
  double high;
};

/// The optimality conditions of a kinked loss, as an absolute value equation in the coefficients
/// and the rows together.
///
/// The bounded unknowns v are the fall in each row's multiplier a, and the distance moved along
/// each segment of each coefficient's cost. Their gradients g are the row's residual, and the
/// segment's derivative less ZᵀWa. Each bound has a dual, and at an optimum
///
///     g(v) = lower dual − upper dual,   min(y, z) = (y + z − |y − z|)/2 = 0,
///
/// for each pair of a distance y to a bound and its dual z. The matrix of g is skew plus the
/// diagonal of the ridges, so it is P0.
///
/// As in the paper, rational smoothing makes each pair yz = r², and steps keep both positive.
/// Exponential smoothing rounds off the minimum itself. Eliminating the duals gives each v a
/// curvature D, and eliminating the rows leaves ZᵀW D⁻¹ Z plus a diagonal, in the coefficients.
class QuantileNave final : public nave::System {
 public:
  /// Poses the change from `beta`, with residuals measured in `scale`. Scaling the coefficients by
  /// the root of `all_rows`, the data's number of rows, puts them on one central path with the
  /// rows. `columns` and `rows` are borrowed, and the row weights of `columns` are overwritten.
  QuantileNave(ColumnHessian& columns, const KinkedRows& rows, const Costs& costs,
               const arma::vec& beta, double scale, std::size_t all_rows);

  /// Moves onto the smoothed curve at `r`, and follows it to the solution.
  nave::NewtonResult solve(nave::Smoothing smoothing, double r, nave::NewtonOptions options);
  [[nodiscard]] arma::vec coefficients() const;
  [[nodiscard]] arma::vec multipliers() const {
    return rows_.multipliers - point_.head(row_count_);
  }

  /// The unknowns are v, the lower duals and the upper duals, each with the rows first.
  void evaluate(const arma::vec& unknown, double r, arma::vec& residual) override;
  bool direction(const arma::vec& residual, double shift, arma::vec& step) override;

 private:
  /// One segment of one coefficient's cost.
  struct Part : Stretch {
    arma::uword column;
    double covered;  ///< How far along it the coefficient is at the start.
    double unit;     ///< The distance along it that one unit of v stands for.
  };
  /// A pair's Newton equation is δz = −curvature · δy − offset.
  struct Linearised {
    double curvature = 0.0;
    double offset = 0.0;
  };

  [[nodiscard]] arma::vec on_smoothed_curve(double r) const;
  [[nodiscard]] arma::vec gradient(const arma::vec& v) const;
  [[nodiscard]] double complementarity(double y, double z) const;
  [[nodiscard]] Linearised linearise(double y, double z) const;
  [[nodiscard]] bool near_vertex() const;
  bool solve_bounded(arma::vec curvature, const arma::vec& right, arma::vec& step);
  bool solve_columns(const arma::uvec& moving, const arma::vec& row_weights,
                     const arma::vec& stiffness, arma::vec& x);
  void bend_inside(double norm, arma::vec& step);
  void keep_parts_inside(arma::vec& step) const;
  void keep_rows_inside(arma::vec& step) const;

  [[nodiscard]] bool interior() const {
    return r_ > 0.0 && smoothing_ == nave::Smoothing::rational;
  }
  [[nodiscard]] double above_least(std::size_t k) const { return point_[k] - least_[k]; }
  [[nodiscard]] double below_most(std::size_t k) const { return most_[k] - point_[k]; }
  [[nodiscard]] std::size_t lower_dual(std::size_t k) const { return least_.n_elem + k; }
  [[nodiscard]] std::size_t upper_dual(std::size_t k) const { return 2 * least_.n_elem + k; }

  ColumnHessian& columns_;
  const KinkedRows& rows_;
  std::size_t row_count_;
  arma::uvec unused_;  ///< Rows of weight 0, which are held clear of their kink.
  std::size_t column_count_;
  double scale_;
  double root_rows_;
  double distance_unit_;
  std::vector<Part> parts_;
  arma::vec least_, most_;  ///< The bounds of v.
  nave::Smoothing smoothing_ = nave::Smoothing::rational;

  // At the point last evaluated.
  arma::vec point_;
  arma::vec gradient_;
  double r_ = 0.0;
  double last_r_ = 1.0;  ///< The last that was not 0.
};

}  // namespace navereg::regression
