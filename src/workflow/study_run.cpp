#include "workflow/study_run.hpp"

#include "family/family.hpp"
#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "fit/validation.hpp"
#include "formats/limits.hpp"
#include "formats/reading.hpp"
#include "message/names.hpp"
#include "report/outputs/outputs.hpp"
#include "report/terms/measures.hpp"
#include "selection/options.hpp"
#include "workflow/outputs/outputs.hpp"
#include "workflow/relations.hpp"

namespace navereg::table {
namespace {

void check_family_parameter(const Estimator& estimator) {
  const regression::FamilyDefinition& family = regression::definition(estimator.family);
  const std::optional<double> value = estimator.family_parameter;
  if (!value || family.traits.parameter.empty() || family.parameter.holds(*value)) return;
  fail_settings("{} is {}, but must {}", mention(family.traits.parameter), *value,
                family.parameter.rule);
}

Encoder default_encoder(std::size_t features) {
  std::vector<std::string> names(features);
  for (std::size_t j = 0; j < features; ++j) names[j] = default_name(j);
  return Encoder::numeric(names);
}

arma::sp_mat summed_for_each_output(const Results& results) {
  const arma::sp_mat sums = report::summed_effects(results.encoder);
  const std::size_t outputs = results.fit.model.outputs();
  return sums.empty() || outputs == 1
             ? sums
             : arma::sp_mat(arma::kron(sums, arma::speye(outputs, outputs)));
}

}  // namespace

StudyRun::StudyRun(const Study& study, bool selecting, const ReadOptions& listener)
    : study_(study),
      results_{.estimator = study.estimator, .options = study.options, .selected = selecting},
      voice_(keeping_notices(listener, results_.notices)) {
  check_family_parameter(study.estimator);
  if (study.bootstrap) selection::validate_bootstrap(*study.bootstrap);
}

void StudyRun::pose_several(std::size_t features, std::size_t outputs) {
  Penalty& penalty = results_.estimator.penalty;
  regression::repeat_for_outputs(penalty, features, outputs);
  regression::repeat_for_outputs(results_.options.expected_signs, features, outputs);
  regression::require_length_for_outputs(penalty, results_.options.expected_signs, features,
                                         outputs);
  const Encoder encoder =
      results_.encoder.columns.empty() ? default_encoder(features) : results_.encoder;
  pose_outputs(study_, encoder, report::names_of_outputs(results_.encoder, outputs), voice_,
               penalty, results_.options);
  check_size(features * outputs);
}

void StudyRun::pose(std::size_t features, std::size_t outputs) {
  if (!results_.encoder.intercept) results_.estimator.intercept = false;
  if (results_.options.lambda_per_target &&
      !(outputs > 1 && traits(results_.estimator.family).least_squares))
    fail_settings("{} needs several targets", mention("lambda_per_target"));
  if (outputs > 1) return pose_several(features, outputs);
  if (study_.prior_model && study_.prior_model->model.outputs() > 1)
    fail_settings("{} has several classes or targets, but this fit has not",
                  mention("prior_model"));
  const bool couples = has_couplings(study_);
  if (study_.prior_model || !study_.beliefs.empty() || couples) {
    const bool named = !results_.encoder.columns.empty();
    const Encoder unnamed = named ? Encoder() : default_encoder(features);
    const Encoder& encoder = named ? results_.encoder : unnamed;
    Penalty& penalty = results_.estimator.penalty;
    if (study_.prior_model) {
      for (const Notice& notice : apply_prior_model(*study_.prior_model, encoder, penalty))
        tell(voice_, notice);
    }
    apply_beliefs(study_.beliefs, encoder, penalty, results_.options);
    if (couples) apply_couplings(study_, encoder, results_.options, penalty);
  }
  check_size(features);
}

void StudyRun::check_size(std::size_t features) const {
  const SelectOptions& options = results_.options;
  const std::size_t rows = results_.data.rows.used;
  const std::size_t length =
      options.lambdas.empty() ? results_.estimator.n_lambda : options.lambdas.n_elem;
  const bool sparse = options.l1_ratios.empty() ? results_.estimator.penalty.l1_ratio > 0
                                                : options.l1_ratios.min() > 0;
  const std::size_t kept = sparse ? std::min(features, rows) : features;
  // Besides its coefficients a fit has a certificate, and a selection holds a path for each fold.
  constexpr double fit_bytes = sizeof(Model) + 320;
  constexpr std::size_t usual_folds = 10;
  constexpr std::size_t blends = 5;
  const bool folded = results_.selected && options.criterion == Criterion::cv;
  const std::size_t folds = folded ? std::min(options.folds.value_or(usual_folds), rows) : 0;
  const auto paths = static_cast<double>((folds + 2) * (options.relax ? blends : 1));
  require_memory(
      static_cast<double>(length) * (8.0 * static_cast<double>(kept) + paths * fit_bytes),
      fmt::format("{} fits of {} features", length, features), "lower " + mention("n_lambda"));
}

Estimator StudyRun::believing_estimator() const {
  const SelectOptions& options = results_.options;
  Estimator estimator = results_.estimator;
  // As in selection, options that are left at their default leave the penalty its own weight.
  const double weight = options.wrong_sign_weights(0);
  if (!options.expected_signs.empty() || weight != Penalty().wrong_sign_weight)
    estimator.penalty = estimator.penalty.expecting(options.expected_signs, weight);
  return estimator;
}

template <class Source>
void StudyRun::follow_path(const Source& source) {
  const Estimator estimator = believing_estimator();
  const arma::vec& lambdas = results_.options.lambdas;
  Selection& fit = results_.fit;
  fit.path = lambdas.empty() ? estimator.path(source) : estimator.path(source, lambdas);
  fit.model = fit.path[0];
  fit.penalty = estimator.penalty;
}

void StudyRun::fit(const Data& rows) {
  if (results_.selected) {
    results_.fit = select(results_.estimator, rows, results_.options);
  } else if (results_.options.lambda_per_target) {
    fit_at_each_lambda(rows);
  } else {
    follow_path(rows);
  }
  if (traits(results_.estimator.family).survival)
    results_.baseline = baseline_hazard(results_.fit.model, rows, results_.estimator.ties);
}

void StudyRun::fit_at_each_lambda(const Data& rows) {
  const arma::vec& lambdas = results_.options.lambdas;
  const std::size_t targets = regression::output_count(results_.estimator, rows);
  if (lambdas.n_elem != targets) {
    fail_settings("{} has {} values, but must have one for each of the {} targets",
                  mention("lambdas"), lambdas.n_elem, targets);
  }
  if (regression::ties_targets(results_.estimator.penalty))
    fail_settings("groups and relations tie the targets together, so they must share one {}",
                  mention("λ"));
  const double largest = regression::validated_grid(lambdas).front();
  const Estimator estimator =
      regression::with_lambda_for_each(believing_estimator(), lambdas, rows.features());
  Selection& fit = results_.fit;
  fit.path = estimator.path(rows, {largest});
  fit.model = fit.path[0];
  fit.penalty = estimator.penalty;
  fit.target_lambdas = lambdas;
}

void StudyRun::fit(const std::vector<Moments>& folds) {
  if (results_.selected) {
    results_.fit = select(results_.estimator, folds, results_.options);
  } else if (folds.size() == 1) {
    follow_path(folds[0]);
  } else {
    follow_path(merged(folds));
  }
}

SelectOptions StudyRun::resampled_folds(const arma::uvec& groups) const {
  SelectOptions options = results_.options;
  if (!study_.resampling) {
    if (options.groups.empty() && options.criterion != Criterion::loo) options.groups = groups;
    return options;
  }
  options.splits.clear();
  options.seed = study_.resampling->seed;
  options.groups = study_.resampling->groups;
  options.time_series = study_.resampling->time_series;
  if (options.criterion == Criterion::cv && results_.fit.folds > 0)
    options.folds = std::max<std::size_t>(results_.fit.folds, 2);
  return options;
}

void StudyRun::resample(const Data& rows, const arma::uvec& groups) {
  if (!study_.bootstrap) return;
  BootstrapOptions options = *study_.bootstrap;
  options.select = resampled_folds(groups);
  if (options.combinations.n_rows == 0) options.combinations = summed_for_each_output(results_);
  if (results_.selected) {
    results_.bootstrap = bootstrap(results_.estimator, rows, results_.fit, options);
    return;
  }
  if (results_.fit.path.size() > 1) {
    fail_settings("{} needs one value in {}, or a selection", mention("bootstrap"),
                  mention("lambdas"));
  }
  Estimator estimator = results_.estimator;
  estimator.penalty = results_.fit.penalty;
  results_.bootstrap = bootstrap(estimator, rows, results_.fit.model.lambda(), options);
}

Results StudyRun::finish() && {
  results_.estimator.progress = nullptr;
  for (const Notice& notice : review(results_)) tell(voice_, notice);
  return std::move(results_);
}

Moments merged(const std::vector<Moments>& folds) {
  Moments all;
  for (const Moments& fold : folds) all.merge(fold);
  return all;
}

}  // namespace navereg::table
