#pragma once

#include "fit/objective.hpp"
#include "fit/stream/streamed_rows.hpp"

namespace navereg::streamed {

/// One penalty on one training set, and the conversions between the basis of a pass and the units
/// in which the solvers work. There β has an entry for each feature, standardised on that set and
/// measured from the penalty's rest point, and last the intercept. With K classes, each of those is
/// K entries.
///
/// As in StackedProblem, where no penalty settles what all the classes share of a coefficient, that
/// of the most common class is held at 0, and in the model they sum to 0.
class StreamedObjective {
 public:
  /// `estimator` must have the family and the intercept of the rows. `penalised` is false for λ =
  /// 0.
  StreamedObjective(const StreamedRows& rows, const TrainingSet& set, Estimator estimator,
                    bool penalised = true);
  StreamedObjective(const StreamedObjective&) = delete;
  StreamedObjective& operator=(const StreamedObjective&) = delete;

  [[nodiscard]] const TrainingSet& set() const { return set_; }
  [[nodiscard]] const Estimator& estimator() const { return estimator_; }
  [[nodiscard]] std::size_t outputs() const { return outputs_; }
  /// Its rows are only the sample.
  [[nodiscard]] const regression::Problem& problem() const { return problem_; }
  /// At λ = 1, with the intercept's.
  [[nodiscard]] const regression::Costs& costs() const { return costs_; }
  /// For each coefficient, about how far a unit of it moves the η of the rows that it moves.
  [[nodiscard]] const arma::vec& reach() const { return reach_; }
  [[nodiscard]] double weight() const { return weight_; }

  /// Every coefficient at rest, and a guess at the intercept.
  [[nodiscard]] const arma::vec& null_point() const { return null_point_; }
  /// The nearest β that the penalty allows to that model.
  [[nodiscard]] arma::vec point_of(const Model& model) const;

  /// The coefficients of the basis that give the η of β, and the change in η along a direction.
  [[nodiscard]] arma::vec in_basis(const arma::vec& beta) const;
  [[nodiscard]] arma::vec direction_in_basis(const arma::vec& direction) const;

  [[nodiscard]] double loss(const Answer& answer) const;
  [[nodiscard]] arma::vec gradient(const Answer& answer) const;
  /// From the Hessian in the basis for each unit of weight, of which the lower triangle is read.
  [[nodiscard]] arma::mat hessian(const arma::mat& mean_hessian) const;
  /// The problem with that Hessian, less what the intercept takes of it, in place of its rows.
  [[nodiscard]] regression::Problem local_problem(const arma::mat& mean_hessian) const;

  /// The fit that has this β, and all else as in `fit`.
  [[nodiscard]] regression::Fit with_point(regression::Fit fit, const arma::vec& beta) const;
  /// The model that a Certifier has made of that fit, with `certificate` and all its intercepts.
  [[nodiscard]] Model completed(const Model& model, const arma::vec& beta,
                                Certificate certificate) const;

 private:
  void hold_redundant_coefficients(bool penalised);
  /// The position of the intercept that goes with a coefficient.
  [[nodiscard]] arma::uword intercept_of(arma::uword position) const {
    return problem_.features() + position % outputs_;
  }
  /// What centring takes from each intercept, for those coefficients in the data's units.
  [[nodiscard]] arma::vec centring(const arma::vec& coefficients) const;

  std::size_t outputs_;
  std::size_t reference_class_ = 0;
  std::vector<arma::uword> unsettled_;  ///< Among the features and then the intercept.
  TrainingSet set_;
  Estimator estimator_;
  regression::Problem problem_;
  regression::Costs costs_;
  double weight_;
  double y_shift_;
  arma::vec rest_;  ///< Standardised, with a 0 for the intercept.
  /// Standardised column j is gains_[j] · u_j + shifts_[j].
  arma::vec gains_;
  arma::vec shifts_;
  arma::vec reach_;
  arma::vec null_point_;
};

}  // namespace navereg::streamed
