#pragma once

#include <optional>
#include <string>
#include <vector>

namespace navereg::table {

/// One order of all the values that agrees with each of `orders`, unless they contradict each
/// other. Where they leave a choice, the value that appears first comes first.
std::optional<std::vector<std::string>> merged_order(
    const std::vector<std::vector<std::string>>& orders);

}  // namespace navereg::table
