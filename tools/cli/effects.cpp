#include <navereg/effects.hpp>

#include "commands.hpp"
#include "outputs.hpp"
#include "settings.hpp"

namespace navereg::cli {
namespace {

std::optional<PointScale> point_scale(const Arguments& arguments) {
  const auto text = arguments.text("points");
  if (!text) return std::nullopt;
  const std::size_t colon = text->find(':');
  const auto start = to_number(text->substr(0, colon));
  const auto step = colon == text->npos ? std::nullopt : to_number(text->substr(colon + 1));
  if (start && step) return PointScale{*start, *step};
  Arguments::refuse("points", *text,
                    "the points at even odds and those for each doubling, such as 600:20");
}

NamedModel load_only_model(const Arguments& arguments, Terminal& terminal) {
  if (arguments.files.size() != 1) misuse("{} needs one model file", arguments.command);
  NamedModel named = load_model(arguments.files[0]);
  if (!named.model.certificate().converged()) {
    terminal.show({.topic = "not_converged",
                   .message = {{"the model's fit did not converge"}},
                   .warning = true});
  }
  return named;
}

}  // namespace

Exit run_effects(const Arguments& arguments, Terminal& terminal) {
  const std::optional<PointScale> points = point_scale(arguments);
  const ReportFormat format = output_format(arguments).value_or(ReportFormat::table);
  Outputs outputs(arguments, arguments.files);
  write_effects(load_only_model(arguments, terminal), points, format,
                [&outputs](std::string_view text) { outputs.write("output", text); });
  outputs.commit();
  return Exit::success;
}

Exit run_export(const Arguments& arguments, Terminal& terminal) {
  if (!arguments.has("sql")) misuse("export needs --sql, the language to write");
  Outputs outputs(arguments, arguments.files);
  outputs.write("output", to_sql(load_only_model(arguments, terminal)) + '\n');
  outputs.commit();
  return Exit::success;
}

}  // namespace navereg::cli
