#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "report/page/html.hpp"
#include "report/page/sections.hpp"
#include "report/relations.hpp"
#include "report/resamples.hpp"
#include "report/svg.hpp"
#include "report/trends.hpp"
#include "table/encoder.hpp"

namespace navereg::report::page {
namespace {

constexpr std::size_t kMostEffects = 500;

/// How far a term's bars reach on each side of 0. An interval may run off that scale.
struct BarScale {
  double low = 0.0;
  double high = 0.0;

  void cover(double value) {
    if (!std::isfinite(value)) return;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  [[nodiscard]] double percent(double value) const {
    const double share = (value - low) / (high - low);
    return std::isnan(share) ? 50.0 : 100 * std::clamp(share, 0.0, 1.0);
  }
  [[nodiscard]] std::string span(std::string_view kind, double from, double to) const {
    const double left = percent(std::min(from, to));
    return fmt::format(R"(<span class="{}" style="left:{:.1f}%;width:{:.1f}%"></span>)", kind, left,
                       percent(std::max(from, to)) - left);
  }
};

bool is_number_term(const EncodedColumn& column) {
  return !has_points(column) && column.factors.empty() && !column.indicates_gaps;
}

/// What the numbers inside a term's name mean.
void describe_expression(const Expression& expression, std::vector<std::string>& phrases) {
  for (const Expression& argument : expression.arguments) describe_expression(argument, phrases);
  const double number = expression.number;
  if (expression.kind == Expression::Kind::carry && number > 0.0 && number < 1.0) {
    phrases.push_back(fmt::format("{:.3g}% carries over to the next row, a half-life of {} rows",
                                  100 * number, svg::number(std::log(0.5) / std::log(number), 2)));
  }
  if (expression.kind == Expression::Kind::saturate) {
    phrases.push_back(fmt::format("its effect is a ceiling, half of which is reached at {}",
                                  svg::number(number)));
  }
}

class EffectTables {
 public:
  EffectTables(const View& view, const Listing& listing)
      : view_(view),
        listing_(listing),
        shown_(listing.shown(kMostEffects)),
        resampled_(view.results.bootstrap.has_value()) {
    for (std::size_t t = 0; t < listing.terms().size(); ++t) {
      std::vector<ListedEffect> lines = listing.lines(t, shown_);
      if (lines.empty()) continue;
      const Term& term = listing.terms()[t];
      if (is_number_term(*term.column)) {
        numbers_.push_back({&term, std::move(lines)});
      } else {
        others_.push_back({&term, std::move(lines)});
      }
    }
    for (const auto& [term, lines] : others_) {
      for (const ListedEffect& line : lines) {
        if (has_bar(*term, line)) scale_.cover(line.effect);
      }
    }
    scale_.low *= kRoomForIntervals;
    scale_.high *= kRoomForIntervals;
  }

  [[nodiscard]] std::string html() const {
    std::string out = html::paragraph(explanation()) + numbers_table() + transformations();
    for (std::size_t k = 0; k < others_.size(); ++k) out += term_table(others_[k], k + 1);
    return out + not_listed();
  }

 private:
  static constexpr double kRoomForIntervals = 1.25;

  struct TermLines {
    const Term* term;
    std::vector<ListedEffect> lines;
  };

  /// An effect for each unit of a number is not on the scale of the others.
  static bool has_bar(const Term& term, const ListedEffect& line) {
    const auto is_indicator = [](const EncodedColumn& factor) {
      return !factor.levels.empty() || factor.flat;
    };
    const EncodedColumn& column = *term.column;
    if (!column.factors.empty()) return std::ranges::all_of(column.factors, is_indicator);
    return has_points(column) && std::isfinite(line.effect);
  }

  [[nodiscard]] std::string explanation() const {
    const FamilyTraits& family = traits(view_.fit.model.family());
    std::string text = "An effect is what a term adds to the prediction.";
    if (listing_.multiplies()) {
      text = fmt::format(
          "A ratio is the factor by which a term multiplies the {}: 1.2 is 20% more. The effect is "
          "its logarithm.",
          family.survival     ? "hazard"
          : family.classifies ? "odds"
                              : "prediction");
    }
    if (family.many_classes) {
      text =
          "An effect is what a term adds to this class's score. The difference between two "
          "classes' scores is the logarithm of the odds of one against the other.";
    }
    if (!others_.empty()) text += " Levels are measured from the base of their term.";
    if (resampled_) {
      return text + fmt::format(" An interval holds the middle {:g}% of fits to resampled rows.",
                                100 * view_.results.bootstrap->level);
    }
    return text + " There are no intervals, since the fit was not resampled (" +
           Message{{Mention{"bootstrap"}}}.text(view_.wording) + ").";
  }

  [[nodiscard]] std::vector<std::string> headings(std::string first, bool counted) const {
    std::vector<std::string> heads{std::move(first)};
    if (counted) heads.emplace_back("rows");
    heads.emplace_back("effect");
    if (listing_.multiplies()) heads.emplace_back("ratio");
    if (resampled_)
      heads.emplace_back(listing_.multiplies() ? "interval of the ratio" : "interval");
    return heads;
  }

  [[nodiscard]] std::vector<std::string> cells(std::string name, const ListedEffect& line,
                                               bool counted) const {
    const bool ratios = listing_.multiplies();
    const bool per_unit = std::abs(line.effect) < 0.01 && line.level.empty();
    std::vector<std::string> row{std::move(name)};
    if (counted) row.push_back(line.rows ? svg::grouped(*line.rows) : "");
    row.push_back(svg::number(line.effect));
    if (ratios) row.push_back(ratio_text(line.effect, per_unit));
    const auto end = [ratios, per_unit](double value) {
      return ratios ? ratio_text(value, per_unit) : svg::number(value, 3);
    };
    if (resampled_)
      row.push_back(line.interval ? end(line.interval->low) + " to " + end(line.interval->high)
                                  : "");
    return row;
  }

  /// One unit of a number may be very little, so there a ratio near 1 gets more digits.
  static std::string ratio_text(double effect, bool per_unit) {
    const double ratio = std::exp(effect);
    if (ratio < 0.1 || ratio >= 100) return svg::number(ratio, 3);
    if (!per_unit || effect == 0.0 || std::abs(effect) >= 0.01) return fmt::format("{:.3f}", ratio);
    return fmt::format("{:.{}f}", ratio, std::abs(effect) >= 1e-4 ? 5 : 8);
  }

  [[nodiscard]] std::string_view kind_of(const ListedEffect& line) const {
    if (line.base) return "base";
    if (line.feature && listing_.beliefs()[*line.feature].outcome == Outcome::contradicted)
      return "contradiction";
    return line.effect == 0.0 ? "zero" : "";
  }

  [[nodiscard]] std::string numbers_table() const {
    const arma::vec& spreads = view_.results.data.spreads;
    const bool scaled = !spreads.empty() && !numbers_.empty();
    std::string rows;
    if (view_.results.estimator.intercept) {
      const ListedEffect intercept{{.effect = view_.fit.model.intercept()}};
      std::vector<std::string> row = cells(std::string(kInterceptName), intercept, false);
      if (scaled) row.emplace_back();
      rows += html::row(row);
    }
    for (const auto& [term, lines] : numbers_) {
      std::vector<std::string> row = cells(term->column->name, lines[0], false);
      if (scaled) row.push_back(svg::number(lines[0].effect * spreads[term->first], 3));
      rows += html::row(row, kind_of(lines[0]));
    }
    if (rows.empty()) return {};
    std::vector<std::string> heads = headings("term", false);
    if (scaled) heads.emplace_back("effect × standard deviation");
    std::string note =
        "The intercept is the starting point, where every other term is at 0 or at its base.";
    if (traits(view_.fit.model.family()).survival)
      note = "The intercept only gives the average row a relative hazard of 1.";
    if (!view_.results.estimator.intercept) note.clear();
    if (!numbers_.empty()) note += " A number's effect is for each unit of it.";
    return html::table("coefficients", heads, rows) + html::paragraph(note, "muted");
  }

  [[nodiscard]] std::string transformations() const {
    std::string items;
    for (const TermLines& number : numbers_) {
      const EncodedColumn& column = *number.term->column;
      std::vector<std::string> phrases;
      if (column.value) describe_expression(*column.value, phrases);
      if (phrases.empty()) continue;
      const std::string text = fmt::format("{}: {}.", fmt::join(table::inputs_of(column), ", "),
                                           fmt::join(phrases, "; "));
      items += fmt::format("<li>{}</li>\n", svg::escape(text));
    }
    return items.empty() ? items : "<ul id=\"transformations\">\n" + items + "</ul>\n";
  }

  [[nodiscard]] std::string bar(const ListedEffect& line) const {
    std::string spans = scale_.span("axis", 0.0, 0.0);
    spans += scale_.span(line.effect > 0.0 ? "up" : "down", 0.0, line.effect);
    if (line.interval) spans += scale_.span("interval", line.interval->low, line.interval->high);
    return spans;
  }

  [[nodiscard]] std::string term_table(const TermLines& entry, std::size_t number) const {
    const EncodedColumn& column = *entry.term->column;
    const std::string& heading =
        listing_.heading(static_cast<std::size_t>(entry.term - listing_.terms().data()));
    const bool slopes = !column.cuts.empty() && !column.flat;
    const bool counted = !column.rows.empty();
    std::string rows;
    for (const ListedEffect& line : entry.lines) {
      std::string name = line.level.empty() ? "for each unit" : line.level;
      if (line.base) name += " (base)";
      rows += html::row_with_picture(cells(std::move(name), line, counted), kind_of(line),
                                     has_bar(*entry.term, line) ? bar(line) : "");
    }
    std::vector<std::string> heads = headings(slopes ? "at" : "level", counted);
    heads.emplace_back();
    std::string out = fmt::format("<h3>{}</h3>\n", svg::escape(heading)) +
                      html::table(fmt::format("term-{}", number), heads, rows);
    if (!column.factors.empty())
      out += html::paragraph("These add to the effects of the separate terms.", "muted");
    if (!slopes) return out;
    ColumnEffect trend{column,
                       effects_at_points(column, entry.term->part(listing_.coefficients()))};
    trend.column.name = heading;
    return out + html::figure(fmt::format("trend-{}", number), trend_plot(trend));
  }

  [[nodiscard]] std::string not_listed() const {
    const arma::vec& beta = listing_.coefficients();
    std::vector<bool> listed = shown_;
    for (const TermLines& entry : others_) {
      for (const ListedEffect& line : entry.lines) {
        if (line.feature) listed[*line.feature] = true;
      }
    }
    std::size_t zeros = 0;
    std::size_t smaller = 0;
    for (std::size_t j = 0; j < listed.size(); ++j) {
      if (!listed[j]) ++(beta[j] == 0.0 ? zeros : smaller);
    }
    if (zeros + smaller == 0) return {};
    return html::paragraph(
        fmt::format("Not listed: {} at zero and {} that {} not.",
                    svg::counted(zeros, "coefficient"), smaller, smaller == 1 ? "is" : "are"),
        "muted");
  }

  const View& view_;
  const Listing& listing_;
  std::vector<bool> shown_;
  bool resampled_;
  std::vector<TermLines> numbers_, others_;
  BarScale scale_;  ///< One for all terms, so that their bars can be compared.
};

std::string outcome_counts(const std::vector<FeatureBelief>& beliefs) {
  std::vector<std::string> counts;
  for (const Outcome outcome :
       {Outcome::kept, Outcome::at_edge, Outcome::moved, Outcome::contradicted}) {
    const auto count = std::ranges::count(beliefs, outcome, &FeatureBelief::outcome);
    if (count > 0) counts.push_back(fmt::format("{} {}", count, outcome_word(outcome)));
  }
  return fmt::format("{}", fmt::join(counts, ", "));
}

}  // namespace

std::string relations_part(const View& view) {
  std::string rows;
  for (const RelationOutcome& relation :
       relation_outcomes(view.results.estimator.penalty, view.fit.model, view.features)) {
    rows += html::row({relation.text, relation.hard ? "required" : "expected",
                       svg::number(relation.margin), std::string(outcome_word(relation.outcome))},
                      relation.outcome == Outcome::contradicted ? "contradiction" : "");
  }
  if (rows.empty()) return {};
  return html::paragraph(
             "Relations between coefficients. A required one always holds, and an expected one "
             "gives way to strong evidence. The margin is the room that it has to spare.") +
         html::table("relations", {"relation", "kind", "margin", "outcome"}, rows);
}

std::string effects_section(const View& view, const Listing& listing) {
  return "<h2>Effects</h2>\n" + EffectTables(view, listing).html();
}

std::string beliefs_section(const View& view, const Listing& listing) {
  const std::vector<FeatureBelief>& beliefs = listing.beliefs();
  const std::vector<bool> shown = listing.shown(kMostEffects);
  std::string rows;
  for (std::size_t j = 0; j < beliefs.size(); ++j) {
    const Outcome outcome = beliefs[j].outcome;
    if (outcome == Outcome::none || !shown[j]) continue;
    rows += html::row({view.feature_labels[j], svg::number(listing.coefficients()[j]),
                       beliefs[j].words(true), std::string(outcome_word(outcome))},
                      outcome == Outcome::contradicted ? "contradiction" : "");
  }
  const std::string counts = outcome_counts(beliefs);
  const std::string relations = relations_part(view);
  if (counts.empty())
    return relations.empty() ? "" : "<h2>Beliefs</h2>\n" + relations + symmetry_part(view);
  std::string text = "What was believed before the fit, and how it fared: " + counts + ".";
  if (std::ranges::count(beliefs, Outcome::at_edge, &FeatureBelief::outcome) > 0)
    text +=
        " At its edge, a coefficient lies exactly where the belief ends, as when a step is held "
        "flat.";
  return "<h2>Beliefs</h2>\n" + html::paragraph(text) +
         html::table("beliefs", {"feature", "coefficient", "belief", "outcome"}, rows) + relations +
         symmetry_part(view);
}

}  // namespace navereg::report::page
