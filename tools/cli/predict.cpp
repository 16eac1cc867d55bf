#include "commands.hpp"
#include "io/error.hpp"
#include "io/prediction.hpp"
#include "io/text.hpp"
#include "outputs.hpp"
#include "report/csv.hpp"
#include "settings.hpp"

namespace navereg::cli {
namespace {

std::string prediction_header(const std::vector<std::string>& keep, bool labels) {
  std::string line;
  for (const std::string& name : keep) {
    const bool clash = name == "prediction" || (labels && name == "label");
    report::append_csv_text(line, clash ? "input:" + name : io::clean_text(name));
    line += ',';
  }
  return line + (labels ? "prediction,label\n" : "prediction\n");
}

/// `classes` is empty unless labels are wanted.
std::string prediction_rows(const arma::vec& predictions, const std::vector<std::string>& kept,
                            const std::vector<std::string>& classes) {
  std::string text;
  const std::size_t width = kept.size() / predictions.n_elem;
  for (std::size_t i = 0; i < predictions.n_elem; ++i) {
    for (std::size_t k = 0; k < width; ++k) {
      report::append_csv_text(text, kept[i * width + k]);
      text += ',';
    }
    report::append_csv_number(text, predictions[i]);
    if (!classes.empty()) {
      report::append_csv_text(
          text += ',', std::isnan(predictions[i]) ? "" : classes[predictions[i] > 0.5 ? 1 : 0]);
    }
    text += '\n';
  }
  return text;
}

}  // namespace

Exit run_predict(const Arguments& arguments, Terminal& terminal) {
  if (arguments.files.size() < 2) misuse("predict needs a model file and then a data file");
  if (output_format(arguments).value_or(Format::csv) != Format::csv) {
    misuse("predict writes only CSV; see --format and the extension of --output");
  }
  const std::vector<std::string> keep = arguments.list("keep");
  const auto missing = missing_policy(arguments);
  const io::ReadOptions options = read_options(arguments, terminal);
  Outputs outputs(arguments, arguments.files);

  io::ModelFile file = io::read_model(arguments.files[0]);
  file.encoding.missing = missing.value_or(file.encoding.missing);
  if (!file.model.certificate().converged()) {
    terminal.warning(fmt::format("the fit in {} did not converge", arguments.files[0]));
  }
  std::vector<std::string> classes;
  if (arguments.has("labels")) {
    if (file.model.family() != Family::binomial) {
      misuse("--labels needs a binomial model, and this one is {}", to_string(file.model.family()));
    }
    classes =
        file.encoding.classes.empty() ? std::vector<std::string>{"0", "1"} : file.encoding.classes;
  }

  const DataFiles data = open_data(std::span(arguments.files).subspan(1), arguments, options);
  outputs.write("output", prediction_header(keep, !classes.empty()));
  const io::PredictionSink sink = [&](const arma::vec& predictions, const auto& kept) {
    if (outputs.direct()) terminal.clear();
    outputs.write("output", prediction_rows(predictions, kept, classes));
  };
  for (const io::Input& input : data.inputs) {
    data.svmlight ? io::predict_svmlight(file, input, arguments.has("zero-based"), options, sink)
                  : io::predict_table(file, input, keep, options, sink);
  }
  terminal.clear();
  outputs.commit();
  return Exit::success;
}

}  // namespace navereg::cli
