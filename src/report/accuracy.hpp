#pragma once

#include <armadillo>
#include <string>
#include <vector>

#include "report/results.hpp"

// What was modelled and how well, in words for a reader who did not fit the model.
namespace navereg::report {

/// The rows by which the fit is judged: those held out if there are any, and else the training
/// rows. None has a weight of 0. It is empty if the results hold neither.
struct Outcomes {
  explicit Outcomes(const Results& results);

  arma::vec actual, predicted, weights;
  arma::vec exposure;  ///< For a log link, e to the offset. Otherwise it is 1.
  bool held_out = false;

  [[nodiscard]] bool empty() const { return actual.empty(); }
};

/// The rows in up to ten groups of equal weight and exposure, by rising predicted rate. Rows with
/// the same rate stay together.
struct RateGroups {
  explicit RateGroups(const Outcomes& outcomes);

  arma::vec actual, predicted;  ///< For each unit of exposure.
  arma::vec shares;
};

/// Sentences on the target, the offset, the exposure and the weights.
std::vector<std::string> describe_model(const View& view);
/// Only those on the last three.
std::vector<std::string> describe_adjustments(const View& view);

/// Sentences on how close the predictions come.
std::vector<std::string> describe_accuracy(const View& view, const Outcomes& outcomes);

}  // namespace navereg::report
