#include "report/trends.hpp"

#include "report/svg.hpp"

namespace navereg::report {

std::vector<ColumnEffect> trends(const Results& results) {
  std::vector<ColumnEffect> all = column_effects(results.encoder, results.fit.model.coefficients());
  std::erase_if(all, [](const ColumnEffect& effect) {
    return !effect.column.ordered && effect.column.cuts.empty();
  });
  return all;
}

std::vector<std::string> point_names(const ColumnEffect& trend) {
  std::vector<std::string> names = trend.column.levels;
  for (const double cut : trend.column.cuts) names.push_back(svg::number(cut, 6));
  return names;
}

std::string trend_plot(const ColumnEffect& trend) {
  constexpr std::size_t most_ticks = 10;
  constexpr std::size_t tick_characters = 80;  // Across the whole axis.
  constexpr std::size_t title_length = 60;
  const EncodedColumn& column = trend.column;
  const std::size_t levels = column.levels.size();
  const std::string name = svg::shorten(column.name, title_length);
  const arma::vec y(trend.effects);
  const arma::vec x =
      levels > 0 ? arma::regspace(0.0, static_cast<double>(levels - 1)) : arma::vec(column.cuts);
  svg::Axis across = svg::Axis::linear(name, x);
  if (levels > 0) across.ticks.clear();
  for (std::size_t k = 0; k < levels; k += (levels + most_ticks - 1) / most_ticks) {
    across.ticks.push_back(
        {x[k], svg::shorten(column.levels[k], tick_characters / std::min(levels, most_ticks))});
  }
  svg::Chart chart("The effect of " + name, std::move(across),
                   svg::Axis::linear("change in the linear predictor", y));
  chart.line(x, y, {});
  chart.dots(x, y, 3.5, svg::kPalette[0]);
  chart.note(levels > 0 ? "Measured from the first level."
                        : "Dots mark the cuts. The effect is flat beyond the first and the last.");
  return chart.document();
}

}  // namespace navereg::report
