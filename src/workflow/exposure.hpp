#pragma once

#include <navereg/family.hpp>

namespace navereg::table {

/// An exposure multiplies the mean, which only a log link can express.
void require_link_for_exposure(Family family);

}  // namespace navereg::table
