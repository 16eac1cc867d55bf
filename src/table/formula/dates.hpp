#pragma once

#include <chrono>
#include <optional>
#include <string_view>
#include <vector>

#include "formats/table_source.hpp"

namespace navereg::table {

/// The day that a cell names; any time of day is passed over. A month, quarter or week stands for
/// its first day. A date such as 01/02/2024 is read only if `day_first` is set.
std::optional<std::chrono::sys_days> parse_date(std::string_view cell,
                                                std::optional<bool> day_first);

/// The positions of some columns of dates in a source.
struct DateColumns {
  const TableSource* source;
  std::vector<std::size_t> positions;
};

/// Whether dates such as 01/02/2024 have the day first. Nothing if the columns hold no such dates,
/// or none that shows the order.
std::optional<bool> find_day_order(const std::vector<DateColumns>& dates,
                                   const ReadOptions& options);

}  // namespace navereg::table
