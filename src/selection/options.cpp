#include "selection/options.hpp"

#include "family/family.hpp"
#include "message/error.hpp"
#include "message/refuse.hpp"

namespace navereg::selection {
namespace {

using message::mention;
using table::fail_settings;

void validate_metric(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  const std::string metric = mention("metric");
  const bool of_classes = options.metric == Metric::auc || options.metric == Metric::error_rate;
  const FamilyTraits& family = traits(estimator.family);
  if (options.metric == Metric::concordance && !family.survival)
    fail_settings("{} is the concordance, which judges survival, but the family is {}", metric,
                  family.name);
  if (options.metric == Metric::auc && family.many_classes)
    fail_settings("{} is the AUC, which judges two classes; the error rate judges any number",
                  metric);
  if (of_classes && !family.classifies && !family.many_classes) {
    fail_settings("{} is {}, which judges classes, but the family is {}", metric,
                  options.metric == Metric::auc ? "the AUC" : "the error rate",
                  to_string(estimator.family));
  }
  const bool own_metric = options.metric != Metric::deviance;
  if (options.scorer && own_metric)
    fail_settings("give {} or {}, not both", metric, mention("scorer"));
  if (options.scorer && options.criterion != Criterion::cv)
    fail_settings("a scorer needs folds, so {} must be cv", mention("criterion"));
  if (own_metric && options.criterion != Criterion::cv && options.criterion != Criterion::loo)
    fail_settings("{} judges rows that are held out, so {} must be cv or loo", metric,
                  mention("criterion"));
  if ((own_metric || options.scorer) && !has_rows)
    fail_settings("moments give only the mean squared error; any other {} needs the rows", metric);
}

void validate_criterion(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  if (options.criterion == Criterion::cv) return;
  const std::string criterion = mention("criterion");
  if (options.relax)
    fail_settings("{} is judged on folds, so {} must be cv", mention("relax"), criterion);
  if (options.criterion != Criterion::loo) {
    if (options.rule == Rule::min) return;
    regression::refuse(
        "rule", "`one_se`",
        "be min unless the criterion is cv or loo, since only they give a standard error");
  }
  if (!regression::least_squares(estimator))
    fail_settings("{} is loo, which is for least squares; cv suits every loss", criterion);
  if (!has_rows) fail_settings("{} is loo, which needs the rows and not their moments", criterion);
  if (options.folds || options.time_series || !options.groups.empty() || !options.splits.empty()) {
    fail_settings(
        "{} is loo, which makes its own folds; it must be cv to go with {}, {}, {} or splits",
        criterion, mention("folds"), mention("groups"), mention("time_series"));
  }
}

}  // namespace

void validate_options(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  validate_metric(estimator, options, has_rows);
  validate_criterion(estimator, options, has_rows);
}

}  // namespace navereg::selection
