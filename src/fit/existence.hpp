#pragma once

#include <vector>

#include "fit/problem.hpp"

namespace navereg::regression {

/// The features whose coefficients can run off to infinity while the objective keeps falling. It is
/// empty exactly when an optimum exists. `penalised` says whether λ is positive; nothing else about
/// λ matters.
///
/// There is no optimum when some direction d that the costs leave free moves each row's η only the
/// way in which its loss falls for ever, and moves some row. With a_i for row i of the free
/// columns, turned to face that way, d must have a_i·d ≥ 0, or a_i·d = 0 for rows that cannot
/// escape. By Stiemke's theorem there is no such d when Σ μ_i a_i = 0 for some μ that is at least 1
/// on the rows that can. The shortest such sum is a non-negative least-squares problem, so a linear
/// complementarity problem, and if it is not zero it is d. With orthonormal columns its length is
/// then at least 1, so the verdict does not hang on a tolerance.
///
/// The directions that are found are added to `directions`, if that is given. They are
/// standardised, with the intercept last.
std::vector<std::size_t> escaping_features(const Problem& problem, const Costs& costs,
                                           bool penalised, const Settings& settings,
                                           std::vector<arma::vec>* directions = nullptr);

}  // namespace navereg::regression
