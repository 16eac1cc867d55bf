#pragma once

#include <navereg/estimator.hpp>

namespace navereg::regression {

/// The estimator with its family's parameter set, if the family has one: as given, as usual, or as
/// estimated from the data. Both arguments must have been validated.
///
/// An estimate alternates with a pilot fit until it settles. The pilot has next to no penalty, so
/// the value depends neither on λ nor on the units of the columns. With too few rows for that, the
/// pilot has a firm ridge.
Estimator with_parameter(Estimator estimator, const Data& data);

}  // namespace navereg::regression
