// The page is for the person who receives the model. It goes from what the model says to how it was
// made, so that a reader can stop at any heading.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "message/text.hpp"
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

std::string warnings(const View& view, const Listing& listing) {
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
  const std::vector<std::string> against =
      names_with(Outcome::contradicted, listing.beliefs(), view.feature_labels);
  if (against.empty()) return out;
  if (const auto& bootstrap = view.results.bootstrap)
    return out + html::paragraph(BootstrapView(view, *bootstrap).verdicts(), "warning");
  return out + html::paragraph(fmt::format("The fit contradicts the belief about {}: {}.",
                                           svg::counted(against.size(), "feature"),
                                           io::list_some(against, kMostNamesInWarning)),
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
                     io::list_some(reasons));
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

}  // namespace

std::string card(std::string_view name, std::string_view value) {
  return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", svg::escape(name), svg::escape(value));
}

}  // namespace page

std::string html_page(const View& view) {
  const Listing listing(view);
  const Outcomes outcomes(view.results);
  std::string body = page::subtitle(view) + page::warnings(view, listing);
  body += page::modelled_section(view);
  body += page::accuracy_section(view, outcomes);
  body += page::importance_section(view, listing);
  body += page::effects_section(view, listing);
  body += page::beliefs_section(view, listing);
  body += page::predictions_section(view, outcomes);
  body += page::series_section(view, listing);
  body += page::tuning_section(view);
  body += page::certificate_section(view);
  return html::document(
      view.target.empty() ? "A penalised linear model" : "A model for " + view.target, body);
}

}  // namespace navereg::report
