#pragma once

#include <armadillo>
#include <navereg/estimator.hpp>
#include <vector>

namespace navereg {

/// The cumulative hazard of a row whose relative hazard is 1, as a step function of time.
struct BaselineHazard {
  struct Stratum {
    arma::uword label = 0;
    arma::vec times = {};       ///< Those of the events, increasing.
    arma::vec cumulative = {};  ///< From each of those times until the next.
  };
  std::vector<Stratum> strata;  ///< By increasing label. Data without strata has one.

  /// The chance that each row is still free of an event after each of `times`, which has a column
  /// each. `hazards` are the rows' relative hazards, from Model::predict, and `labels` their
  /// strata.
  [[nodiscard]] arma::mat survival(const arma::vec& hazards, const arma::vec& times,
                                   const arma::uvec& labels = {}) const;
};

/// Estimates the baseline of a Cox model from the data that it was fitted to.
BaselineHazard baseline_hazard(const Model& model, const Data& data, Ties ties = Ties::efron);

/// Harrell's concordance: how often the row that has an event has a higher risk than a row of its
/// stratum that is then at risk and outlasts it. Equal risks count half, and a pair weighs the
/// product of its rows' weights. Rows whose risk is NaN are left out. NaN if there is no such pair.
double concordance(const arma::vec& risks, const arma::vec& times, const Survival& survival,
                   const arma::vec& weights = {});

}  // namespace navereg
