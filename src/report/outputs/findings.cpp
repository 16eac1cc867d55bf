#include "report/outputs/findings.hpp"

#include <fmt/format.h>

#include "message/text.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace {

constexpr std::size_t kMostConfusedClasses = 30;
constexpr std::size_t kClassNameLength = 16;
/// A survival curve is drawn through at most this many of its steps.
constexpr std::size_t kMostCurveSteps = 400;

/// The corners of a stratum's curve, as a column of times and one of chances.
arma::mat curve_corners(const BaselineHazard::Stratum& stratum) {
  const std::size_t count = std::min<std::size_t>(stratum.times.n_elem, kMostCurveSteps);
  arma::mat corners(2 * count + 1, 2);
  corners.row(0) = arma::rowvec{std::min(0.0, stratum.times.front()), 1.0};
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t step = (k + 1) * stratum.times.n_elem / count - 1;
    corners.row(2 * k + 1) = arma::rowvec{stratum.times[step], corners(2 * k, 1)};
    corners.row(2 * k + 2) = arma::rowvec{stratum.times[step], std::exp(-stratum.cumulative[step])};
  }
  return corners;
}

}  // namespace

std::string classes_or_survival_sentence(const View& view) {
  const DataSummary& data = view.results.data;
  if (std::isfinite(data.measures.concordance)) {
    return fmt::format(
        "Of two rows at risk, it gives the higher hazard to the one that has its event first "
        "{:.0f}% "
        "of the time (concordance {:.3f}, from {}).",
        100 * data.measures.concordance, data.measures.concordance,
        svg::counted(data.measures.events, "event"));
  }
  const double total = arma::accu(data.measures.confusion);
  if (!(total > 0.0)) return {};
  return fmt::format(
      "Its likeliest class is wrong for {:.1f}% of the rows, where always guessing the most common "
      "class is wrong for {:.1f}%.",
      100 * (1.0 - arma::trace(data.measures.confusion) / total),
      100 * (1.0 - arma::sum(data.measures.confusion, 1).max() / total));
}

std::vector<std::vector<std::string>> confusion_rows(const View& view) {
  const arma::mat& table = view.results.data.measures.confusion;
  if (table.empty() || table.n_rows != view.outputs.size() || table.n_rows > kMostConfusedClasses)
    return {};
  std::vector<std::vector<std::string>> rows{{"true class, predicted as"}};
  for (arma::uword k = 0; k < table.n_rows; ++k) {
    const std::string name = table::printable(view.outputs[k], kClassNameLength);
    rows[0].push_back(name);
    rows.push_back({name});
    for (const double weight : arma::rowvec(table.row(k)))
      rows.back().push_back(fmt::format("{:.7g}", weight));
  }
  return rows;
}

std::string output_heading(const View& view, std::size_t output) {
  const bool classes = traits(view.fit.model.family()).many_classes;
  std::string heading = (classes ? "Class " : "Target ") + in_quotes(view.outputs.at(output));
  if (view.fit.target_lambdas.empty()) return heading;
  return fmt::format("{}, at lambda {:.6g}", heading, view.fit.target_lambdas(output));
}

std::string survival_plot(const View& view) {
  const std::optional<BaselineHazard>& baseline = view.results.baseline;
  if (!baseline) return {};
  const std::vector<std::string>& levels = view.results.encoder.stratum_levels;
  std::vector<arma::mat> curves;
  std::vector<svg::Label> labels;
  arma::vec times;
  for (const BaselineHazard::Stratum& stratum : baseline->strata) {
    if (stratum.times.empty() || curves.size() == svg::kPalette.size()) continue;
    const arma::mat& corners = curves.emplace_back(curve_corners(stratum));
    times = arma::join_cols(times, corners.col(0));
    labels.push_back({stratum.label < levels.size()
                          ? svg::shorten(levels[stratum.label], kClassNameLength)
                          : std::to_string(stratum.label),
                      corners(corners.n_rows - 1, 0), corners(corners.n_rows - 1, 1),
                      svg::kPalette[labels.size()]});
  }
  const bool named = baseline->strata.size() > 1;
  svg::Chart chart(
      "Survival at a relative hazard of 1",
      svg::Axis::linear(
          view.target.empty() ? "time" : svg::shorten(view.target, 4 * kClassNameLength), times),
      svg::Axis::linear("chance of no event so far", {0.0, 1.0}), named ? 140.0 : 24.0,
      {.top = 40.0, .height = 240.0});
  for (std::size_t s = 0; s < curves.size(); ++s)
    chart.line(curves[s].col(0), curves[s].col(1), {svg::kPalette[s]});
  if (named) chart.labels(labels);
  if (const std::optional<std::string>& strata = view.results.encoder.strata; named && strata) {
    chart.note(fmt::format("Each curve is for one level of {}.",
                           in_quotes(svg::shorten(*strata, 4 * kClassNameLength))));
  }
  chart.note("A row whose relative hazard is h has this curve to the power h.");
  if (curves.size() < baseline->strata.size())
    chart.note(fmt::format("Drawn: {} of the {} strata.", curves.size(), baseline->strata.size()));
  return chart.document();
}

}  // namespace navereg::report
