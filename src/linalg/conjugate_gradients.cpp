#include "linalg/conjugate_gradients.hpp"

#include <utility>

namespace navereg::linalg {
namespace {

/// For a matrix whose diagonal is near 1.
constexpr double kCurvatureRoundOff = 1e-10;

arma::vec row_dots(const arma::mat& a, const arma::mat& b) {
  arma::vec dots(a.n_rows, arma::fill::zeros);
  for (arma::uword j = 0; j < a.n_cols; ++j) {
    for (arma::uword l = 0; l < a.n_rows; ++l) dots[l] += a.at(l, j) * b.at(l, j);
  }
  return dots;
}

arma::vec ratio_or_zero(const arma::vec& top, const arma::vec& bottom) {
  arma::vec ratio = top / bottom;
  ratio.elem(arma::find(bottom <= 0.0)).zeros();
  return ratio;
}

}  // namespace

Convergence conjugate_gradients(const Operators& system, double accuracy, std::size_t max_steps,
                                arma::vec& x) {
  arma::vec residual = x;
  x.zeros();
  arma::vec preconditioned = system.precondition(residual);
  arma::vec direction = preconditioned;
  double size = arma::dot(residual, preconditioned);
  const double wanted = accuracy * accuracy * size;
  Convergence result;
  for (; size > wanted && result.steps < max_steps; ++result.steps) {
    const arma::vec product = system.times(direction);
    const double curvature = arma::dot(direction, product);
    if (!(curvature > 0.0)) {
      result.definite = false;
      result.negative = curvature < -kCurvatureRoundOff * arma::dot(direction, direction);
      break;
    }
    x += size / curvature * direction;
    residual -= size / curvature * product;
    preconditioned = system.precondition(residual);
    const double before = std::exchange(size, arma::dot(residual, preconditioned));
    direction = preconditioned + size / before * direction;
  }
  return result;
}

bool conjugate_gradients(const NearbySystems& systems, const arma::mat& right_sides,
                         const arma::vec& tolerances, std::size_t max_steps, arma::mat& solutions) {
  const arma::uword count = right_sides.n_rows;
  solutions.zeros(arma::size(right_sides));
  arma::mat residual = right_sides;
  arma::mat direction = solutions;
  arma::mat p_direction = solutions;
  arma::vec previous(count, arma::fill::zeros);
  for (std::size_t step = 0;; ++step) {
    const arma::uvec open = row_dots(residual, residual) > arma::square(tolerances);
    if (!arma::any(open)) return solutions.is_finite();
    if (step == max_steps) return false;

    arma::mat preconditioned = residual;
    systems.precondition(preconditioned);
    const arma::vec current = row_dots(residual, preconditioned);
    const arma::vec carry = ratio_or_zero(current, previous);
    previous = current;
    for (arma::uword j = 0; j < residual.n_cols; ++j) {
      for (arma::uword l = 0; l < count; ++l) {
        direction.at(l, j) = preconditioned.at(l, j) + carry[l] * direction.at(l, j);
        p_direction.at(l, j) = residual.at(l, j) + carry[l] * p_direction.at(l, j);
      }
    }
    const arma::mat product = systems.perturbation(direction) + p_direction;
    const arma::vec length = ratio_or_zero(current, row_dots(direction, product)) % open;
    for (arma::uword j = 0; j < residual.n_cols; ++j) {
      for (arma::uword l = 0; l < count; ++l) {
        solutions.at(l, j) += length[l] * direction.at(l, j);
        residual.at(l, j) -= length[l] * product.at(l, j);
      }
    }
  }
}

}  // namespace navereg::linalg
