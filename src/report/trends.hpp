#pragma once

#include <navereg/report.hpp>
#include <string>
#include <vector>

namespace navereg::report {

/// The effects of the chosen fit's ordered and binned columns.
std::vector<ColumnEffect> trends(const Results& results);

/// The effect of a binned column as a curve, in SVG.
std::string trend_plot(const ColumnEffect& trend);

}  // namespace navereg::report
