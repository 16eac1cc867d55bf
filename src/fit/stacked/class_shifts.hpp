#pragma once

#include "fit/problem.hpp"
#include "solve/judge.hpp"

// The multinomial loss cannot see a *shift* that is common to a feature's coefficients in all the
// classes. Along it a solver has only the penalty to go by, and the round-off of the gradient can
// swamp that, as it does for a feature in large units that is not standardised. But the best shift
// depends on the penalty alone, so it can be found exactly.
//
// Below, coefficients and their costs have `classes` entries for each feature.
namespace navereg::regression {

/// Gives one feature its best shift. Returns false, and changes nothing, if others are as good.
bool settle_shift(const Costs& costs, std::size_t classes, std::size_t feature, arma::vec& beta);

/// The features that have one best shift, which is held by no firm ridge and no pinned coefficient.
std::vector<arma::uword> faintly_shifted(const Costs& costs, std::size_t classes, arma::vec beta,
                                         std::span<const Loose> loose);

/// Adds curvature along the shifts of those features, to a Hessian on `columns`. That takes them
/// out of Newton's steps, and out of the judgement of a fit.
void stiffen_shifts(Indices features, std::size_t classes, Indices columns, arma::mat& hessian);

/// Settles a fit that has stalled only over its shifts, and judges it again in the directions that
/// are left. Any other model is returned as it is. `stacked` is the problem that gave `model`.
Model with_exact_shifts(const Problem& stacked, const Estimator& estimator, std::size_t classes,
                        const Model& model);

}  // namespace navereg::regression
