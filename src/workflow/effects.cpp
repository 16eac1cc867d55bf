#include <navereg/effects.hpp>
#include <nlohmann/json.hpp>
#include <numbers>

#include "family/family.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/csv.hpp"
#include "report/terms/sql.hpp"
#include "report/terms/terms.hpp"
#include "report/text.hpp"
#include "workflow/model_file.hpp"

namespace navereg {
namespace io {
namespace {

void check_point_scale(const PointScale& scale, Family family) {
  if (regression::definition(family).link != regression::Link::logit) {
    fail_settings("{} needs a model of odds, and this one is {}", mention("points"),
                  to_string(family));
  }
  if (!std::isfinite(scale.at_even_odds) || !std::isfinite(scale.per_doubling) ||
      scale.per_doubling == 0.0) {
    fail_settings("{} needs two finite numbers, of which the second is not 0", mention("points"));
  }
}

std::vector<std::string> effect_headings(bool points) {
  std::vector<std::string> headings{"term", "level", "rows", "effect", "ratio"};
  if (points) headings.emplace_back("points");
  return headings;
}

std::string effects_as_csv(const std::vector<Effect>& effects, bool points) {
  std::string out = fmt::format("{}\n", fmt::join(effect_headings(points), ","));
  for (const Effect& effect : effects) {
    report::append_csv_text(out, effect.term);
    report::append_csv_text(out += ',', effect.level);
    out += effect.rows ? fmt::format(",{},", *effect.rows) : ",,";
    report::append_csv_number(out, effect.effect);
    out += ',';
    if (effect.ratio) report::append_csv_number(out, *effect.ratio);
    if (effect.points) report::append_csv_number(out += ',', *effect.points);
    out += '\n';
  }
  return out;
}

/// A list of objects, one to a line.
std::string effects_as_json(const std::vector<Effect>& effects) {
  using Record = nlohmann::ordered_json;
  const auto or_null = [](const auto& value) { return value ? Record(*value) : Record(); };
  std::vector<std::string> lines;
  for (const Effect& effect : effects) {
    Record record{{"term", effect.term},
                  {"level", effect.level.empty() ? Record() : Record(effect.level)},
                  {"rows", or_null(effect.rows)},
                  {"effect", effect.effect},
                  {"ratio", or_null(effect.ratio)}};
    if (effect.points) record["points"] = *effect.points;
    lines.push_back(record.dump(-1, ' ', false, Record::error_handler_t::replace));
  }
  return fmt::format("[\n  {}\n]\n", fmt::join(lines, ",\n  "));
}

std::string effects_as_table(const std::vector<Effect>& effects, bool points) {
  using report::text::figure;
  std::vector<report::text::Cells> rows{effect_headings(points)};
  if (!effects[0].ratio) rows[0].pop_back();
  for (const Effect& effect : effects) {
    rows.push_back({printable(effect.term), printable(effect.level),
                    effect.rows ? std::to_string(*effect.rows) : "", figure(effect.effect, 6),
                    effect.ratio ? figure(*effect.ratio, 4) : "",
                    effect.points ? figure(*effect.points, 4) : ""});
  }
  return report::text::aligned(rows, 2);
}

}  // namespace
}  // namespace io

std::vector<Effect> effects_table(const NamedModel& model, std::optional<PointScale> points) {
  const Family family = model.model.family();
  if (points) io::check_point_scale(*points, family);
  const Encoder encoder = io::checked_encoder_of(model);
  const arma::vec coefficients = model.model.coefficients();
  std::vector<Effect> effects{
      {.term = std::string(report::kInterceptName), .effect = model.model.intercept()}};
  for (const report::Term& term : report::terms_of(encoder)) {
    for (report::LevelEffect& line : report::level_effects(term, coefficients))
      effects.push_back({term.column->name, std::move(line.level), line.rows, line.effect});
  }
  const bool multiplies = regression::definition(family).link != regression::Link::identity;
  for (Effect& effect : effects) {
    if (multiplies) effect.ratio = std::exp(effect.effect);
    if (!points) continue;
    const double start = &effect == effects.data() ? points->at_even_odds : 0.0;
    effect.points = start + effect.effect * points->per_doubling / std::numbers::ln2;
  }
  return effects;
}

void write_effects(const NamedModel& model, std::optional<PointScale> points, ReportFormat format,
                   const TextSink& sink) {
  const std::vector<Effect> effects = effects_table(model, points);
  if (format == ReportFormat::csv) return sink(io::effects_as_csv(effects, points.has_value()));
  if (format == ReportFormat::json) return sink(io::effects_as_json(effects));
  if (format == ReportFormat::table) return sink(io::effects_as_table(effects, points.has_value()));
  io::fail_settings("effects are written as a table, as CSV or as JSON");
}

std::string to_sql(const NamedModel& model) {
  const std::string eta = report::sql::linear_predictor(
      io::checked_encoder_of(model), model.model.coefficients(), model.model.intercept());
  return report::sql::mean_at(model.model.family(), eta);
}

}  // namespace navereg
