#include <navereg/effects.hpp>
#include <nlohmann/json.hpp>
#include <numbers>

#include "family/family.hpp"
#include "message/error.hpp"
#include "message/text.hpp"
#include "report/csv.hpp"
#include "report/terms/sql.hpp"
#include "report/terms/sql_values.hpp"
#include "report/terms/terms.hpp"
#include "report/text.hpp"
#include "workflow/model_file.hpp"
#include "workflow/outputs/outputs.hpp"

namespace navereg {
namespace table {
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

std::vector<Effect> effects_of_outputs(const NamedModel& model) {
  std::vector<Effect> all;
  for (std::size_t k = 0; const std::string& name : output_names(model)) {
    for (Effect& effect : effects_table(table::output_of(model, k++))) {
      effect.output = name;
      all.push_back(std::move(effect));
    }
  }
  return all;
}

/// A class's probability is 1 over the sum of e to each class's predictor less its own.
std::string sql_of_outputs(const NamedModel& given) {
  const NamedModel model = with_offsets_as_terms(given);
  const Encoder encoder = checked_encoder_of(model);
  std::vector<std::string> expressions;
  for (std::size_t k = 0; const std::string& name : output_names(model)) {
    const Model own = model.model.output(k);
    std::string value = "(1 / (1";
    for (std::size_t other = 0; traits(own.family()).many_classes && other < model.model.outputs();
         ++other) {
      const Model rival = model.model.output(other);
      if (other == k) continue;
      value += " + EXP" + report::sql::linear_predictor(encoder,
                                                        rival.coefficients() - own.coefficients(),
                                                        rival.intercept() - own.intercept());
    }
    if (traits(own.family()).many_classes) {
      value += "))";
    } else {
      value = report::sql::linear_predictor(encoder, own.coefficients(), own.intercept());
    }
    expressions.push_back(
        fmt::format("{} AS {}", value, report::sql::quoted_name("prediction@" + name)));
    ++k;
  }
  return fmt::format("{}", fmt::join(expressions, ",\n"));
}

std::vector<std::string> effect_headings(const std::vector<Effect>& effects, bool points) {
  std::vector<std::string> headings{"term", "level", "rows", "effect", "ratio"};
  if (!effects[0].output.empty()) headings.insert(headings.begin(), "output");
  if (points) headings.emplace_back("points");
  return headings;
}

std::string effects_as_csv(const std::vector<Effect>& effects, bool points) {
  std::string out = fmt::format("{}\n", fmt::join(effect_headings(effects, points), ","));
  for (const Effect& effect : effects) {
    if (!effect.output.empty()) {
      report::append_csv_text(out, effect.output);
      out += ',';
    }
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
    if (!effect.output.empty()) record["output"] = effect.output;
    if (effect.points) record["points"] = *effect.points;
    lines.push_back(record.dump(-1, ' ', false, Record::error_handler_t::replace));
  }
  return fmt::format("[\n  {}\n]\n", fmt::join(lines, ",\n  "));
}

std::string effects_as_table(const std::vector<Effect>& effects, bool points) {
  using report::text::figure;
  std::vector<report::text::Cells> rows{effect_headings(effects, points)};
  if (!effects[0].ratio) rows[0].pop_back();
  for (const Effect& effect : effects) {
    rows.push_back({printable(effect.term), printable(effect.level),
                    effect.rows ? std::to_string(*effect.rows) : "", figure(effect.effect, 6),
                    effect.ratio ? figure(*effect.ratio, 4) : "",
                    effect.points ? figure(*effect.points, 4) : ""});
    if (!effect.output.empty()) rows.back().insert(rows.back().begin(), printable(effect.output));
  }
  return report::text::aligned(rows, effects[0].output.empty() ? 2 : 3);
}

}  // namespace
}  // namespace table

std::vector<Effect> effects_table(const NamedModel& model, std::optional<PointScale> points) {
  const Family family = model.model.family();
  if (points) table::check_point_scale(*points, family);
  if (model.model.outputs() > 1) return table::effects_of_outputs(model);
  const Encoder encoder = table::checked_encoder_of(model);
  const arma::vec coefficients = model.model.coefficients();
  std::vector<Effect> effects{
      {.term = std::string(report::kInterceptName), .effect = model.model.intercept()}};
  for (const report::Term& term : report::terms_of(encoder)) {
    for (report::LevelEffect& line : report::level_effects(term, coefficients))
      effects.push_back({term.column->name, std::move(line.level), line.rows, line.effect});
  }
  const bool multiplies = regression::definition(family).link != regression::Link::identity ||
                          traits(family).many_classes;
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
  if (format == ReportFormat::csv) return sink(table::effects_as_csv(effects, points.has_value()));
  if (format == ReportFormat::json) return sink(table::effects_as_json(effects));
  if (format == ReportFormat::table)
    return sink(table::effects_as_table(effects, points.has_value()));
  table::fail_settings("effects are written as a table, as CSV or as JSON");
}

std::string to_sql(const NamedModel& model) {
  if (model.model.outputs() > 1) return table::sql_of_outputs(model);
  const std::string eta = report::sql::linear_predictor(
      table::checked_encoder_of(model), model.model.coefficients(), model.model.intercept());
  return report::sql::mean_at(model.model.family(), eta);
}

}  // namespace navereg
