#include "settings.hpp"

#include <fmt/ranges.h>

#include <filesystem>

#include "syntax.hpp"

namespace navereg::cli {
namespace {

constexpr Range weight_range{[](double x) { return x >= 0; }, "a number, 0 or more, or inf"};
constexpr Range lambda_range{[](double x) { return x >= 0 && std::isfinite(x); },
                             "a finite number, 0 or more"};
constexpr Range positive_range{[](double x) { return x > 0 && std::isfinite(x); },
                               "a positive number"};
constexpr Range time_range{[](double x) { return std::isfinite(x); }, "a finite number"};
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

void read_penalty(const Arguments& arguments, Study& study) {
  const auto named = arguments.choice<double>(
      "penalty", {{"ridge", 0}, {"lasso", 1}, {"elastic-net", 0.5}, {"mcp", 1}, {"scad", 1}});
  const std::string name = arguments.text("penalty").value_or("");
  const bool concave = name == "mcp" || name == "scad";
  const bool grouped = arguments.has("group") || arguments.has("group-by-column");
  const arma::vec ratios =
      searched(arguments, "l1-ratio", share_range, named.value_or(grouped ? 1 : 0));
  if (named && *named != 0.5 && !concave && arma::any(ratios != *named))
    misuse("--l1-ratio goes with --penalty elastic-net, not {}", name);
  if (!grouped) arguments.forbid({"group-ratio"}, "without --group or --group-by-column");
  study.options.l1_ratios = ratios;
  study.options.wrong_sign_weights = searched(arguments, "wrong-sign-weight", weight_range, 100);
  study.estimator.penalty = {
      .l1_ratio = ratios[0],
      .positive = {arguments.number("positive-weight", weight_range).value_or(1)},
      .negative = {arguments.number("negative-weight", weight_range).value_or(1)},
      .group_ratio = arguments.number("group-ratio", share_range).value_or(1),
      .concavity = arguments.number("concavity", positive_range)};
  if (concave) study.estimator.penalty.concave = name == "mcp" ? Concave::mcp : Concave::scad;
}

/// Each value is one relation or one group, so these options are not lists.
void read_couplings(const Arguments& arguments, Study& study) {
  const auto each = [&](std::string_view option) {
    const auto found = arguments.values.find(option);
    return found == arguments.values.end() ? std::vector<std::string>() : found->second;
  };
  study.required_relations = each("require");
  study.expected_relations = each("expect");
  for (const std::string& group : each("group")) study.feature_groups.push_back(split_list(group));
  study.group_by_column = arguments.has("group-by-column");
}

void read_grid(const Arguments& arguments, Study& study) {
  Estimator& estimator = study.estimator;
  study.options.lambdas = arguments.numbers("lambda", lambda_range);
  study.options.lambda_per_target = arguments.has("lambda-per-target");
  if (arguments.command == "fit" && study.options.lambdas.n_elem != 1 &&
      !study.options.lambda_per_target) {
    misuse("fit needs one --lambda; `navereg select` chooses it, and `navereg path` fits several");
  }
  if (arguments.has("lambda"))
    arguments.forbid({"n-lambda", "lambda-min-ratio"}, "with --lambda, which gives the grid");
  estimator.n_lambda = arguments.count("n-lambda", 1, 1'000'000).value_or(estimator.n_lambda);
  estimator.lambda_min_ratio = arguments.number("lambda-min-ratio", ratio_range);
}

void read_solver(const Arguments& arguments, Estimator& estimator) {
  using nave::Smoothing;
  std::vector<std::pair<std::string_view, Family>> names;
  for (const Family family : all_families()) names.emplace_back(to_string(family), family);
  estimator.family = arguments.choice("family", names).value_or(estimator.family);
  for (const auto& [parameter, owners] : family_parameters()) {
    if (!arguments.has(parameter)) continue;
    if (parameter != traits(estimator.family).parameter)
      misuse("--{} needs --family {}", parameter, fmt::join(owners, " or "));
    estimator.family_parameter = arguments.number(parameter, positive_range);
  }
  if (arguments.has("ties") && !traits(estimator.family).survival)
    misuse("--ties needs --family cox");
  estimator.ties =
      arguments.choice<Ties>("ties", {{"efron", Ties::efron}, {"breslow", Ties::breslow}})
          .value_or(estimator.ties);
  estimator.method = arguments
                         .choice<Method>("method", {{"automatic", Method::automatic},
                                                    {"smoothing", Method::smoothing}})
                         .value_or(estimator.method);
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
                                                           {"loo", Criterion::loo},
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
  options.metric = arguments
                       .choice<Metric>("metric", {{"deviance", Metric::deviance},
                                                  {"mae", Metric::mae},
                                                  {"auc", Metric::auc},
                                                  {"error-rate", Metric::error_rate},
                                                  {"concordance", Metric::concordance}})
                       .value_or(Metric::deviance);
  options.relax = arguments.has("relax");
  if (options.criterion != Criterion::cv && options.criterion != Criterion::loo &&
      options.rule == Rule::one_se) {
    misuse("--rule 1se needs --criterion cv or loo, since only they give a standard error");
  }
}

std::optional<BootstrapOptions> read_bootstrap(const Arguments& arguments) {
  const auto resamples = arguments.count("bootstrap", 2, 1'000'000);
  const auto level = arguments.number("level", ratio_range);
  if (level && !resamples) misuse("--level goes with --bootstrap");
  if (!resamples) return std::nullopt;
  if (output_format(arguments) == ReportFormat::csv && !arguments.has("report"))
    misuse("CSV has no place for --bootstrap; use --format table or json, or add --report");
  return BootstrapOptions{.resamples = *resamples,
                          .level = level.value_or(BootstrapOptions().level)};
}

std::optional<char> read_separator(const Arguments& arguments) {
  const auto word = arguments.text("separator");
  if (word && word->size() == 1) return word->front();
  return arguments.choice<char>("separator", {{"comma", ','},
                                              {"semicolon", ';'},
                                              {"tab", '\t'},
                                              {"\\t", '\t'},
                                              {"pipe", '|'},
                                              {"space", ' '}});
}

/// Each --order is one column and its levels.
void read_orders(const Arguments& arguments, Roles& roles) {
  const auto found = arguments.values.find("order");
  if (found == arguments.values.end()) return;
  for (const std::string& value : found->second) {
    std::vector<std::string> levels = split_list(value);
    // The first = divides here, since a level such as <=30 may have one.
    const std::size_t mark = levels.empty() ? std::string::npos : levels[0].find('=');
    if (mark == 0 || mark == std::string::npos || levels.size() < 2) {
      Arguments::refuse("order", value, "a column and two or more levels, as in size=S,M,L");
    }
    const std::string column = levels[0].substr(0, mark);
    levels[0].erase(0, mark + 1);
    roles.order[column] = levels;
  }
}

/// Each --base is a rule for all columns, or lists columns and their levels.
void read_bases(const Arguments& arguments, Roles& roles) {
  static const std::map<std::string, BaseLevel> rules{{"first", BaseLevel::first},
                                                      {"most-common", BaseLevel::most_common},
                                                      {"none", BaseLevel::none}};
  for (const std::string& item : arguments.list("base")) {
    const std::size_t mark = item.find('=');
    if (rules.contains(item)) {
      roles.base = rules.at(item);
    } else if (mark > 0 && mark != item.npos) {
      roles.base_levels[item.substr(0, mark)] = item.substr(mark + 1);
    } else {
      Arguments::refuse("base", item, "first, most-common, none, or a level as in region=north");
    }
  }
}

Roles read_roles(const Arguments& arguments) {
  Roles roles{.target = arguments.text("target").value_or(""),
              .weights = arguments.text("weights"),
              .offset = arguments.text("offset"),
              .groups = arguments.text("fold-column"),
              .features = arguments.list("features"),
              .drop = arguments.list("drop"),
              .categorical = arguments.list("categorical"),
              .missing = missing_policy(arguments).value_or(Missing::drop),
              .formula = arguments.text("formula").value_or(""),
              .exposure = arguments.text("exposure"),
              .targets = arguments.list("targets"),
              .offsets = arguments.list("offsets"),
              .event = arguments.text("event"),
              .start = arguments.text("start"),
              .strata = arguments.text("strata")};
  read_orders(arguments, roles);
  read_bases(arguments, roles);
  for (const auto& [column, count] : arguments.pairs("bins", "a column and a count, as in age=5")) {
    roles.bins[column] = Arguments{.values = {{"bins", {count}}}}.count("bins", 1).value_or(0);
  }
  return roles;
}

}  // namespace

std::optional<Missing> missing_policy(const Arguments& arguments) {
  return arguments.choice<Missing>("missing", {{"error", Missing::error},
                                               {"drop", Missing::drop},
                                               {"mean", Missing::mean},
                                               {"indicate", Missing::indicate}});
}

std::optional<double> interval_level(const Arguments& arguments) {
  return arguments.number("interval", ratio_range);
}

arma::vec survival_times(const Arguments& arguments) {
  return arguments.numbers("times", time_range);
}

std::string extension_of(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

std::optional<ReportFormat> output_format(const Arguments& arguments) {
  if (arguments.has("format")) {
    return arguments.choice<ReportFormat>(
        "format",
        {{"table", ReportFormat::table}, {"csv", ReportFormat::csv}, {"json", ReportFormat::json}});
  }
  const std::string extension = extension_of(arguments.text("output").value_or(""));
  if (extension == ".csv") return ReportFormat::csv;
  if (extension == ".json") return ReportFormat::json;
  return std::nullopt;
}

Study study_of(const Arguments& arguments) {
  if (arguments.files.empty())
    misuse("{} needs a data file, or - for standard input", arguments.command);
  Study study{.roles = read_roles(arguments), .beliefs = stated_beliefs(arguments)};
  read_solver(arguments, study.estimator);
  read_penalty(arguments, study);
  read_couplings(arguments, study);
  read_grid(arguments, study);
  read_selection(arguments, study.options);
  study.bootstrap = read_bootstrap(arguments);
  study.streaming = arguments
                        .choice<Streaming>("stream", {{"auto", Streaming::automatic},
                                                      {"always", Streaming::always},
                                                      {"never", Streaming::never}})
                        .value_or(Streaming::automatic);
  return study;
}

ReadOptions read_options(const Arguments& arguments, Terminal& terminal) {
  return {.format = arguments.text("input-format").value_or(""),
          .separator = read_separator(arguments),
          .decimal = arguments
                         .choice<DecimalMark>("decimal", {{"point", DecimalMark::point},
                                                          {"comma", DecimalMark::comma},
                                                          {".", DecimalMark::point},
                                                          {",", DecimalMark::comma}})
                         .value_or(DecimalMark::unknown),
          .header = arguments.choice<bool>("header", {{"yes", true}, {"no", false}}),
          .skip_lines = arguments.count("skip-lines", 0).value_or(0),
          .charset = arguments.text("encoding").value_or(""),
          .missing_values = arguments.list("missing-values"),
          .keep_values = arguments.list("keep-values"),
          .strip_suffixes = arguments.list("strip-suffixes"),
          .zero_based = arguments.has("zero-based"),
          .threads = arguments.count("threads", 0).value_or(0),
          .notice = [&terminal](const Notice& notice) { terminal.show(notice); },
          .progress = [&terminal](double fraction) { terminal.progress("reading", fraction); },
          .sheet = arguments.text("sheet").value_or("")};
}

}  // namespace navereg::cli
