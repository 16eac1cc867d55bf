#include "report/trends.hpp"

#include "report/outputs/outputs.hpp"
#include "report/svg.hpp"

namespace navereg::report {

std::vector<ColumnEffect> trends(const Results& results) {
  const Model& model = results.fit.model;
  const std::vector<std::string> outputs = names_of_outputs(results.encoder, model.outputs());
  std::vector<ColumnEffect> all;
  for (std::size_t k = 0; k < model.outputs(); ++k) {
    for (ColumnEffect& effect : column_effects(results.encoder, model.output(k).coefficients())) {
      if (!outputs.empty()) effect.column.name += '@' + outputs[k];
      all.push_back(std::move(effect));
    }
  }
  std::erase_if(all, [](const ColumnEffect& effect) {
    return !effect.column.ordered && effect.column.cuts.empty();
  });
  return all;
}

std::string trend_plot(const ColumnEffect& trend) {
  constexpr std::size_t title_length = 60;
  const std::string name = svg::shorten(trend.column.name, title_length);
  const arma::vec x(trend.column.cuts);
  const arma::vec y(trend.effects);
  svg::Chart chart("The effect of " + name, svg::Axis::linear(name, x),
                   svg::Axis::linear("effect", y), 24.0, {.top = 40.0, .height = 180.0});
  chart.line(x, y, {});
  chart.dots(x, y, 3.5, svg::kPalette[0]);
  chart.note(
      "Dots mark the cuts, and each counts the rows of the bin that ends there. The effect is flat "
      "beyond the ends.");
  return chart.document();
}

}  // namespace navereg::report
