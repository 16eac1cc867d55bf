#pragma once

#include "fit/objective.hpp"

namespace navereg::regression {

/// Turns a solver's fit into a model in the data's units, with its certificate.
class Certifier {
 public:
  Certifier(const Objective& objective, const Settings& settings);

  /// `escaping` is empty if an optimum exists. With `suspect`, collinear columns are looked for.
  [[nodiscard]] Model model(double lambda, const Fit& fit, const std::vector<std::size_t>& escaping,
                            bool suspect) const;

 private:
  [[nodiscard]] Certificate certificate(double lambda, const Fit& fit,
                                        const std::vector<std::size_t>& escaping,
                                        bool suspect) const;
  [[nodiscard]] double coefficient(arma::uword feature, double standardised) const;
  void decide_p0(double lambda, const Fit& fit, Certificate& certificate) const;
  [[nodiscard]] std::string why_semidefinite(const Fit& fit) const;
  [[nodiscard]] bool unique_despite_straight_loss(double lambda, const Fit& fit) const;
  [[nodiscard]] std::string accuracy_note(const Certificate& certificate) const;
  [[nodiscard]] double error_bound(double lambda, const Fit& fit) const;

  const Objective& objective_;
  const Problem& problem_;
  const Estimator& estimator_;
  const Settings& settings_;
  arma::vec units_;  ///< From a standardised coefficient to the data's.
  double largest_unit_ = 0.0;
  double least_ridge_ = kInfinity;  ///< At λ = 1, over all pieces that are allowed.
  bool gram_semidefinite_ = true;
};

}  // namespace navereg::regression
