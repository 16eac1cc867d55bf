#include "io/encoding.hpp"

#include <algorithm>

#include "io/cells.hpp"
#include "io/text.hpp"

namespace navereg::io {

Encoding Encoding::numeric(const std::vector<std::string>& names) {
  Encoding encoding;
  encoding.columns.reserve(names.size());
  for (const std::string& name : names) encoding.columns.push_back({name});
  return encoding;
}

std::size_t Encoding::features() const {
  std::size_t count = 0;
  for (const Column& column : columns) count += column.features();
  return count;
}

std::vector<std::string> Encoding::feature_names() const {
  std::vector<std::string> names;
  names.reserve(features());
  for (const Column& column : columns) {
    if (column.levels.empty()) names.push_back(column.name);
    for (std::size_t k = 1; k < column.levels.size(); ++k) {
      names.push_back(column.name + "=" + column.levels[k]);
    }
  }
  return names;
}

std::string level_name(std::string_view cell) {
  std::string text = clean_text(cell);
  if (const auto truth = parse_boolean(text)) return *truth ? "true" : "false";
  const std::size_t first = text.starts_with('-') ? 1 : 0;
  const std::size_t mark = text.find_first_not_of("0123456789", first);
  // Not three zeros: 1.000 may be a thousand.
  if (mark != std::string::npos && mark > first && (text[mark] == '.' || text[mark] == ',') &&
      text.size() != mark + 1 && text.size() != mark + 4 &&
      text.find_first_not_of('0', mark + 1) == std::string::npos) {
    text.resize(mark);
  }
  return text;
}

void sort_levels(std::vector<std::string>& levels) {
  for (const Mark mark : {Mark::point, Mark::comma}) {
    std::vector<std::pair<double, std::string>> keyed;
    for (const std::string& level : levels) {
      const auto number = parse_number(level, mark);
      if (!number) break;
      keyed.emplace_back(number->value, level);
    }
    if (keyed.size() < levels.size()) continue;
    std::sort(keyed.begin(), keyed.end());
    for (std::size_t k = 0; k < keyed.size(); ++k) levels[k] = std::move(keyed[k].second);
    return;
  }
  std::sort(levels.begin(), levels.end());
}

}  // namespace navereg::io
