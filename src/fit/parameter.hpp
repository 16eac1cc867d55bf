#pragma once

#include <navereg/estimator.hpp>

namespace navereg::regression {

/// The estimator with its family's parameter set, if the family has one: as given, as usual, or as
/// estimated from the data. Both arguments must have been validated.
///
/// An estimate alternates with a pilot fit until it settles. The pilot has next to no penalty, so
/// the value depends neither on λ nor on the units of the columns. Where the features are so many
/// that such a fit would leave no honest residuals, held-out predictions gradually take its place.
Estimator with_parameter(Estimator estimator, const Data& data);

// The parts of that estimate that streamed rows share.

/// The estimator of the pilot fits, with a provisional parameter.
Estimator pilot_for(const Estimator& estimator);

/// The share that held-out predictions have in the pilot's predictor.
double held_out_pilot_share(std::size_t coefficients, double rows, std::size_t distinct_rows);

/// The steps of the alternation, each at the latest fit. The first fit has only its intercept.
struct PilotSteps {
  std::function<double()> estimate;
  std::function<void(double parameter)> adopt;
  std::function<double()> curvature;  ///< The mean second derivative of the loss.
  std::function<void(double ridge)> refit;
};
void alternate_with_pilot(const PilotSteps& steps);

}  // namespace navereg::regression
