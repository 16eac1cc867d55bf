#pragma once

#include <algorithm>
#include <armadillo>
#include <cmath>
#include <functional>

#include "nave/entries.hpp"
#include "nave/linear_solve.hpp"
#include "nave/newton.hpp"
#include "nave/psi.hpp"

namespace navereg::nave {

/// With y the smoothed positive part of x, s its slope, and z = y − x:
///
///   form              residual               Jacobian
///   absolute_value    F(x) − (y + z) − b     ∇F + diag(1 − 2s)
///   complementarity   F(y) − z − b           ∇F·diag(s) + diag(1 − s)
///
/// For r > 0, s lies strictly between 0 and 1, so the first is regular where ∇F − I or −(∇F + I)
/// is P0, and the second where ∇F is.
enum class Form { absolute_value, complementarity };

template <class Matrix>
struct Functions {
  Form form = Form::absolute_value;
  std::function<arma::vec(const arma::vec&)> map;
  /// ∇F at a point, given F there. The result must last until the next call.
  std::function<const Matrix&(const arma::vec& point, const arma::vec& value)> jacobian;
  arma::vec b;
  /// For complementarity: F is taken at y times these, so that y and z are of like size.
  arma::vec units = {};
};

/// A user's equation as a Newton system. F and ∇F are called once for each point.
template <class Matrix>
class Equation final : public System {
 public:
  Equation(const Functions<Matrix>& functions, const Smoother& smoother)
      : functions_(functions), smoother_(smoother) {}

  void evaluate(const arma::vec& x, double r, arma::vec& residual) override {
    const bool absolute = functions_.form == Form::absolute_value;
    residual.set_size(x.n_elem);
    columns_.set_size(x.n_elem);
    diagonal_.set_size(x.n_elem);
    next_point_.set_size(x.n_elem);
    for (arma::uword i = 0; i < x.n_elem; ++i) {
      const auto [y, slope] = smoother_(x[i], r);
      next_point_[i] = absolute ? x[i] : y * functions_.units[i];
      residual[i] = absolute ? x[i] - 2 * y : x[i] - y;
      columns_[i] = absolute ? 1.0 : slope * functions_.units[i];
      diagonal_[i] = absolute ? 1.0 - 2 * slope : 1.0 - slope;
    }
    if (!std::equal(point_.begin(), point_.end(), next_point_.begin(), next_point_.end())) {
      point_.swap(next_point_);
      value_ = functions_.map(point_);
      jacobian_ = nullptr;
    }
    residual += value_;
    residual -= functions_.b;
  }

  bool direction(const arma::vec& residual, double shift, arma::vec& step) override {
    const Matrix& matrix = jacobian();
    jacobian_failed_ = !matrix.is_finite();
    if (jacobian_failed_) return false;
    step = -residual;
    if (shift == 0.0) return solve_in_place(matrix, columns_, diagonal_, step);
    // The shift pushes each diagonal entry away from zero, which suits both of the paper's cases.
    arma::vec shifted = diagonal_of(matrix);
    const bool absolute = functions_.form == Form::absolute_value;
    for (double& entry : shifted) entry = absolute && entry < 0.0 ? -shift : shift;
    shifted += diagonal_;
    return solve_in_place(matrix, columns_, shifted, step);
  }

  /// Whether the last direction was refused because ∇F held NaN or infinity.
  [[nodiscard]] bool jacobian_failed() const { return jacobian_failed_; }

  /// ‖x‖ + ‖F‖ + ‖b‖ at `x`, which becomes the point last evaluated.
  double size_of_terms(const arma::vec& x) {
    arma::vec residual;
    evaluate(x, 0.0, residual);
    return arma::norm(x) + arma::norm(value_) + arma::norm(functions_.b);
  }

  /// For each entry of the last residual, the round-off to expect in it.
  arma::vec round_off() {
    arma::vec sizes = arma::abs(value_) + arma::abs(functions_.b);
    if (functions_.form == Form::absolute_value) sizes += arma::abs(point_);
    for_each_entry(jacobian(), [&](arma::uword row, arma::uword column, double value) {
      if (std::isfinite(value)) sizes[row] += std::abs(value * point_[column]);
    });
    return 2 * arma::datum::eps * sizes;
  }

  /// Whether, to first order, no step reduces the last residual.
  bool stationary(const arma::vec& residual) {
    arma::vec gradient = diagonal_ % residual;
    arma::vec terms = arma::abs(residual);
    for_each_entry(jacobian(), [&](arma::uword row, arma::uword column, double value) {
      gradient[column] += value * columns_[column] * residual[row];
      terms[column] += std::abs(value * columns_[column] * residual[row]);
    });
    return arma::norm(gradient) <= 1e-6 * arma::norm(terms);
  }

 private:
  const Matrix& jacobian() {
    if (jacobian_ == nullptr) jacobian_ = &functions_.jacobian(point_, value_);
    return *jacobian_;
  }

  const Functions<Matrix>& functions_;
  const Smoother& smoother_;
  arma::vec point_, next_point_, value_, columns_, diagonal_;
  const Matrix* jacobian_ = nullptr;
  bool jacobian_failed_ = false;
};

}  // namespace navereg::nave
