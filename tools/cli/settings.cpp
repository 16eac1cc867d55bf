#include "settings.hpp"

#include <filesystem>

#include "io/error.hpp"
#include "io/svmlight.hpp"
#include "io/text.hpp"

namespace navereg::cli {
namespace {

constexpr Range weight_range{[](double x) { return x >= 0; }, "a number, 0 or more, or inf"};
constexpr Range lambda_range{[](double x) { return x >= 0 && std::isfinite(x); },
                             "a finite number, 0 or more"};
constexpr Range positive_range{[](double x) { return x > 0 && std::isfinite(x); },
                               "a positive number"};
constexpr Range share_range{[](double x) { return x >= 0 && x <= 1; }, "a number from 0 to 1"};
constexpr Range ratio_range{[](double x) { return x > 0 && x < 1; },
                            "a number strictly between 0 and 1"};

/// Values that `select` searches; the other commands take one.
arma::vec searched(const Arguments& arguments, std::string_view option, const Range& range,
                   double usual) {
  const std::vector<double> values = arguments.numbers(option, range);
  if (values.size() > 1 && arguments.command != "select") {
    misuse("--{} takes one value here; `navereg select` searches several", option);
  }
  return values.empty() ? arma::vec{usual} : arma::vec(values);
}

void read_penalty(const Arguments& arguments, FitSettings& settings) {
  const auto named =
      arguments.choice<double>("penalty", {{"ridge", 0}, {"lasso", 1}, {"elastic-net", 0.5}});
  const arma::vec ratios = searched(arguments, "l1-ratio", share_range, named.value_or(0));
  if (named && *named != 0.5 && arma::any(ratios != *named)) {
    misuse("--l1-ratio goes with --penalty elastic-net, not {}",
           arguments.text("penalty").value_or(""));
  }
  settings.options.l1_ratios = ratios;
  settings.options.wrong_sign_weights = searched(arguments, "wrong-sign-weight", weight_range, 100);
  settings.estimator.penalty = {
      .l1_ratio = ratios[0],
      .positive = {arguments.number("positive-weight", weight_range).value_or(1)},
      .negative = {arguments.number("negative-weight", weight_range).value_or(1)}};
}

void read_grid(const Arguments& arguments, FitSettings& settings) {
  Estimator& estimator = settings.estimator;
  settings.options.lambdas = arguments.numbers("lambda", lambda_range);
  if (arguments.command == "fit" && settings.options.lambdas.n_elem != 1) {
    misuse("fit needs one --lambda; `navereg select` chooses it, and `navereg path` fits several");
  }
  if (arguments.has("lambda"))
    arguments.forbid({"n-lambda", "lambda-min-ratio"}, "with --lambda, which gives the grid");
  estimator.n_lambda = arguments.count("n-lambda", 1, 1'000'000).value_or(estimator.n_lambda);
  estimator.lambda_min_ratio = arguments.number("lambda-min-ratio", ratio_range);
}

void read_solver(const Arguments& arguments, Estimator& estimator) {
  using nave::Smoothing;
  estimator.family = arguments
                         .choice<Family>("family", {{"gaussian", Family::gaussian},
                                                    {"binomial", Family::binomial},
                                                    {"poisson", Family::poisson}})
                         .value_or(estimator.family);
  estimator.intercept = !arguments.has("no-intercept");
  estimator.standardize = !arguments.has("no-standardize");
  estimator.smoothing =
      arguments
          .choice<Smoothing>("smoothing", {{"rational", Smoothing::rational},
                                           {"exponential", Smoothing::exponential}})
          .value_or(estimator.smoothing);
  estimator.tolerance = arguments.number("tolerance", positive_range).value_or(estimator.tolerance);
  estimator.max_iterations =
      arguments.count("max-iterations", 1).value_or(estimator.max_iterations);
  estimator.threads = arguments.count("threads", 0).value_or(0);
}

void read_selection(const Arguments& arguments, SelectOptions& options) {
  options.criterion = arguments
                          .choice<Criterion>("criterion", {{"cv", Criterion::cv},
                                                           {"aic", Criterion::aic},
                                                           {"bic", Criterion::bic},
                                                           {"ebic", Criterion::ebic},
                                                           {"gcv", Criterion::gcv}})
                          .value_or(Criterion::cv);
  options.rule = arguments.choice<Rule>("rule", {{"min", Rule::min}, {"1se", Rule::one_se}})
                     .value_or(Rule::min);
  options.time_series = arguments.has("time-series");
  options.folds = arguments.count("folds", options.time_series ? 1 : 2, UINT32_MAX);
  options.seed = arguments.count("seed", 0).value_or(0);
  if (options.criterion != Criterion::cv && options.rule == Rule::one_se) {
    misuse("--rule 1se needs --criterion cv, since only folds give a standard error");
  }
}

std::optional<char> read_separator(const Arguments& arguments) {
  const auto word = arguments.text("separator");
  if (word && word->size() == 1) {
    const char c = word->front();
    if (!io::can_separate(c)) {
      Arguments::refuse("separator", *word, "no letter, quote or part of a number");
    }
    return c;
  }
  return arguments.choice<char>("separator", {{"comma", ','},
                                              {"semicolon", ';'},
                                              {"tab", '\t'},
                                              {"\\t", '\t'},
                                              {"pipe", '|'},
                                              {"space", ' '}});
}

}  // namespace

std::optional<io::Missing> missing_policy(const Arguments& arguments) {
  using io::Missing;
  return arguments.choice<Missing>(
      "missing", {{"error", Missing::error}, {"drop", Missing::drop}, {"mean", Missing::mean}});
}

std::optional<Format> output_format(const Arguments& arguments) {
  if (arguments.has("format")) {
    return arguments.choice<Format>(
        "format", {{"table", Format::table}, {"csv", Format::csv}, {"json", Format::json}});
  }
  const std::string extension = io::fold_case(
      std::filesystem::path(arguments.text("output").value_or("")).extension().string());
  if (extension == ".csv") return Format::csv;
  if (extension == ".json") return Format::json;
  return std::nullopt;
}

FitSettings fit_settings(const Arguments& arguments) {
  using io::Streaming;
  if (arguments.files.empty())
    misuse("{} needs a data file, or - for standard input", arguments.command);
  FitSettings settings;
  read_solver(arguments, settings.estimator);
  read_penalty(arguments, settings);
  read_grid(arguments, settings);
  read_selection(arguments, settings.options);
  settings.format = output_format(arguments).value_or(Format::table);
  settings.roles = {.target = arguments.text("target").value_or(""),
                    .weights = arguments.text("weights"),
                    .offset = arguments.text("offset"),
                    .groups = arguments.text("fold-column"),
                    .features = arguments.list("features"),
                    .drop = arguments.list("drop"),
                    .categorical = arguments.list("categorical"),
                    .missing = missing_policy(arguments).value_or(io::Missing::drop),
                    .family = settings.estimator.family};
  settings.streaming = arguments
                           .choice<Streaming>("stream", {{"auto", Streaming::automatic},
                                                         {"always", Streaming::always},
                                                         {"never", Streaming::never}})
                           .value_or(Streaming::automatic);
  if (settings.streaming == Streaming::always && settings.estimator.family != Family::gaussian) {
    misuse("--stream always needs --family gaussian, since other losses need the rows");
  }
  return settings;
}

io::ReadOptions read_options(const Arguments& arguments, Terminal& terminal) {
  using io::Mark;
  return {.separator = read_separator(arguments),
          .decimal = arguments
                         .choice<Mark>("decimal", {{"point", Mark::point},
                                                   {"comma", Mark::comma},
                                                   {".", Mark::point},
                                                   {",", Mark::comma}})
                         .value_or(Mark::unknown),
          .header = arguments.choice<bool>("header", {{"yes", true}, {"no", false}}),
          .skip_lines = arguments.count("skip-lines", 0).value_or(0),
          .encoding = arguments.text("encoding").value_or(""),
          .missing_values = arguments.list("missing-values"),
          .threads = arguments.count("threads", 0).value_or(0),
          .notice = [&terminal](const std::string& message) { terminal.notice(message); },
          .warning = [&terminal](const std::string& message) { terminal.warning(message); },
          .progress = [&terminal](double fraction) { terminal.progress("reading", fraction); }};
}

DataFiles open_data(std::span<const std::string> paths, const Arguments& arguments,
                    const io::ReadOptions& options) {
  const auto stated = arguments.choice<bool>("input-format", {{"csv", false}, {"svmlight", true}});
  if (std::count(paths.begin(), paths.end(), "-") > 1)
    misuse("standard input can be read only once");
  DataFiles files;
  for (const std::string& path : paths) {
    const io::Input input = io::Input::open(path);
    const bool svmlight = stated ? *stated : io::is_svmlight(input, options);
    if (!files.inputs.empty() && svmlight != files.svmlight) {
      io::fail("only one of {} and {} is an svmlight file (--input-format)", files.inputs[0].name(),
               input.name());
    }
    files.svmlight = svmlight;
    files.inputs.push_back(input);
  }
  if (files.svmlight) {
    arguments.forbid({"features", "drop", "categorical", "weights", "offset", "fold-column", "keep",
                      "separator", "decimal", "header", "skip-lines", "missing-values"},
                     "with an svmlight file (--input-format)");
  } else {
    arguments.forbid({"zero-based"}, "unless the file is in svmlight format");
  }
  return files;
}

}  // namespace navereg::cli
