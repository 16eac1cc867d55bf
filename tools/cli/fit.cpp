#include <navereg/workflow.hpp>

#include "commands.hpp"
#include "outputs.hpp"
#include "settings.hpp"
#include "wording.hpp"

namespace navereg::cli {
namespace {

std::vector<std::string> files_read(const Arguments& arguments) {
  std::vector<std::string> files = arguments.files;
  for (const char* option : {"penalty-file", "prior-model"}) {
    if (const auto path = arguments.text(option)) files.push_back(*path);
  }
  return files;
}

/// Options that are allowed, but probably do not do what was meant.
std::vector<Notice> doubts(const Arguments& arguments, const Study& study) {
  std::vector<Notice> found;
  const auto doubt = [&found](std::string text) {
    found.push_back({.topic = "options", .message = {{std::move(text)}}, .warning = true});
  };
  if (arguments.command == "path" && arguments.has("output") && !output_format(arguments)) {
    doubt(
        "--output gets the table, which may leave out some results; --format csv or json gives "
        "all");
  }
  if (const auto plot = arguments.text("plot"); plot && extension_of(*plot) != ".svg") {
    doubt("--plot writes SVG, whatever the file is called");
  }
  for (const char* option : {"folds", "fold-column", "time-series"}) {
    if (study.options.criterion == Criterion::cv || !arguments.has(option)) continue;
    doubt(fmt::format("--{} forms no folds unless --criterion is cv", option));
  }
  return found;
}

void write_outputs(const Results& results, const Arguments& arguments, ReportFormat format,
                   Outputs& outputs) {
  const auto write = [&](const char* option, ReportFormat kind) {
    write_report(
        results, kind, [&](std::string_view text) { outputs.write(option, text); }, as_option);
  };
  if (arguments.has("model")) outputs.write("model", format_model(named_model(results)));
  if (arguments.has("plot")) write("plot", ReportFormat::svg);
  if (arguments.has("report")) write("report", ReportFormat::html);
  // A reader such as `head` may close the pipe, and the files should not be lost with it.
  if (outputs.direct()) outputs.commit();
  write("output", format);
  outputs.commit();
}

}  // namespace

Exit run_fit(const Arguments& arguments, Terminal& terminal) {
  Study study = study_of(arguments);
  const ReportFormat format = output_format(arguments).value_or(ReportFormat::table);
  const ReadOptions reading = read_options(arguments, terminal);
  Outputs outputs(arguments, files_read(arguments));

  std::vector<Notice> notices;
  const auto keep = [&](const Notice& notice) {
    terminal.show(notice);
    notices.push_back(notice);
  };
  add_beliefs_from_files(arguments, {.notice = keep}, study);
  std::ranges::for_each(doubts(arguments, study), keep);
  study.pass_started = [&terminal](std::size_t pass) { terminal.start_pass(pass); };
  study.estimator.progress = [&terminal](double fraction) {
    terminal.progress("fitting", fraction);
    return true;
  };
  const Table table = Table::open(arguments.files, reading);
  Results results =
      arguments.command == "select" ? select_table(table, study) : fit_table(table, study);
  results.notices.insert(results.notices.begin(), notices.begin(), notices.end());
  terminal.clear();
  write_outputs(results, arguments, format, outputs);
  const bool converged = results.fit.path.converged() && !arma::any(results.fit.unconverged);
  return converged ? Exit::success : Exit::not_converged;
}

}  // namespace navereg::cli
