// R's arguments as a Study, and the run of that study.
#include <navereg/output.hpp>

#include "binding.hpp"

namespace navereg::r {
namespace {

Family family_of(const Fields& settings) {
  std::vector<std::string_view> names;
  for (const Family family : all_families()) names.push_back(to_string(family));
  return all_families()[settings.choice<std::size_t>("family", names).value_or(0)];
}

std::optional<double> family_parameter_of(const Fields& settings, Family chosen) {
  const std::string own(traits(chosen).parameter);
  for (const Family family : families()) {
    const std::string parameter(traits(family).parameter);
    if (parameter.empty() || parameter == own || !settings.has(parameter.c_str())) continue;
    refuse("`" + parameter + "` is a parameter of a family such as " +
           in_quotes(to_string(family)) + ", and not of " + in_quotes(to_string(chosen)));
  }
  return own.empty() ? std::nullopt : settings.number(own.c_str());
}

void read_estimator(const Fields& settings, Estimator& estimator) {
  estimator.family = family_of(settings);
  estimator.family_parameter = family_parameter_of(settings, estimator.family);
  estimator.ties = settings.choice<Ties>("ties", {"efron", "breslow"}).value_or(estimator.ties);
  estimator.intercept = settings.flag("intercept").value_or(estimator.intercept);
  estimator.standardize = settings.flag("standardize").value_or(estimator.standardize);
  estimator.n_lambda = settings.count("n_lambda").value_or(estimator.n_lambda);
  estimator.lambda_min_ratio = settings.number("lambda_min_ratio");
  estimator.method =
      settings.choice<Method>("method", {"automatic", "smoothing"}).value_or(estimator.method);
  estimator.tolerance = settings.number("tolerance").value_or(estimator.tolerance);
  estimator.max_iterations = settings.count("max_iterations").value_or(estimator.max_iterations);
  estimator.threads = settings.count("threads").value_or(estimator.threads);
}

/// Values that a selection searches. A plain fit takes one.
arma::vec searched_values(const Fields& settings, const char* name, double usual) {
  arma::vec values = settings.numbers(name);
  if (values.n_elem > 1 && !settings.has("criterion"))
    refuse("`" + std::string(name) + "` takes one value here; cv_navereg() searches several");
  return values.empty() ? arma::vec{usual} : values;
}

void read_penalty(const Fields& settings, Study& study) {
  Penalty& penalty = study.estimator.penalty;
  study.options.lambdas = settings.numbers("lambda");
  study.options.l1_ratios = searched_values(settings, "l1_ratio", penalty.l1_ratio);
  study.options.wrong_sign_weights =
      searched_values(settings, "wrong_sign_weight", penalty.wrong_sign_weight);
  penalty.l1_ratio = study.options.l1_ratios[0];
  penalty.positive = {settings.number("positive_weight").value_or(1)};
  penalty.negative = {settings.number("negative_weight").value_or(1)};
  penalty.concave =
      settings.choice<Concave>("concave", {"none", "mcp", "scad"}).value_or(penalty.concave);
  penalty.concavity = settings.number("concavity");
  penalty.group_ratio = settings.number("group_ratio").value_or(penalty.group_ratio);
}

void read_relations_and_groups(const Fields& settings, Study& study) {
  study.required_relations = settings.texts("constraints");
  study.expected_relations = settings.texts("expected_relations");
  study.group_by_column = settings.flag("group_by_column").value_or(false);
  for (const Fields& group : settings.each("feature_groups"))
    study.feature_groups.push_back(group.texts("names"));
}

/// `stated` has the names that one argument speaks of, and their values for a member of Belief.
void add_beliefs(const Fields& stated, std::vector<Belief>& beliefs) {
  const std::vector<std::string> names = stated.texts("names");
  const Message origin{{"`" + stated.text("argument").value_or("") + "`"}};
  const std::size_t first = beliefs.size();
  for (const std::string& name : names) beliefs.push_back({.name = name, .origin = origin});
  const auto set = [&]<class Value>(const char* field, std::optional<Value> Belief::*member) {
    for (std::size_t k = first; const double value : stated.numbers(field))
      beliefs.at(k++).*member = static_cast<Value>(value);
  };
  set("sign", &Belief::sign);
  set("trend", &Belief::trend);
  set("positive", &Belief::positive);
  set("negative", &Belief::negative);
  set("prior", &Belief::prior);
  set("expected_lower", &Belief::expected_lower);
  set("expected_upper", &Belief::expected_upper);
  set("lower", &Belief::lower);
  set("upper", &Belief::upper);
}

void read_selection(const Fields& settings, SelectOptions& options) {
  options.criterion =
      settings.choice<Criterion>("criterion", {"cv", "aic", "bic", "ebic", "gcv", "loo"})
          .value_or(options.criterion);
  options.rule = settings.choice<Rule>("rule", {"min", "1se"}).value_or(options.rule);
  options.metric =
      settings.choice<Metric>("metric", {"deviance", "mae", "auc", "error-rate", "concordance"})
          .value_or(options.metric);
  options.folds = settings.count("folds");
  options.seed = settings.count("seed").value_or(options.seed);
  options.time_series = settings.flag("time_series").value_or(options.time_series);
  options.relax = settings.flag("relax").value_or(options.relax);
  options.lambda_per_target = settings.flag("lambda_per_target").value_or(false);
}

Results run_study(const Fields& data, const Fields& settings, Study study) {
  const bool selecting = settings.has("criterion");
  if (data.has("columns")) {
    study.roles = roles_of(data, settings);
    std::vector<Notice> repeated_in_results;
    const char* name = data.flag("subset").value_or(false) ? "the subset" : "the data";
    const Table table = table_of(data, name, repeated_in_results);
    return selecting ? select_table(table, study) : fit_table(table, study);
  }
  study.options.groups = data.indices("groups");
  const EncodedData encoded = encoded_data_of(data);
  return selecting ? select_encoded(encoded, study) : fit_encoded(encoded, study);
}

Results run_interruptibly(const Fields& data, const Fields& settings) {
  Study study = study_of(settings);
  Interrupts interrupts;
  study.estimator.progress = [&interrupts](double /*fraction*/) { return interrupts.keep_going(); };
  try {
    Results results = run_study(data, settings, std::move(study));
    interrupts.rethrow();
    return results;
  } catch (const Cancelled&) {
    interrupts.rethrow();
    throw;
  }
}

std::string report_text(const Results& results, ReportFormat format) {
  std::string text;
  write_report(
      results, format, [&text](std::string_view piece) { text += piece; }, as_argument);
  return text;
}

/// The JSON report without its coefficients, which R gets in less space from `describe`. Each key
/// of the report starts a piece of its own.
std::string report_without_coefficients(const Results& results) {
  std::string text;
  bool wanted = true;
  const auto keep = [&](std::string_view piece) {
    if (piece.starts_with(",\n  \"")) wanted = !piece.starts_with(",\n  \"coefficients\"");
    if (wanted) text += piece;
  };
  write_report(results, ReportFormat::json, keep, as_argument);
  return text;
}

}  // namespace

Study study_of(const Fields& settings) {
  Study study;
  read_estimator(settings, study.estimator);
  read_penalty(settings, study);
  read_relations_and_groups(settings, study);
  read_selection(settings, study.options);
  for (const Fields& stated : settings.each("beliefs")) add_beliefs(stated, study.beliefs);
  if (const auto text = settings.text("prior_model"))
    study.prior_model = parse_model(*text, "`prior`");
  if (const auto resamples = settings.count("bootstrap")) {
    const double level = settings.number("level").value_or(BootstrapOptions().level);
    study.bootstrap = BootstrapOptions{.resamples = *resamples, .level = level};
  }
  return study;
}

Record fit(const Fields& arguments) {
  const Fields data = arguments.fields("data");
  const Fields settings = arguments.fields("settings");
  // A report that cannot be written is refused before the work is done.
  std::optional<OutputFile> page;
  if (const auto path = settings.text("report")) page.emplace(*path);

  Results results = run_interruptibly(data, settings);
  // R has coded two classes itself, since a factor's order decides which of them is the success.
  if (results.encoder.classes.empty()) results.encoder.classes = data.texts("classes");
  if (page) {
    page->write(report_text(results, ReportFormat::html));
    page->commit();
  }
  std::vector<Record> path;
  for (const Model& model : results.fit.path) path.push_back(describe(model));
  Record record;
  record.add("model", describe(named_model(results)))
      .add("path", path)
      .add("report", report_without_coefficients(results))
      .add("summary", report_text(results, ReportFormat::table))
      .add("notices", describe(results.notices));
  // JSON cannot hold an end that is infinite.
  if (results.bootstrap)
    record.add("lower", results.bootstrap->lower).add("upper", results.bootstrap->upper);
  return record;
}

}  // namespace navereg::r
