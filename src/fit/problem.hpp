#pragma once

#include <navereg/estimator.hpp>
#include <optional>

#include "design/cross_products.hpp"
#include "design/design.hpp"
#include "family/likelihood.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

/// Whether these rows are best reduced to their cross-products first.
bool suits_cross_products(const Estimator& estimator, const Data& data, const arma::vec& weights);

/// y less the offset, which for least squares is all that an offset does.
arma::vec response_after_offset(const Data& data);

/// Training data in standardised units, ready for any penalty.
///
/// The solvers always see columns and a y of unit spread, whatever the estimator's `standardize`,
/// which only changes the costs. So their thresholds, and the certificate, are free of units.
struct Problem {
  /// The rows of `data` with `weights` in place of its own; rows of weight 0 play no part. The data
  /// must outlive the problem.
  Problem(const Estimator& estimator, const Data& data, const arma::vec& weights, Monitor& monitor);
  Problem(const Estimator& estimator, const CrossProducts& moments);

  [[nodiscard]] std::size_t features() const { return spread.n_elem; }
  /// An upper bound on the rank of the design.
  [[nodiscard]] std::size_t rank() const { return intercept && !likelihood ? rows - 1 : rows; }

  /// The estimator's penalty on standardised coefficients, at λ = 1.
  [[nodiscard]] Costs costs(const Estimator& estimator) const;
  /// A coefficient in the data's units is this times the standardised one, over its spread.
  [[nodiscard]] double coefficient_unit() const {
    return likelihood ? likelihood->eta_unit() : y_spread;
  }
  /// Likewise, a pull in the data's units is this times the standardised one, times its spread.
  [[nodiscard]] double residual_unit() const {
    return likelihood ? likelihood->residual_unit() : y_spread;
  }

  bool intercept = true;
  std::size_t rows = 0;  ///< Of positive weight.
  arma::vec centre;
  arma::vec spread;  ///< 0 for a column that is constant, whose coefficient is then 0.
  double y_centre = 0.0;
  double y_spread = 1.0;

  // From cross-products: Q and c.
  arma::mat gram;
  arma::vec linear;
  bool gram_from_rows = true;

  // From rows.
  std::optional<Design> design;
  arma::vec weights;  ///< They sum to 1.
  arma::vec y;        ///< Standardised, for least squares.
  std::optional<Likelihood> likelihood;

 private:
  void standardise(const CrossProducts& moments);
  void standardise(const Matrix& x, const arma::vec& response, std::size_t threads,
                   Monitor& monitor);
};

}  // namespace navereg::regression
