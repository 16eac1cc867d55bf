#include "report/terms/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "message/text.hpp"
#include "report/text.hpp"
#include "table/encoder.hpp"

namespace navereg::report {
namespace {

constexpr std::size_t kMostTerminalEffects = 40;
/// A run of this many zeros is named in one line below the table.
constexpr std::size_t kLongRunOfZeros = 5;

std::vector<bool> without_runs_of_zeros(std::vector<bool> shown, const arma::vec& beta) {
  for (std::size_t first = 0, end = 0; first < beta.n_elem; first = end + 1) {
    for (end = first; end < beta.n_elem && beta[end] == 0.0;) ++end;
    if (end - first < kLongRunOfZeros) continue;
    for (std::size_t j = first; j < end; ++j) shown[j] = false;
  }
  return shown;
}

/// `region=north`, `age [30, 40)`, or `age at 30` for a cut between bins. A long name is cut in its
/// term, since the level is what tells the lines apart.
std::string line_name(const View& view, const EncodedColumn& column, const std::string& heading,
                      const LevelEffect& line) {
  constexpr std::size_t longest_part = 28;
  if (!has_points(column) && line.feature)
    return table::printable(view.feature_labels[*line.feature], 2 * longest_part);
  std::string_view joint = "=";
  if (!column.cuts.empty() && line.level != table::gap_level_name)
    joint = column.flat ? " " : " at ";
  return fmt::format("{}{}{}", table::printable(heading, longest_part), joint,
                     table::printable(line.level, longest_part));
}

std::string hidden_lines(const View& view, const arma::vec& beta, const std::vector<bool>& listed) {
  constexpr std::size_t most_named = 8;
  std::vector<std::string> zeros;
  std::size_t shown = 0;
  for (std::size_t j = 0; j < beta.n_elem; ++j) {
    if (listed[j] && beta[j] != 0.0) ++shown;
    if (listed[j] || beta[j] != 0.0) continue;
    zeros.push_back(zeros.size() < most_named
                        ? table::printable(view.feature_labels[j], text::kLongestName)
                        : "");
  }
  std::string out;
  if (const std::size_t in_use = arma::accu(beta != 0.0); shown < in_use) {
    out += fmt::format("Shown: the largest {} of {} non-zero coefficients. ", shown, in_use) +
           Message{{Mention{"report_format", {"csv"}}, " gives all.\n"}}.text(view.wording);
  }
  if (!zeros.empty())
    out += text::wrapped(
        fmt::format("At zero, and not shown: {}.", table::list_some(zeros, most_named)));
  return out.empty() ? out : out + '\n';
}

}  // namespace

std::string effects_text(const View& view, const Listing& listing) {
  using text::figure;
  const arma::vec& beta = listing.coefficients();
  const arma::vec& spreads = view.results.data.spreads;
  const auto ratio = [&](double effect) {
    return listing.multiplies() ? figure(std::exp(effect), 4) : "";
  };
  std::vector<text::Cells> rows{{"term", "effect", "ratio", "rows", "x std. dev.", "belief", ""}};
  if (const double intercept = view.fit.model.intercept(); view.results.estimator.intercept)
    rows.push_back({std::string(kInterceptName), figure(intercept, 6), ratio(intercept)});

  const std::vector<bool> shown = without_runs_of_zeros(listing.shown(kMostTerminalEffects), beta);
  std::vector<bool> listed(beta.n_elem, false);
  for (std::size_t t = 0; t < listing.terms().size(); ++t) {
    const EncodedColumn& column = *listing.terms()[t].column;
    for (const ListedEffect& line : listing.lines(t, shown)) {
      const bool per_unit = line.level.empty();
      text::Cells& row = rows.emplace_back(7);
      row[0] = line_name(view, column, listing.heading(t), line);
      row[1] = line.base ? "base" : figure(line.effect, 6);
      row[2] = ratio(line.effect);
      if (line.rows && !per_unit) row[3] = std::to_string(*line.rows);
      if (!line.feature) continue;
      const std::size_t j = *line.feature;
      listed[j] = true;
      if (per_unit && !spreads.empty()) row[4] = figure(beta[j] * spreads[j], 4);
      row[5] = listing.beliefs()[j].words(false);
      row[6] = outcome_word(listing.beliefs()[j].outcome);
    }
  }
  // A column that has nothing in it loses its heading.
  for (std::size_t k = 2; k < rows[0].size(); ++k) {
    const auto fills = [k](const text::Cells& row) { return k < row.size() && !row[k].empty(); };
    if (std::none_of(rows.begin() + 1, rows.end(), fills)) rows[0][k].clear();
  }
  return text::aligned(rows) + '\n' + hidden_lines(view, beta, listed);
}

}  // namespace navereg::report
