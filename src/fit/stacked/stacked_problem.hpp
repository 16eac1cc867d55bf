#pragma once

#include "design/stacked/stack.hpp"
#include "family/cox.hpp"
#include "fit/stacked/joint_problem.hpp"
#include "fit/stacked/separation.hpp"
#include "fit/stacked/twins.hpp"

namespace navereg::regression {

/// A multinomial or Cox fit, or one to targets that the penalty ties together, posed as one
/// ordinary fit with no intercept on a Stack. The outputs' intercepts are its last, unpenalised
/// features.
///
/// Adding one number to a feature's coefficients in every class leaves a multinomial loss as it is.
/// Where no penalty settles that number either, as for the intercepts, the coefficient of the most
/// common class is held at 0 during the fit. Afterwards they are all shifted to sum to 0.
class StackedProblem final : public JointProblem {
 public:
  /// `rows` has the data, its weights, and the centres and spreads of its features.
  StackedProblem(const Estimator& estimator, const Problem& rows);
  StackedProblem(const StackedProblem&) = delete;
  StackedProblem& operator=(const StackedProblem&) = delete;

  [[nodiscard]] arma::vec automatic_grid(const Estimator& estimator,
                                         Monitor& monitor) const override;
  [[nodiscard]] Path follow(const Estimator& estimator, const arma::vec& lambdas, Monitor& monitor,
                            Purpose purpose) const override;

 private:
  /// The estimator of the ordinary fit.
  struct Posed {
    Estimator estimator;
    std::vector<arma::uword> unsettled = {};  ///< The features whose coefficients will sum to 0.
    std::vector<Twin> twins = {};             ///< The coefficients whose copies are held at 0.
  };

  void pose_classes(const Problem& rows, const arma::mat& offsets);
  [[nodiscard]] double centre_targets(const Problem& rows, Responses& responses);
  [[nodiscard]] std::vector<Contrast> contrasts() const;
  [[nodiscard]] Posed pose(const Estimator& estimator, bool penalised) const;
  void hold_redundant_coefficients(bool penalised, Posed& posed) const;
  void hold_twins(Posed& posed) const;
  [[nodiscard]] bool runs_off(const Estimator& posed, bool penalised, Monitor& monitor) const;
  [[nodiscard]] Model unstacked(const Model& stacked, const Posed& posed) const;
  [[nodiscard]] Certificate unstacked(Certificate certificate, const Posed& posed) const;

  std::size_t outputs_;
  bool intercepts_;
  arma::vec centre_;  ///< What the model's intercepts take from each feature.
  /// Intercepts that are nearly right with no features. The ordinary fit has them in its offset.
  arma::vec first_intercepts_;
  std::vector<Twin> twin_features_;
  // Only for the multinomial family.
  arma::uvec labels_;
  arma::vec class_weights_;

  std::shared_ptr<const JointDatafit> datafit_;  ///< Null for least squares.
  std::optional<Stack> stack_;
  std::optional<Problem> stacked_;
};

}  // namespace navereg::regression
