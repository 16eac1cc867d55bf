#pragma once

#include "coupled/working_problem.hpp"

namespace navereg::regression {

/// Follows a path under coupled terms. It keeps a working set of whole groups and single features,
/// which grows until the conditions hold on every feature.
class CoupledSolver {
 public:
  struct Start {
    arma::vec beta;                   ///< It must keep the limits and the hard relations.
    std::optional<double> intercept;  ///< If the loss has a column for one.
    bool every_column = false;        ///< Work on all the features from the first.
  };

  /// `terms` are borrowed, and are those at λ = 1.
  CoupledSolver(std::unique_ptr<WorkingProblem> problem, const Terms& terms, const Start& start,
                const CoupledPlan& plan);

  /// The values of λ must decrease. It sets all of `fit`, adding to its steps.
  void solve(double lambda, Fit& fit);

 private:
  void add(const std::vector<arma::uword>& features, const arma::vec& start);
  bool add_violators(const Conditions& conditions, double least);
  void look_ahead(double lambda);
  void read_solution(Fit& fit);

  std::unique_ptr<WorkingProblem> problem_;
  const Terms& terms_;
  CoupledPlan plan_;
  std::vector<const GroupTerm*> group_of_;  ///< Null for a feature that is in none.
  std::vector<arma::uword> columns_;        ///< The working set, with the intercept.
  std::vector<char> held_;
  std::size_t left_out_;
  Terms working_terms_;

  // The last solution, on every feature.
  CoupledPoint point_;
  Terms scaled_terms_;
  Conditions conditions_;
  double lambda_ = 0.0;
};

}  // namespace navereg::regression
