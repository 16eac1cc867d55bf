#include "report/terms/terms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "table/encoder.hpp"

namespace navereg::report {
namespace {

/// A band holds its lower edge, and the first and the last have no outer end.
std::vector<std::string> band_names(const std::vector<std::string>& edges) {
  std::vector<std::string> names{"<" + edges[1]};
  for (std::size_t k = 1; k + 1 < edges.size(); ++k)
    names.push_back(fmt::format("[{}, {})", edges[k], edges[k + 1]));
  names.push_back(">=" + edges.back());
  return names;
}

std::vector<std::string> names_of_points(const EncodedColumn& column) {
  if (column.cuts.empty()) return column.levels;
  const std::vector<std::string> edges = table::edge_names(column.cuts);
  return column.flat ? band_names(edges) : edges;
}

/// The names of a factor's features without its own: "north", ">=30", or "" for a number.
std::vector<std::string> short_feature_names(const EncodedColumn& factor) {
  std::vector<std::string> names = factor.feature_names();
  for (std::string& name : names) {
    name.erase(0, factor.name.size());
    if (name.starts_with('=')) name.erase(0, 1);
  }
  return names;
}

std::vector<std::string> product_levels(const EncodedColumn& term) {
  std::vector<std::string> levels{""};
  for (const EncodedColumn& factor : term.factors) {
    std::vector<std::string> longer;
    for (const std::string& last : short_feature_names(factor)) {
      for (const std::string& start : levels)
        longer.push_back(
            fmt::format("{}{}{}", start, start.empty() || last.empty() ? "" : ":", last));
    }
    levels = std::move(longer);
  }
  return levels;
}

std::optional<std::size_t> counted_rows(const EncodedColumn& column, std::size_t index) {
  if (index >= column.rows.size()) return std::nullopt;
  return column.rows[index];
}

std::vector<LevelEffect> point_effects(const Term& term, const arma::vec& own) {
  const EncodedColumn& column = *term.column;
  const std::vector<std::string> names = names_of_points(column);
  const std::vector<double> effects = effects_at_points(column, own);
  const bool slopes = !column.cuts.empty() && !column.flat;
  std::vector<LevelEffect> lines;
  std::size_t feature = term.first;
  for (std::size_t k = 0; k < names.size(); ++k) {
    LevelEffect line{.level = names[k], .effect = effects[k], .base = k == column.base};
    if (!line.base) line.feature = feature++;
    // A cut is given the rows of the bin that ends at it.
    if (!slopes || k > 0) line.rows = counted_rows(column, slopes ? k - 1 : k);
    lines.push_back(std::move(line));
  }
  return lines;
}

}  // namespace

arma::vec Term::part(const arma::vec& all) const {
  return count == 0 ? arma::vec() : arma::vec(all.subvec(first, first + count - 1));
}

std::vector<Term> terms_of(const Encoder& encoder) {
  const bool has_means = encoder.means.size() == encoder.features();
  std::vector<Term> terms;
  std::size_t first = 0;
  for (const EncodedColumn& column : encoder.columns) {
    Term term{&column, first, column.features()};
    if (has_means) term.means = std::span(encoder.means).subspan(first, term.count);
    terms.push_back(term);
    first += term.count;
  }
  return terms;
}

std::vector<std::string> term_labels(const Encoder& encoder) {
  std::vector<std::string> labels;
  for (const EncodedColumn& term : encoder.columns) {
    const std::vector<std::string> inputs = table::inputs_of(term);
    labels.push_back(inputs.size() == 1 ? inputs[0] : term.name);
  }
  if (std::ranges::none_of(encoder.columns,
                           [](const auto& term) { return term.value.has_value(); }))
    return labels;
  std::map<std::string, std::size_t> uses;
  for (const std::string& label : labels) ++uses[label];
  for (std::size_t t = 0; t < labels.size(); ++t) {
    if (uses[labels[t]] > 1) labels[t] = encoder.columns[t].name;
  }
  return labels;
}

bool levels_are_the_columns(const EncodedColumn& term) {
  return has_points(term) && (!term.value || term.value->kind == Expression::Kind::column);
}

bool has_points(const EncodedColumn& column) {
  return !column.levels.empty() || !column.cuts.empty();
}

std::vector<double> effects_at_points(const EncodedColumn& column, const arma::vec& own) {
  return table::effects_at_points(column, own.memptr());
}

double mean_effect(std::span<const double> means, const arma::vec& own) {
  return std::inner_product(means.begin(), means.end(), own.begin(), 0.0);
}

double gap_effect(const EncodedColumn& column, std::span<const double> means,
                  const arma::vec& own) {
  if (!column.indicates_gaps) return mean_effect(means, own);
  // Among plain indicators a gap is one more level. Numbers and steps also get their means.
  const bool one_more_level = !column.levels.empty() && !column.ordered;
  if (one_more_level || means.empty()) return own.back();
  return mean_effect(means.first(means.size() - 1), own) + own.back();
}

std::vector<LevelEffect> level_effects(const Term& term, const arma::vec& coefficients) {
  const EncodedColumn& column = *term.column;
  const arma::vec own = term.part(coefficients);
  std::vector<LevelEffect> lines;
  if (has_points(column)) {
    lines = point_effects(term, own);
  } else {
    for (std::size_t k = 0; std::string & level : product_levels(column)) {
      lines.push_back({std::move(level), counted_rows(column, k), own[k], false, term.first + k});
      ++k;
    }
  }
  if (column.indicates_gaps) {
    lines.push_back({std::string(table::gap_level_name),
                     counted_rows(column, column.rows.size() - 1),
                     gap_effect(column, term.means, own), false, term.first + term.count - 1});
  }
  return lines;
}

bool effects_are_coefficients(const EncodedColumn& column) {
  if (column.ordered || !column.cuts.empty()) return false;
  return !column.levels.empty() || !column.indicates_gaps;
}

}  // namespace navereg::report
