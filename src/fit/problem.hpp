#pragma once

#include <navereg/estimator.hpp>
#include <optional>

#include "design/cross_products.hpp"
#include "design/design.hpp"
#include "design/raw_rows.hpp"
#include "family/likelihood.hpp"
#include "penalty/beliefs.hpp"
#include "solve/fit.hpp"

namespace navereg::regression {

class JointProblem;
class Stack;

/// Whether these rows are best reduced to their cross-products first.
bool suits_cross_products(const Estimator& estimator, const Data& data, const arma::vec& weights);

/// y less the offset, which under the identity link is all that an offset does.
arma::vec response_after_offset(const Data& data);

/// Training data in standardised units, ready for any penalty.
///
/// The solvers always see columns and a y of unit spread, whatever the estimator's `standardize`,
/// which only changes the costs. So their thresholds, and the certificate, are free of units.
struct Problem {
  /// The rows of `data` with `weights` in place of its own; rows of weight 0 play no part. The data
  /// must outlive the problem.
  Problem(const Estimator& estimator, const Data& data, const arma::vec& weights, Monitor& monitor);
  /// From moments. If the rows that gave them are at hand, with their weights, a fit that the
  /// moments cannot settle goes back to those.
  Problem(const Estimator& estimator, const CrossProducts& moments, const Data* data = nullptr,
          const arma::vec& weights = {});
  /// For `rows` rows that are not at hand, and whose features and y have these summaries. `sample`
  /// stands in for them wherever rows are needed. The loss must not be least squares.
  Problem(const Estimator& estimator, const Data& sample, std::span<const Summary> summaries,
          std::size_t rows);
  /// The ordinary problem, with no intercept, that a stack of `features` poses.
  Problem(const Stack& stack, const Problem& features, Likelihood loss, std::size_t threads);

  /// For least squares: changes to other data that differs only in y and the offset. Any c is left
  /// for the caller to find.
  void take_target(const Data& other);

  [[nodiscard]] std::size_t features() const { return spread.n_elem; }
  /// An upper bound on the rank of the design.
  [[nodiscard]] std::size_t rank() const { return intercept && !likelihood ? rows - 1 : rows; }

  /// The estimator's penalty at λ = 1, on standardised distances from its rest point.
  [[nodiscard]] Costs costs(const Estimator& estimator) const;
  [[nodiscard]] CostUnits cost_units(const Estimator& estimator, std::size_t feature) const;
  /// The coefficients that cost least, in the data's units; empty if they are all zero.
  [[nodiscard]] arma::vec rest(const Estimator& estimator) const;
  /// For each feature, what turns a standardised coefficient into one in the data's units.
  [[nodiscard]] arma::vec units() const;
  /// Those rows and columns of Q.
  [[nodiscard]] arma::mat gram_of(Indices columns) const;
  /// These two need `data`.
  [[nodiscard]] const Matrix& x() const;
  [[nodiscard]] RawRows raw_rows() const;
  /// A coefficient in the data's units is this times the standardised one, over its spread.
  [[nodiscard]] double coefficient_unit() const {
    return likelihood ? likelihood->eta_unit() : y_spread;
  }
  /// Likewise, a gradient in the data's units is this times the standardised one, times its spread.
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
  const Data* data = nullptr;
  std::shared_ptr<const Data> owned_data;  ///< Keeps `data` alive, if it was made for this.
  std::optional<Design> design;
  arma::vec weights;  ///< They sum to 1.
  arma::vec y;        ///< Standardised, for least squares.
  std::optional<Likelihood> likelihood;

  /// Set for a multinomial or Cox fit, or one to several targets. Such a problem has an entry of
  /// `centre` and `spread` for each coefficient, but no design, and is solved through path_of.
  std::shared_ptr<const JointProblem> joint;

  // From a stack.
  std::size_t intercept_columns = 0;  ///< The last features, which are the outputs' intercepts.
  /// In place of escaping_features, for a loss whose rows cannot be judged one by one.
  std::function<std::vector<std::size_t>(const Costs&, bool penalised, const Settings&)> escaping;

 private:
  void pose_jointly(const Estimator& estimator, const arma::vec& row_weights, Monitor& monitor);
  void standardise_squares(const arma::vec& response);
  void pose_about_median(const Estimator& estimator, const arma::vec& response);
  void set_weights(const arma::vec& row_weights);
  void standardise(const CrossProducts& moments);
  void standardise(std::span<const Summary> summaries);
  void standardise(const Matrix& x, const arma::vec& response, std::size_t threads,
                   Monitor& monitor);
};

}  // namespace navereg::regression
