#include "report/diagnostics.hpp"

#include <fmt/format.h>

#include "report/page/html.hpp"
#include "report/svg.hpp"

namespace navereg::report {
namespace diagnostics {
namespace {

constexpr svg::Stroke kReference{"#5b6575", 1.1, true};
constexpr std::size_t kMostDots = 2000;
/// The trend of the residuals is their mean in at most this many bins, of at least that many rows.
constexpr std::size_t kMostBins = 20;
constexpr std::size_t kLeastBinRows = 20;
/// A corner of the ROC curve is drawn once the curve has gone this far since the last.
constexpr double kCurveStep = 0.002;

/// The false and true positive rates at each corner, in two columns. Empty if a class is absent.
arma::mat roc_curve(const arma::vec& actual, const arma::vec& predicted, const arma::vec& weights) {
  arma::uvec rows = arma::find_finite(predicted);
  rows = arma::uvec(rows(arma::stable_sort_index(predicted(rows), "descend")));
  const arma::vec counted =
      weights.empty() ? arma::vec(rows.n_elem, arma::fill::ones) : arma::vec(weights(rows));
  const arma::vec positives = counted % actual(rows);
  const arma::vec negatives = counted - positives;
  if (!arma::any(positives) || !arma::any(negatives)) return {};
  // Rows with one prediction make one straight step.
  const arma::vec sorted = predicted(rows);
  const arma::uvec corners = arma::find(arma::join_cols(arma::diff(sorted), arma::vec{-1.0}));
  const auto rate = [&](const arma::vec& part) -> arma::vec {
    return arma::join_cols(arma::vec{0.0},
                           arma::vec(arma::cumsum(part))(corners) / arma::accu(part));
  };
  return arma::join_rows(rate(negatives), rate(positives));
}

}  // namespace
}  // namespace diagnostics

std::string explained_name(const View& view) {
  return traits(view.results.estimator.family).least_squares ? "R²" : "deviance explained";
}

std::string residual_plot(const arma::vec& actual, const arma::vec& predicted) {
  arma::uvec rows = arma::find_finite(actual - predicted);
  rows = arma::uvec(rows(arma::stable_sort_index(predicted(rows))));
  const arma::vec x = predicted(rows);
  const arma::vec residuals = actual(rows) - x;
  svg::Chart chart(
      "Residuals", svg::Axis::linear("predicted", x),
      svg::Axis::linear("actual − predicted", arma::join_cols(residuals, arma::vec{0.0})), 24.0,
      {.top = 40.0, .height = 240.0});
  if (rows.empty()) return chart.document();
  if (rows.n_elem > diagnostics::kMostDots) {
    chart.density(x, residuals, svg::kPalette[0]);
  } else {
    chart.dots(x, residuals, 3.0, svg::kPalette[0], 0.5);
  }
  chart.line({x.front(), x.back()}, {0.0, 0.0}, diagnostics::kReference);

  const std::size_t bins =
      std::min<std::size_t>(diagnostics::kMostBins, rows.n_elem / diagnostics::kLeastBinRows);
  if (bins < 2) return chart.document();
  arma::mat trend(bins, 2);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const arma::span part(bin * rows.n_elem / bins, (bin + 1) * rows.n_elem / bins - 1);
    trend.row(bin) = arma::rowvec{arma::mean(x(part)), arma::mean(residuals(part))};
  }
  chart.line(trend.col(0), trend.col(1), {svg::kPalette[1]});
  chart.note(
      fmt::format("The orange line is the mean of each of {} equal groups. A bend is a pattern "
                  "that the model misses.",
                  bins));
  return chart.document();
}

double area_under_roc(const arma::vec& actual, const arma::vec& predicted,
                      const arma::vec& weights) {
  const arma::mat curve = diagnostics::roc_curve(actual, predicted, weights);
  return curve.empty() ? arma::datum::nan
                       : arma::as_scalar(arma::trapz(curve.col(0), curve.col(1)));
}

std::string roc_plot(const arma::vec& actual, const arma::vec& predicted,
                     const arma::vec& weights) {
  const arma::vec ends{0.0, 1.0};
  svg::Chart chart("ROC curve", svg::Axis::linear("false positive rate", ends),
                   svg::Axis::linear("true positive rate", ends), 24.0,
                   {.top = 40.0, .height = 280.0});
  chart.line(ends, ends, diagnostics::kReference);
  const arma::mat curve = diagnostics::roc_curve(actual, predicted, weights);
  if (curve.empty()) {
    chart.note("The rows are all of one class.");
    return chart.document();
  }
  const arma::vec x = curve.col(0);
  const arma::vec y = curve.col(1);
  const arma::uvec drawn = arma::unique(arma::join_cols(
      arma::uvec(arma::find_unique(arma::vec(arma::floor((x + y) / diagnostics::kCurveStep)))),
      arma::uvec{0, x.n_elem - 1}));
  chart.line(x(drawn), y(drawn), {});
  chart.note(
      fmt::format("Over all rows together, the area under the curve is {:.3f}. Chance is "
                  "the dashed line.",
                  arma::as_scalar(arma::trapz(x, y))));
  return chart.document();
}

std::string interval_sentence(const PredictionIntervals& intervals) {
  constexpr double kLevel = 0.9;
  constexpr std::size_t kLeastResiduals = 19;  // For that level.
  if (intervals.power != 0.0 || intervals.residuals.n_elem < kLeastResiduals) return {};
  const arma::mat ends = intervals.around({0.0}, kLevel);
  return html::paragraph(
      fmt::format("Nine in ten new rows should have a residual from {} to {}; these give the "
                  "prediction intervals.",
                  svg::number(ends[0], 3), svg::number(ends[1], 3)));
}

}  // namespace navereg::report
