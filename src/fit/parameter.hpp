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

}  // namespace navereg::regression
