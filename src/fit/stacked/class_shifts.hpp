#pragma once

#include "fit/problem.hpp"

namespace navereg::regression {

/// Settles a multinomial fit that has stalled only because its ridge is faint, as it is for a
/// feature in large units that is not standardised.
///
/// The loss cannot see a shift that is common to a feature's coefficients in all the classes. Along
/// it a solver has only the ridge to go by, and the round-off of the gradient can swamp that. But
/// the best shift depends on the penalty alone, so it can be found exactly. The fit is then judged
/// again, in the directions that are left. Any other model is returned as it is.
///
/// `stacked` is the ordinary problem that gave `model`, with `classes` columns for each feature.
Model with_exact_shifts(const Problem& stacked, const Estimator& estimator, std::size_t classes,
                        const Model& model);

}  // namespace navereg::regression
