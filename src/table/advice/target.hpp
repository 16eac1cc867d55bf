#pragma once

#include <navereg/data.hpp>
#include <navereg/encoder.hpp>
#include <navereg/family.hpp>
#include <vector>

namespace navereg::table {

/// Looks for common slips in how a model is posed: a column that gives the target away, codes that
/// are fitted as numbers, an exposure that is given as an offset, and least squares on skewed
/// amounts. It examines a bounded sample of the rows, and only tells.
std::vector<Notice> inspect_target(const Encoder& encoder, const Data& data, Family family);

}  // namespace navereg::table
