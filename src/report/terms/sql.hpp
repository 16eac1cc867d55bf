#pragma once

#include <armadillo>
#include <navereg/encoder.hpp>
#include <navereg/family.hpp>
#include <string>

namespace navereg::report::sql {

/// An expression for η, with the offset and the exposure.
std::string linear_predictor(const Encoder& encoder, const arma::vec& coefficients,
                             double intercept);

/// An expression for the prediction at that η.
std::string mean_at(Family family, const std::string& eta);

}  // namespace navereg::report::sql
