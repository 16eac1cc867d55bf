#include "selection/options.hpp"

#include "family/family.hpp"
#include "message/refuse.hpp"

namespace navereg::selection {
namespace {

void validate_metric(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  using regression::refuse;
  const bool of_classes = options.metric == Metric::auc || options.metric == Metric::error_rate;
  if (of_classes && !traits(estimator.family).classifies) {
    refuse(fmt::format("`metric` is {}, which judges classes, but `family` is {}",
                       options.metric == Metric::auc ? "the AUC" : "the error rate",
                       to_string(estimator.family)));
  }
  const bool own_metric = options.metric != Metric::deviance;
  if (options.scorer && own_metric) refuse("give `metric` or `scorer`, not both");
  if (options.scorer && options.criterion != Criterion::cv)
    refuse("`scorer` needs folds, so `criterion` must be cv");
  if (own_metric && options.criterion != Criterion::cv && options.criterion != Criterion::loo)
    refuse("`metric` judges rows that are held out, so `criterion` must be cv or loo");
  if ((own_metric || options.scorer) && !has_rows)
    refuse("moments give only the mean squared error; any other `metric` needs the rows");
}

void validate_criterion(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  using regression::refuse;
  if (options.criterion == Criterion::cv) return;
  if (options.relax) refuse("`relax` is chosen by folds, so `criterion` must be cv");
  if (options.criterion != Criterion::loo) {
    if (options.rule == Rule::min) return;
    refuse("rule", "`one_se`",
           "be min unless the criterion is cv or loo, since only they give a standard error");
  }
  if (!regression::least_squares(estimator))
    refuse("criterion", "loo", "be another for any loss but least squares; cv suits them all");
  if (!has_rows) refuse("criterion", "loo", "be another with moments, since it needs the rows");
  if (options.folds || options.time_series || !options.groups.empty() || !options.splits.empty())
    refuse("criterion", "loo", "be cv if `folds`, `groups`, `time_series` or `splits` is given");
}

}  // namespace

void validate_options(const Estimator& estimator, const SelectOptions& options, bool has_rows) {
  validate_metric(estimator, options, has_rows);
  validate_criterion(estimator, options, has_rows);
}

}  // namespace navereg::selection
