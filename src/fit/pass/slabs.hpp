#pragma once

#include <functional>

#include "fit/pass/pass_state.hpp"

namespace navereg::streamed {

/// Cuts the rows of positive weight into slabs that stay in the cache, and calls use(slab, fold)
/// for each. A slab lies in one fold, has weights and an offset, and if it is dense is stored by
/// columns. It is valid only during that call. `folds` may be empty, for fold 0.
void for_each_slab(const Plan& plan, const Data& block, const arma::uvec& folds,
                   const std::function<void(const Data&, std::size_t)>& use);

}  // namespace navereg::streamed
