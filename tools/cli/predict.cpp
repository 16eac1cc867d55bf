#include <navereg/workflow.hpp>

#include "commands.hpp"
#include "outputs.hpp"
#include "settings.hpp"

namespace navereg::cli {

Exit run_predict(const Arguments& arguments, Terminal& terminal) {
  if (arguments.files.size() < 2) misuse("predict needs a model file and then a data file");
  if (output_format(arguments).value_or(ReportFormat::csv) != ReportFormat::csv) {
    misuse("predict writes only CSV; see --format and the extension of --output");
  }
  const PredictOptions options{.keep = arguments.list("keep"),
                               .missing = missing_policy(arguments),
                               .labels = arguments.has("labels"),
                               .interval = interval_level(arguments),
                               .contributions = arguments.has("contributions"),
                               .times = survival_times(arguments)};
  const ReadOptions reading = read_options(arguments, terminal);
  Outputs outputs(arguments, arguments.files);

  const NamedModel model = load_model(arguments.files[0]);
  const Table table = Table::open({arguments.files.begin() + 1, arguments.files.end()}, reading);
  write_predictions(model, table, options, [&](std::string_view text) {
    if (outputs.direct()) terminal.clear();
    outputs.write("output", text);
  });
  terminal.clear();
  outputs.commit();
  return Exit::success;
}

}  // namespace navereg::cli
