#pragma once

#include <navereg/pass.hpp>

// For the bindings. Nothing in navereg::detail is part of the stable interface.
namespace navereg::detail {

/// Tells a pass with no rows yet that it is one of so many copies, which will be merged. It then
/// draws only its part of the sample, which is less to send.
void expect_copies(Pass& pass, std::size_t copies);

}  // namespace navereg::detail
