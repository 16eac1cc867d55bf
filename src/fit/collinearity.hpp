#pragma once

#include <vector>

#include "fit/problem.hpp"

namespace navereg::regression {

/// The features of a fit that are nearly combinations of each other, among those that are not
/// firmly pinned and have too little ridge to tell them apart. If they outnumber the rows, they all
/// are, and the list is left empty.
std::vector<std::size_t> collinear_features(const Problem& problem, const Costs& costs,
                                            double lambda, const Fit& fit);

/// The least that a unit move of the fit's unpinned coefficients changes η by, in standard units.
/// It passes over moves that change nothing but for the rounding of the data, and over coefficients
/// that a firm ridge holds. It is found from the rows, so it has digits that a Gram matrix lacks.
double least_effect_of_move(const Problem& problem, const Costs& costs, double lambda,
                            const Fit& fit);

}  // namespace navereg::regression
