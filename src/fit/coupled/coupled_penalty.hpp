#pragma once

#include <functional>
#include <string>

#include "coupled/terms.hpp"
#include "fit/problem.hpp"

namespace navereg::regression {

/// Whether the penalty has relations, groups or a concave part, and so needs the coupled solver.
bool coupled(const Penalty& penalty);

/// Refuses relations, groups and a concavity that make no sense. `name` gives a feature's name for
/// a message; by default it is its index.
void validate_coupling(const Penalty& penalty, std::size_t features,
                       const std::function<std::string(std::size_t)>& name = nullptr);

/// An estimator's whole penalty in the standard units of one problem, measured from the rest point
/// of its separate costs.
struct CoupledPenalty {
  CoupledPenalty(const Problem& problem, const Estimator& estimator);

  /// From standardised coefficients to the data's, and back. Knots and limits are kept exactly.
  [[nodiscard]] arma::vec to_data(const arma::vec& beta) const;
  [[nodiscard]] arma::vec from_data(const arma::vec& coefficients) const;

  const Penalty& penalty;
  arma::vec rest;
  /// As Problem::units. But a constant column has one too, since a relation may have to move it.
  arma::vec units;
  Terms terms;  ///< At λ = 1.
};

}  // namespace navereg::regression
