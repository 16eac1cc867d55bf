#pragma once

#include <fmt/format.h>

#include <navereg/estimator.hpp>
#include <stdexcept>
#include <string_view>

#include "message/refuse.hpp"

namespace navereg::regression {

void validate(const Penalty& penalty, std::size_t features);

/// All but the entries of x, which are checked as they are read, and the number of rows.
void validate(const Data& data);
void validate(const Estimator& estimator, const Data& data);
void validate(const Estimator& estimator, const Moments& moments);

/// A user's grid, in decreasing order.
arma::vec validated_grid(const arma::vec& lambdas);

}  // namespace navereg::regression
