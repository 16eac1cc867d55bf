#include "table/encoder.hpp"

#include <algorithm>
#include <limits>

#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg {

namespace {

/// The edges of bins, to the fewest digits from six upwards that tell them all apart.
std::vector<std::string> edge_names(const std::vector<double>& cuts) {
  std::vector<std::string> names(cuts.size());
  for (int digits = 6; digits <= std::numeric_limits<double>::max_digits10; ++digits) {
    for (std::size_t k = 0; k < cuts.size(); ++k)
      names[k] = fmt::format("{:.{}g}", cuts[k], digits);
    if (std::adjacent_find(names.begin(), names.end()) == names.end()) break;
  }
  return names;
}

}  // namespace

Encoder Encoder::numeric(const std::vector<std::string>& names) {
  Encoder encoder;
  encoder.columns.reserve(names.size());
  for (const std::string& name : names) encoder.columns.push_back({name});
  return encoder;
}

std::size_t Encoder::features() const {
  std::size_t count = 0;
  for (const EncodedColumn& column : columns) count += column.features();
  return count;
}

std::vector<std::string> Encoder::feature_names() const {
  std::vector<std::string> names;
  names.reserve(features());
  for (const EncodedColumn& column : columns) {
    if (column.levels.empty() && column.cuts.empty()) names.push_back(column.name);
    for (std::size_t k = 1; k < column.levels.size(); ++k) {
      names.push_back(column.name + (column.ordered ? ">=" : "=") + column.levels[k]);
    }
    const std::vector<std::string> edges = edge_names(column.cuts);
    for (std::size_t k = 1; k < edges.size(); ++k) {
      names.push_back(fmt::format("{}={}..{}", column.name, edges[k - 1], edges[k]));
    }
    if (column.indicates_gaps)
      names.push_back(fmt::format("{}={}", column.name, io::gap_level_name));
  }
  return names;
}

std::vector<ColumnEffect> column_effects(const Encoder& encoder, const arma::vec& coefficients) {
  std::vector<ColumnEffect> all;
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    const std::size_t points = std::max(column.levels.size(), column.cuts.size());
    std::vector<double> effects(points);
    for (std::size_t k = 1; k < points; ++k) {
      const double width = column.cuts.empty() ? 1.0 : column.cuts[k] - column.cuts[k - 1];
      const bool cumulative = column.ordered || !column.cuts.empty();
      effects[k] = (cumulative ? effects[k - 1] : 0.0) + width * coefficients(first + k - 1);
    }
    if (points > 0) all.push_back({column, std::move(effects)});
    first += column.features();
  }
  return all;
}

std::string level_name(std::string_view cell) {
  std::string text = io::clean_text(cell);
  if (const auto truth = io::parse_boolean(text)) return *truth ? "true" : "false";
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

void io::sort_levels(std::vector<std::string>& levels) {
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

}  // namespace navereg
