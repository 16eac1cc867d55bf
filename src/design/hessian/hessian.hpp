#pragma once

#include <numeric>
#include <optional>

#include "design/matrix.hpp"
#include "linalg/cholesky.hpp"

namespace navereg::regression {

/// A semidefinite matrix Q, as Newton's method needs it. Implementations differ in how it is held.
class Hessian {
 public:
  virtual ~Hessian() = default;

  [[nodiscard]] virtual arma::vec diagonal() const = 0;
  [[nodiscard]] virtual arma::vec times(const arma::vec& x) const = 0;
  /// x ← (Q_MM + diag(extra))⁻¹ x, where M is `moving`. An iterative method may stop once it has
  /// cut the residual to the share `accuracy`. False if that matrix is found not to be definite.
  virtual bool solve(Indices moving, const arma::vec& extra, double accuracy, arma::vec& x) = 0;

  /// Those rows and columns, unless they are too many to form.
  [[nodiscard]] virtual std::optional<arma::mat> block(Indices list) const = 0;
  /// Verifies that Q is semidefinite up to round-off, which makes the equation P0.
  [[nodiscard]] virtual bool semidefinite() const = 0;
  /// Whether that is done by a factorisation.
  [[nodiscard]] virtual bool factored() const { return true; }
};

/// A borrowed dense Q, with a Cholesky factorisation for each solve.
class DenseHessian final : public Hessian {
 public:
  explicit DenseHessian(linalg::ConstView q, std::size_t threads = 1) : q_(q), threads_(threads) {}

  [[nodiscard]] arma::vec diagonal() const override {
    arma::vec entries(q_.rows, arma::fill::none);
    for (std::size_t j = 0; j < q_.rows; ++j) entries[j] = q_(j, j);
    return entries;
  }
  [[nodiscard]] arma::vec times(const arma::vec& x) const override {
    arma::vec product(q_.rows, arma::fill::zeros);
    linalg::multiply(q_, linalg::As::stored, x, linalg::As::stored, product);
    return product;
  }
  bool solve(Indices moving, const arma::vec& extra, double /*accuracy*/, arma::vec& x) override {
    factor_.set_size(moving.size(), moving.size());
    for (std::size_t k = 0; k < moving.size(); ++k) {
      const double* column = q_.col(moving[k]);
      for (std::size_t i = k; i < moving.size(); ++i) factor_.at(i, k) = column[moving[i]];
      factor_.at(k, k) += extra[k];
    }
    if (!linalg::factor_cholesky(factor_, threads_)) return false;
    linalg::solve_lower(factor_, x.memptr());
    linalg::solve_upper(factor_, x.memptr());
    return true;
  }
  [[nodiscard]] std::optional<arma::mat> block(Indices list) const override {
    arma::mat entries(list.size(), list.size(), arma::fill::none);
    for (std::size_t k = 0; k < list.size(); ++k) {
      for (std::size_t i = 0; i < list.size(); ++i) entries.at(i, k) = q_(list[i], list[k]);
    }
    return entries;
  }
  [[nodiscard]] bool semidefinite() const override {
    std::vector<arma::uword> all(q_.rows);
    std::iota(all.begin(), all.end(), 0);
    return !arma::any(diagonal()) || linalg::semidefinite(*block(all));
  }

 private:
  linalg::ConstView q_;
  std::size_t threads_;
  arma::mat factor_;
};

}  // namespace navereg::regression
