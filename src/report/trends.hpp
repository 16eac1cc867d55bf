#pragma once

#include <navereg/report.hpp>
#include <string>
#include <vector>

namespace navereg::report {

/// The effects of the chosen fit's ordered and binned columns.
std::vector<ColumnEffect> trends(const Results& results);

/// Each level, or each cut as a number.
std::vector<std::string> point_names(const ColumnEffect& trend);

/// The effect as a curve, in SVG.
std::string trend_plot(const ColumnEffect& trend);

}  // namespace navereg::report
