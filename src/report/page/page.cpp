// The page is for the person who receives the model. It goes from what the model says to how it was
// made, so that a reader can stop at any heading.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <span>

#include "message/text.hpp"
#include "report/outputs/findings.hpp"
#include "report/outputs/outputs.hpp"
#include "report/page/html.hpp"
#include "report/page/sections.hpp"
#include "report/relations.hpp"
#include "report/resamples.hpp"
#include "report/svg.hpp"
#include "report/terms/measures.hpp"

namespace navereg::report {
namespace page {
namespace {

constexpr std::size_t kMostNamesInWarning = 20;
constexpr std::size_t kMostRankedTerms = 15;
constexpr std::size_t kMostOutputSections = 40;
constexpr std::size_t kRankedNameLength = 44;

std::string joined(const std::vector<std::string>& sentences) {
  return fmt::format("{}", fmt::join(sentences, " "));
}

std::string subtitle(const View& view) {
  const DataSummary& data = view.results.data;
  std::vector<std::string> facts;
  if (!data.source.empty()) facts.push_back(data.source);
  if (data.rows.used > 0) facts.push_back(svg::counted(data.rows.used, "row"));
  facts.push_back(view.results.estimator.loss ? "custom loss"
                                              : "family " + family_words(view.fit.model));
  return html::paragraph(fmt::format("{}", fmt::join(facts, " · ")), "muted");
}

std::string warnings(const View& view) {
  const Selection& fit = view.fit;
  std::string out;
  if (!fit.model.certificate().converged() ||
      (view.results.selected && fit.unconverged(fit.index) > 0)) {
    out += html::paragraph(
        "This fit, or one that chose it, did not converge. Do not rely on this model.", "warning");
  }
  for (const Notice& notice : view.results.notices) {
    if (notice.warning)
      out += html::paragraph("Warning: " + notice.message.text(view.wording), "warning");
  }
  for (const RelationOutcome& relation :
       relation_outcomes(view.results.estimator.penalty, view.fit.model, view.features)) {
    if (relation.outcome == Outcome::contradicted)
      out += html::paragraph("The fit contradicts the relation " + relation.text + ".", "warning");
  }
  const std::vector<std::string> against = names_with(
      Outcome::contradicted, beliefs_about(view.results, fit.model), view.feature_labels);
  if (against.empty()) return out;
  if (const auto& bootstrap = view.results.bootstrap)
    return out + html::paragraph(BootstrapView(view, *bootstrap).verdicts(), "warning");
  return out + html::paragraph(fmt::format("The fit contradicts the belief about {}: {}.",
                                           svg::counted(against.size(), "feature"),
                                           table::list_some(against, kMostNamesInWarning)),
                               "warning");
}

std::string rows_sentence(const RowCounts& rows) {
  if (rows.used == rows.read())
    return fmt::format("It was fitted to all {}.", svg::counted(rows.used, "row"));
  std::vector<std::string> reasons;
  if (rows.with_gaps > 0) reasons.push_back(fmt::format("{} for a missing value", rows.with_gaps));
  if (rows.weightless > 0) reasons.push_back(fmt::format("{} for a weight of 0", rows.weightless));
  return fmt::format("There were {} read, {} used and {} dropped: {}.",
                     svg::counted(rows.read(), "row"), rows.used, rows.read() - rows.used,
                     table::list_some(reasons));
}

std::string modelled_section(const View& view) {
  std::vector<std::string> sentences = describe_model(view);
  if (const RowCounts& rows = view.results.data.rows; rows.used > 0)
    sentences.push_back(rows_sentence(rows));
  std::string items;
  for (const Notice& notice : view.results.notices) {
    if (!notice.warning)
      items += fmt::format("<li>{}</li>\n", svg::escape(notice.message.text(view.wording)));
  }
  std::string out = "<h2>What was modelled</h2>\n" + html::paragraph(joined(sentences));
  if (items.empty()) return out;
  return out + "<details><summary>Notes on reading the data</summary><ul id=\"notices\">\n" +
         items + "</ul></details>\n";
}

std::string accuracy_section(const View& view, const Outcomes& outcomes) {
  const std::vector<std::string> sentences = describe_accuracy(view, outcomes);
  if (sentences.empty()) return {};
  std::string items;
  for (const std::string& sentence : sentences)
    items += fmt::format("<li>{}</li>\n", svg::escape(sentence));
  const bool held_out = outcomes.held_out || std::isfinite(view.fit.explained);
  return "<h2>How well it predicts</h2>\n<ul id=\"accuracy\">\n" + items + "</ul>\n" +
         html::paragraph(held_out ? "Each row was predicted by a fit that did not see it. The same "
                                    "rows chose the penalty, so new data may do a little worse."
                                  : "These are the rows that the model was fitted to, so new data "
                                    "will do worse. Cross-validation would measure by how much.",
                         "muted");
}

std::string importance_section(const View& view, const Listing& listing) {
  const arma::uvec order = ranked(listing.spreads());
  if (order.empty() || listing.terms().size() < 2) return {};
  const arma::uvec top = order.head(std::min<std::size_t>(order.n_elem, kMostRankedTerms));
  std::vector<std::string> names;
  for (const arma::uword t : top)
    names.push_back(svg::shorten(view.term_labels[t], kRankedNameLength));
  const arma::vec lengths = listing.spreads()(top);
  svg::Chart chart("How much each term moves the prediction",
                   svg::Axis::linear("standard deviation of its effect over the rows",
                                     arma::join_cols(lengths, arma::vec{0.0})),
                   svg::Axis::categories(names), 24.0,
                   {.top = 40.0, .height = 16.0 + 22.0 * static_cast<double>(top.n_elem)});
  for (arma::uword k = 0; k < top.n_elem; ++k) {
    chart.bar(lengths[k], static_cast<double>(k), svg::kPalette[0],
              listing.terms()[top[k]].column->name);
  }
  if (listing.multiplies())
    chart.note("The scale is logarithmic: 0.1 is a typical change of about 10%.");
  if (top.n_elem < order.n_elem)
    chart.note(
        fmt::format("Not drawn: {}.", svg::counted(order.n_elem - top.n_elem, "smaller term")));
  if (const std::size_t idle = listing.terms().size() - order.n_elem; idle > 0)
    chart.note(fmt::format("Not drawn: {} with no effect.", svg::counted(idle, "term")));
  return "<h2>What matters most</h2>\n" + html::figure("importance", chart.document());
}

std::string confusion_section(const View& view) {
  const std::vector<std::vector<std::string>> rows = confusion_rows(view);
  if (rows.empty()) return {};
  std::string lines;
  for (const std::vector<std::string>& row : std::span(rows).subspan(1)) lines += html::row(row);
  return "<h3>Which classes it confuses</h3>\n" + html::table("confusion", rows[0], lines);
}

std::string survival_section(const View& view) {
  const std::string plot = survival_plot(view);
  return plot.empty() ? plot : "<h2>Survival over time</h2>\n" + html::figure("survival", plot);
}

/// From what matters most to the predictions, for a fit with one output.
std::string findings_sections(const View& view, const Outcomes& outcomes) {
  const Listing listing(view);
  return importance_section(view, listing) + effects_section(view, listing) +
         beliefs_section(view, listing) + predictions_section(view, outcomes) +
         survival_section(view) + series_section(view, listing);
}

/// Makes sections part of one output's: their headings go down a level, and their ids get its
/// number. Text is escaped, so these marks occur only in tags.
std::string nested(std::string_view sections, std::size_t output) {
  const std::string numbered = fmt::format(" id=\"output-{}-", output + 1);
  const std::array<std::pair<std::string_view, std::string_view>, 5> changes{
      {{"<h3>", "<h4>"},
       {"</h3>", "</h4>"},
       {"<h2>", "<h3>"},
       {"</h2>", "</h3>"},
       {" id=\"", numbered}}};
  std::string out;
  while (!sections.empty()) {
    const auto* const change = std::ranges::find_if(
        changes, [&](const auto& one) { return sections.starts_with(one.first); });
    out += change == changes.end() ? sections.substr(0, 1) : change->second;
    sections.remove_prefix(change == changes.end() ? 1 : change->first.size());
  }
  return out;
}

std::string page_title(const View& view) {
  if (!view.target.empty()) return "A model for " + view.target;
  const bool several = !view.outputs.empty() && !traits(view.fit.model.family()).many_classes;
  return several ? fmt::format("A model for {} targets", view.outputs.size())
                 : "A penalised linear model";
}

std::string output_sections(const View& view) {
  std::string out = confusion_section(view);
  const std::size_t shown = std::min(view.outputs.size(), kMostOutputSections);
  for (std::size_t k = 0; k < shown; ++k) {
    const Results results = results_of_output(view.results, k);
    const View one(results, view.wording);
    const Outcomes outcomes(results);
    out += fmt::format("<h2>{}</h2>\n", svg::escape(output_heading(view, k)));
    out += nested(accuracy_section(one, outcomes) + findings_sections(one, outcomes), k);
  }
  if (shown < view.outputs.size())
    out += html::paragraph(fmt::format("Shown: the first {} of {}.", shown, view.outputs.size()),
                           "muted");
  const std::string beliefs = relations_part(view) + symmetry_part(view);
  return beliefs.empty() ? out : out + "<h2>Beliefs across the outputs</h2>\n" + beliefs;
}

}  // namespace

std::string card(std::string_view name, std::string_view value) {
  return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", svg::escape(name), svg::escape(value));
}

}  // namespace page

std::string html_page(const View& view) {
  const Outcomes outcomes(view.results);
  std::string body = page::subtitle(view) + page::warnings(view);
  body += page::modelled_section(view);
  body += page::accuracy_section(view, outcomes);
  body +=
      view.outputs.empty() ? page::findings_sections(view, outcomes) : page::output_sections(view);
  body += page::tuning_section(view);
  body += page::certificate_section(view);
  return html::document(page::page_title(view), body);
}

}  // namespace navereg::report
