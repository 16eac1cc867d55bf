#pragma once

#include "family/family.hpp"

namespace navereg::regression {

/// A kinked loss, rounded off about each row's multiplier: its derivative in the residual e is
/// clamp(multiplier + e/width, low, high). It is evaluated on all the rows at once.
std::shared_ptr<const Datafit> rounded_kink(double low, double high, arma::vec multipliers,
                                            double width);

}  // namespace navereg::regression
