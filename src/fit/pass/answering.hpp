#pragma once

#include "fit/pass/pass_state.hpp"

namespace navereg::streamed {

/// Adds what the plan asks of some rows to the sums. The rows all lie in `block`, have a positive
/// weight and an offset, and if they are dense are stored by columns. The result does not depend on
/// the number of threads. `storage` is working memory, which the caller keeps from call to call.
void answer(const Plan& plan, const Data& rows, std::size_t block, std::size_t threads, Sums& sums,
            arma::mat& storage);

}  // namespace navereg::streamed
