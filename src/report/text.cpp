#include "report/text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "message/text.hpp"

namespace navereg::report::text {

std::string figure(double value, int digits) { return fmt::format("{:.{}g}", value + 0.0, digits); }

std::string aligned(const std::vector<Cells>& rows, std::size_t left) {
  std::vector<std::size_t> widths;
  for (const Cells& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k)
      widths[k] = std::max(widths[k], table::display_width(row[k]));
  }
  std::string out;
  for (const Cells& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k) {
      if (widths[k] == 0) continue;
      const std::string padding(widths[k] - table::display_width(row[k]), ' ');
      if (k > 0) line += "  ";
      line += k < left ? row[k] + padding : padding + row[k];
    }
    out += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return out;
}

std::string wrapped(const std::string& paragraph) {
  constexpr std::size_t width = 100;
  std::string out = paragraph;
  for (std::size_t start = 0; out.size() - start > width;) {
    std::size_t space = out.rfind(' ', start + width);
    if (space == out.npos || space < start) space = out.find(' ', start + width);
    if (space == out.npos) break;
    out[space] = '\n';
    start = space + 1;
  }
  return out + '\n';
}

}  // namespace navereg::report::text
