#include "table/encoder.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <unordered_set>

#include "formats/cells.hpp"
#include "message/error.hpp"
#include "message/text.hpp"

namespace navereg {

namespace {

std::vector<std::string> product_names(const std::vector<EncodedColumn>& factors) {
  std::vector<std::string> names = factors[0].feature_names();
  for (std::size_t f = 1; f < factors.size(); ++f) {
    std::vector<std::string> longer;
    for (const std::string& last : factors[f].feature_names()) {
      for (const std::string& start : names) longer.push_back(fmt::format("{}:{}", start, last));
    }
    names = std::move(longer);
  }
  return names;
}

}  // namespace

std::size_t EncodedColumn::features() const {
  std::size_t count = 1;
  for (const EncodedColumn& factor : factors) count *= factor.features();
  const std::size_t points = levels.empty() ? cuts.size() : levels.size();
  if (points > 0) count = base ? points - 1 : points;
  return count + (indicates_gaps ? 1 : 0);
}

std::vector<std::string> EncodedColumn::feature_names() const {
  if (!factors.empty()) return product_names(factors);
  std::vector<std::string> names;
  if (levels.empty() && cuts.empty()) names.push_back(name);
  const std::vector<std::string> points = cuts.empty() ? levels : table::edge_names(cuts);
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (k == base) continue;
    if (cuts.empty() || flat) {
      names.push_back(name + (ordered || flat ? ">=" : "=") + points[k]);
    } else {
      names.push_back(fmt::format("{}={}..{}", name, points[k - 1], points[k]));
    }
  }
  if (indicates_gaps) names.push_back(fmt::format("{}={}", name, table::gap_level_name));
  return names;
}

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
    std::ranges::move(column.feature_names(), std::back_inserter(names));
  }
  return names;
}

std::vector<std::string> Encoder::inputs() const {
  std::vector<std::string> names;
  std::unordered_set<std::string> seen;
  for (const EncodedColumn& column : columns) {
    for (std::string& name : table::inputs_of(column)) {
      if (seen.insert(name).second) names.push_back(std::move(name));
    }
  }
  return names;
}

std::vector<ColumnEffect> column_effects(const Encoder& encoder, const arma::vec& coefficients) {
  std::vector<ColumnEffect> all;
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    const std::size_t count = column.features();
    if (!column.levels.empty() || !column.cuts.empty()) {
      const arma::vec own =
          count > 0 ? arma::vec(coefficients.subvec(first, first + count - 1)) : arma::vec();
      all.push_back({column, table::effects_at_points(column, own.memptr())});
    }
    first += count;
  }
  return all;
}

std::string level_name(std::string_view cell) { return table::spell_level(cell, false); }

std::string table::spell_level(std::string_view cell, bool verbatim) {
  std::string text = clean_text(cell);
  if (const auto truth = parse_boolean(text)) return *truth ? "true" : "false";
  if (verbatim) return text;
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

std::vector<std::string> table::edge_names(const std::vector<double>& cuts) {
  std::vector<std::string> names(cuts.size());
  for (int digits = 6; digits <= std::numeric_limits<double>::max_digits10; ++digits) {
    for (std::size_t k = 0; k < cuts.size(); ++k)
      names[k] = fmt::format("{:.{}g}", cuts[k], digits);
    if (std::adjacent_find(names.begin(), names.end()) == names.end()) break;
  }
  return names;
}

std::vector<double> table::effects_at_points(const EncodedColumn& column,
                                             const double* coefficients) {
  const bool slopes = !column.cuts.empty() && !column.flat;
  const bool cumulative = column.ordered || !column.cuts.empty();
  std::vector<double> effects(std::max(column.levels.size(), column.cuts.size()));
  for (std::size_t k = 0; k < effects.size(); ++k) {
    if (k == column.base) continue;
    const double width = slopes ? column.cuts[k] - column.cuts[k - 1] : 1.0;
    effects[k] = (cumulative && k > 0 ? effects[k - 1] : 0.0) + width * *coefficients++;
  }
  return effects;
}

bool table::is_plain_number(const EncodedColumn& column) {
  return column.levels.empty() && column.cuts.empty() && column.factors.empty() &&
         !column.indicates_gaps;
}

void table::add_inputs(const Expression& expression, std::vector<std::string>& names) {
  if (expression.kind == Expression::Kind::column) names.push_back(expression.column);
  for (const Expression& argument : expression.arguments) add_inputs(argument, names);
}

std::vector<std::string> table::inputs_of(const EncodedColumn& term) {
  if (term.factors.empty() && !term.value) return {term.name};
  std::vector<std::string> names;
  if (term.value) add_inputs(*term.value, names);
  for (const EncodedColumn& factor : term.factors)
    std::ranges::move(inputs_of(factor), std::back_inserter(names));
  return names;
}

std::vector<std::uint32_t> table::scattered_indices(const Encoder& encoder) {
  std::vector<std::uint32_t> indices;
  for (const EncodedColumn& column : encoder.columns) {
    if (!column.name.starts_with('V') || !is_plain_number(column)) return {};
    const char* const end = column.name.data() + column.name.size();
    std::uint32_t index = 0;
    const bool numbered = std::from_chars(column.name.data() + 1, end, index).ptr == end;
    if (!numbered || (!indices.empty() && index <= indices.back())) return {};
    indices.push_back(index);
  }
  const bool scattered =
      !indices.empty() && indices.back() > std::max(most_dense_index, indices.size());
  if (!scattered) indices.clear();
  return indices;
}

void table::sort_levels(std::vector<std::string>& levels) {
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
