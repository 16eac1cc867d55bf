#include <fmt/format.h>

#include "family/family.hpp"
#include "report/diagnostics.hpp"
#include "report/page/html.hpp"
#include "report/page/sections.hpp"
#include "report/plots.hpp"
#include "report/svg.hpp"

namespace navereg::report::page {
namespace {

constexpr svg::Size kLowChart{.top = 40.0, .height = 240.0};
constexpr svg::Size kPanel{.width = 400.0, .top = 36.0, .height = 120.0};
constexpr std::size_t kPanelTitleLength = 42;

std::string lift_plot(const View& view, const Outcomes& outcomes) {
  const RateGroups groups(outcomes);
  const bool exposed = view.results.data.measures.has_offset;
  const arma::vec middles = 100 * (arma::cumsum(groups.shares) - groups.shares / 2);
  svg::Chart chart(
      "Lift",
      svg::Axis::linear(fmt::format("per cent of {}, from the lowest prediction to the highest",
                                    exposed ? "the exposure" : "the rows"),
                        {0.0, 100.0}),
      svg::Axis::linear(exposed ? "mean for each unit of exposure" : "mean",
                        arma::join_cols(groups.actual, groups.predicted, arma::vec{0.0})),
      90.0, kLowChart);
  chart.line(middles, groups.predicted, {svg::kPalette[1], 1.8, true});
  chart.line(middles, groups.actual, {});
  chart.dots(middles, groups.actual, 4.0, svg::kPalette[0]);
  chart.labels({{"actual", middles.back(), groups.actual.back(), svg::kPalette[0]},
                {"predicted", middles.back(), groups.predicted.back(), svg::kPalette[1]}});
  chart.note(
      "A steep line tells the rows apart well. Where the two lines meet, the model is right on "
      "average.");
  return chart.document();
}

std::string calibration_plot(const Outcomes& outcomes) {
  const RateGroups groups(outcomes);
  const arma::vec covered = arma::join_cols(groups.actual, groups.predicted);
  const arma::vec ends{covered.min(), covered.max()};
  svg::Chart chart("Calibration", svg::Axis::linear("predicted probability", ends),
                   svg::Axis::linear("observed share", ends), 24.0, kLowChart);
  chart.line(ends, ends, {"#5b6575", 1.1, true});
  chart.dots(groups.predicted, groups.actual, 4.5, svg::kPalette[0]);
  chart.note(fmt::format(
      "{} in {} by their prediction. Probabilities that can be taken at face "
      "value lie on the dashed line.",
      svg::counted(outcomes.actual.n_elem, "row"), svg::counted(groups.shares.n_elem, "group")));
  return chart.document();
}

std::string scatter_figures(const View& view, const Outcomes& outcomes) {
  return html::figure("held-out", held_out_plot(outcomes.actual, outcomes.predicted)) +
         html::figure("residuals", residual_plot(outcomes.actual, outcomes.predicted)) +
         (view.fit.intervals ? interval_sentence(*view.fit.intervals) : "");
}

/// The middle row of each point, counting from 1.
arma::vec row_numbers(const detail::Measures::Series& series) {
  const auto run = static_cast<double>(series.rows_in_point);
  const auto points = static_cast<double>(series.actual.n_elem);
  return arma::regspace(0.0, points - 1) * run + (run + 1) / 2;
}

std::string fit_over_time(const View& view) {
  const detail::Measures::Series& series = view.results.data.measures.series;
  const arma::vec rows = row_numbers(series);
  svg::Chart chart("Actual and fitted", svg::Axis::linear("row", rows),
                   svg::Axis::linear(svg::shorten(view.target, kPanelTitleLength),
                                     arma::join_cols(series.actual, series.fitted)),
                   80.0, kLowChart);
  chart.line(rows, series.actual, {"#8b94a3", 1.2});
  chart.line(rows, series.fitted, {});
  chart.labels({{"actual", rows.back(), series.actual.back(), "#5b6575"},
                {"fitted", rows.back(), series.fitted.back(), svg::kPalette[0]}});
  if (series.rows_in_point > 1)
    chart.note(fmt::format("Each point is the mean of {} rows.", series.rows_in_point));
  return chart.document();
}

/// Each panel spans the same height of effect, so that their swings can be compared.
std::string contribution_panels(const View& view) {
  const detail::Measures::Series& series = view.results.data.measures.series;
  const arma::vec rows = row_numbers(series);
  const double span = arma::range(series.contributions, 0).max();
  std::string panels;
  for (arma::uword k = 0; k < series.terms.n_elem; ++k) {
    const arma::vec values = series.contributions.col(k);
    const double low = values.max() <= 0.0 ? values.max() - span : values.min();
    svg::Chart chart(svg::shorten(view.term_labels.at(series.terms[k]), kPanelTitleLength),
                     svg::Axis::linear("row", rows), svg::Axis::linear("", {low, low + span}), 16.0,
                     kPanel);
    chart.line(rows, values, {svg::kPalette[arma::mean(values) < 0.0 ? 1 : 0], 1.3});
    panels += chart.document();
  }
  return "<div class=\"panels\" id=\"contributions\">\n" + panels + "</div>\n";
}

std::string contribution_totals(const View& view, const Listing& listing) {
  const DataSummary& data = view.results.data;
  const double whole = arma::accu(data.measures.fitted);
  // A share means something only of a total to which the effects add, and which is an amount.
  const bool shares = !listing.multiplies() && data.measures.fitted.min() > 0.0;
  const auto line = [&](std::string name, double total) {
    std::vector<std::string> cells{
        std::move(name), svg::number(total / static_cast<double>(data.measures.fitted.n_elem))};
    if (!listing.multiplies()) cells.push_back(svg::number(total));
    if (shares) cells.push_back(svg::number(std::round(1000 * total / whole) / 10) + "%");
    return html::row(cells);
  };
  std::string rows;
  double baseline_total = whole;
  std::string in_baseline = "the intercept";
  for (arma::uword k = 0; k < data.measures.series.terms.n_elem; ++k) {
    const std::string& name = view.term_labels.at(data.measures.series.terms[k]);
    // A term that never comes near 0, as a price does not, has no total of its own that means much.
    const arma::vec values = data.measures.series.contributions.col(k);
    if (arma::abs(values).min() > arma::range(values) && !listing.multiplies()) {
      in_baseline += ", " + name;
      continue;
    }
    rows += line(name, data.measures.series.totals[k]);
    baseline_total -= data.measures.series.totals[k];
  }
  std::vector<std::string> heads{"term", "mean contribution"};
  if (!listing.multiplies()) {
    rows += line("the baseline: " + in_baseline + " and all else", baseline_total);
    heads.emplace_back("total");
  }
  if (shares) heads.emplace_back("share of the fitted total");
  return html::table("totals", heads, rows);
}

}  // namespace

std::string predictions_section(const View& view, const Outcomes& outcomes) {
  if (outcomes.empty()) return {};
  const DataSummary& data = view.results.data;
  std::string text = outcomes.held_out ? "Each row is predicted by a fit that did not see it."
                                       : "These are the rows that the model was fitted to.";
  if (data.actual.n_elem < data.rows.used)
    text +=
        fmt::format(" The charts show a sample of the {}.", svg::counted(data.rows.used, "row"));
  const std::string start = "<h2>Predictions against outcomes</h2>\n" + html::paragraph(text);
  switch (regression::definition(view.fit.model.family()).link) {
    case regression::Link::logit:
      return start + html::figure("calibration", calibration_plot(outcomes)) +
             html::figure("roc", roc_plot(outcomes.actual, outcomes.predicted, outcomes.weights));
    case regression::Link::log: {
      // Counts that are mostly 0 would draw as a few stripes.
      const bool mostly_zero = 2 * arma::accu(outcomes.actual == 0.0) > outcomes.actual.n_elem;
      return start + html::figure("lift", lift_plot(view, outcomes)) +
             (mostly_zero ? "" : scatter_figures(view, outcomes));
    }
    case regression::Link::identity:
      break;
  }
  return start + scatter_figures(view, outcomes);
}

std::string series_section(const View& view, const Listing& listing) {
  const detail::Measures::Series& series = view.results.data.measures.series;
  if (series.terms.empty()) return {};
  return "<h2>Contributions over time</h2>\n" +
         html::paragraph(fmt::format("A contribution is what a term adds to {} in one row, against "
                                     "a value of 0 or the base "
                                     "level. The small charts have the same scale.",
                                     listing.multiplies()
                                         ? "the logarithm of the prediction or the odds"
                                         : "the prediction")) +
         html::figure("over-time", fit_over_time(view)) + contribution_panels(view) +
         contribution_totals(view, listing);
}

}  // namespace navereg::report::page
