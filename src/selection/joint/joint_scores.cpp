#include "selection/joint/joint_scores.hpp"

#include <navereg/survival.hpp>

#include "design/row_subsets.hpp"
#include "family/cox.hpp"
#include "family/multinomial.hpp"
#include "fit/access.hpp"
#include "fit/stacked/outputs.hpp"
#include "message/error.hpp"
#include "selection/scores.hpp"

namespace navereg::selection {
namespace {

using detail::Access;

/// A row whose class the training rows lack is scored as if it had this probability. It is the same
/// at every λ, so it changes no choice.
constexpr double kUnseenProbability = 1e-5;

/// A metric of some rows' predictors, which have a row for each output.
using JointScore = std::function<double(const arma::mat& predictors)>;

arma::mat predictors_on(const regression::Matrix& x, const Model& model, const arma::mat& offsets) {
  const arma::mat coefficients = arma::reshape(model.coefficients(), model.outputs(), x.cols());
  const arma::uvec used = arma::find(arma::any(coefficients, 0));
  arma::mat predictors(model.outputs(), x.rows(), arma::fill::zeros);
  if (8 * used.n_elem > x.cols()) {
    x.combine(coefficients, predictors, 1);
  } else if (!used.empty()) {
    x.select(regression::indices(used), arma::zeros(used.n_elem))
        ->combine(coefficients.cols(used), predictors, 1);
  }
  predictors.each_col() += model.intercepts();
  return predictors + offsets;
}

double class_loss(Metric metric, const arma::vec& predictors, arma::uword label) {
  if (metric == Metric::error_rate) return predictors.index_max() == label ? 0.0 : 1.0;
  const double largest = predictors.max();
  const double surprise =
      largest - predictors[label] + std::log(arma::accu(arma::exp(predictors - largest)));
  if (metric == Metric::mae) return -std::expm1(-surprise);
  const bool unseen = predictors[label] < regression::kAbsentClass / 2;
  return 2.0 * (unseen ? -std::log(kUnseenProbability) : surprise);
}

JointScore score_of_classes(Metric metric, arma::vec labels, arma::vec shares) {
  return [metric, labels = std::move(labels),
          shares = std::move(shares)](const arma::mat& predictors) {
    double sum = 0.0;
    for (arma::uword i = 0; i < labels.n_elem; ++i)
      sum += shares[i] *
             class_loss(metric, predictors.unsafe_col(i), static_cast<arma::uword>(labels[i]));
    return sum;
  };
}

/// The mean over the targets.
JointScore score_of_targets(Metric metric, arma::mat targets, arma::vec shares) {
  return [metric, targets = std::move(targets),
          shares = std::move(shares)](const arma::mat& predictors) {
    const arma::mat errors = arma::abs(targets - predictors);
    return arma::mean((metric == Metric::mae ? errors : arma::mat(arma::square(errors))) * shares);
  };
}

/// Twice the loss, less the least that it could be, for those weights on all the rows.
JointScore partial_deviance(const Data& data, const arma::vec& weights, Ties ties) {
  const auto loss = std::make_shared<const regression::PartialLikelihood>(
      Access::y(data), *Access::survival(data), weights, ties);
  return [loss, least = loss->saturated_value()](const arma::mat& predictors) {
    return 2.0 * (loss->value(predictors.t()) - least);
  };
}

JointScore score_of_survival(Metric metric, Ties ties, const Data& data, const arma::vec& tested,
                             const arma::vec& trained) {
  if (metric == Metric::concordance) {
    return [&data, tested](const arma::mat& predictors) {
      return 1.0 - concordance(predictors.t(), Access::y(data), *Access::survival(data), tested);
    };
  }
  const double weight = arma::accu(tested);
  return [both = partial_deviance(data, tested + trained, ties),
          own = partial_deviance(data, trained, ties), weight](const arma::mat& predictors) {
    return (both(predictors) - own(predictors)) / weight;
  };
}

/// For a loss that is a sum over rows, it takes the predictors of `rows` alone.
JointScore score_of_rows(Metric metric, const Data& data, const arma::uvec& rows,
                         const arma::vec& weights) {
  arma::vec shares = weights(rows) / arma::accu(weights);
  if (const arma::mat* targets = Access::targets(data))
    return score_of_targets(metric, targets->rows(rows).t(), std::move(shares));
  return score_of_classes(metric, Access::y(data)(rows), std::move(shares));
}

/// The share of the deviance of the offsets and best intercepts that those predictors remove.
double joint_explained(const Estimator& estimator, const Data& data, const arma::mat& predictors) {
  arma::vec weights = relative_weights(data);
  weights.elem(arma::find_nonfinite(predictors.row(0))).zeros();
  const arma::uvec rows = arma::find(weights);
  if (rows.empty()) return arma::datum::nan;
  if (Access::survival(data) != nullptr) {
    const JointScore deviance = partial_deviance(data, weights, estimator.ties);
    const double null = deviance(regression::offsets_by_output(data, 1));
    return null > 0.0 ? 1.0 - deviance(predictors) / null : arma::datum::nan;
  }
  const bool classes = traits(estimator.family).many_classes;
  const arma::vec labels = Access::y(data)(rows);
  if (classes && labels.min() == labels.max()) return arma::datum::nan;
  const Estimator featureless{
      .penalty = {.positive = {arma::datum::inf}, .negative = {arma::datum::inf}},
      .family = estimator.family,
      .threads = estimator.threads};
  const Model null_model = featureless.fit(Access::reweighted(data, weights), 1.0);
  const JointScore deviance = score_of_rows(Metric::deviance, data, rows, weights);
  const double null = deviance(output_predictors(null_model, data).cols(rows));
  return null > 0.0 ? 1.0 - deviance(predictors.cols(rows)) / null : arma::datum::nan;
}

}  // namespace

arma::mat output_predictors(const Model& model, const Data& data) {
  return predictors_on(Access::x(data), model,
                       regression::offsets_by_output(data, model.outputs()));
}

arma::vec joint_scores(Metric metric, const Estimator& estimator, const Path& path,
                       const Data& data, const arma::vec& tested, const arma::vec& trained) {
  arma::vec scores(path.size());
  if (Access::survival(data) != nullptr) {
    const JointScore score = score_of_survival(metric, estimator.ties, data, tested, trained);
    for (std::size_t l = 0; l < path.size(); ++l)
      scores[l] = score(output_predictors(path[l], data));
    return scores;
  }
  const arma::uvec rows = arma::find(tested);
  const JointScore score = score_of_rows(metric, data, rows, tested);
  const std::shared_ptr<const regression::Matrix> x = regression::rows_of(Access::x(data), rows);
  const arma::mat offsets = regression::offsets_by_output(data, path[0].outputs()).cols(rows);
  for (std::size_t l = 0; l < path.size(); ++l)
    scores[l] = score(predictors_on(*x, path[l], offsets));
  return scores;
}

void add_joint_held_out(const Estimator& estimator, const Data& data, const arma::vec& predictors,
                        Selection& result) {
  const arma::mat by_output = arma::reshape(predictors, result.model.outputs(), data.rows());
  result.explained = joint_explained(estimator, data, by_output);
  if (traits(estimator.family).survival) {
    result.held_out = arma::exp(predictors);
  } else if (traits(estimator.family).many_classes) {
    result.held_out_outputs = class_probabilities(by_output.t());
  } else {
    result.held_out_outputs = by_output.t();
  }
}

void validate_joint_options(const Estimator& estimator, const Data& data,
                            const SelectOptions& options) {
  using message::mention;
  using table::fail_settings;
  const FamilyTraits& family = traits(estimator.family);
  if (options.lambda_per_target && Access::targets(data) == nullptr)
    fail_settings("{} needs several targets", mention("lambda_per_target"));
  if (!regression::is_joint(estimator, data)) return;
  if (options.criterion != Criterion::cv && !options.lambda_per_target) {
    fail_settings(
        "{} must be cv for {}, since the others need the degrees of freedom and the residuals of a "
        "single predictor for each row",
        mention("criterion"),
        family.least_squares
            ? fmt::format("several targets without {}", mention("lambda_per_target"))
            : fmt::format("the {} family", family.name));
  }
  if (family.survival && options.metric == Metric::mae) {
    fail_settings("{} is the mean absolute error, but a Cox model predicts hazards and not times",
                  mention("metric"));
  }
}

Selection select_for_each_target(const Estimator& estimator, const Data& data,
                                 SelectOptions options) {
  using message::mention;
  const bool one_penalty = options.l1_ratios.n_elem <= 1 && options.wrong_sign_weights.n_elem <= 1;
  if (!one_penalty || options.relax || options.scorer ||
      regression::ties_targets(estimator.penalty)) {
    table::fail_settings(
        "{} chooses only {} for each target, so it cannot go with several values of {} or {}, with "
        "{}, "
        "with a scorer, or with groups or relations, which tie the targets together",
        mention("lambda_per_target"), mention("λ"), mention("l1_ratio"),
        mention("wrong_sign_weight"), mention("relax"));
  }
  options.lambda_per_target = false;
  const std::size_t targets = Access::targets(data)->n_cols;
  arma::vec lambdas(targets);
  bool at_grid_end = false;
  for (std::size_t k = 0; k < targets; ++k) {
    Estimator own = estimator;
    own.penalty = regression::penalty_of_output(estimator.penalty, k, targets);
    if (estimator.progress) {
      own.progress = [&](double fraction) {
        return estimator.progress((static_cast<double>(k) + fraction) /
                                  static_cast<double>(targets));
      };
    }
    SelectOptions own_options = options;
    own_options.expected_signs = regression::part_of_output(options.expected_signs, k, targets);
    const Selection found = select(own, Access::one_target(data, k), own_options);
    lambdas[k] = found.model.lambda();
    at_grid_end = at_grid_end || found.at_grid_end;
  }

  // The fits at those values are then scored together, by cross-validation.
  Estimator scaled = regression::with_lambda_for_each(estimator, lambdas, data.features());
  if (estimator.progress)
    scaled.progress = [&](double /*fraction*/) { return estimator.progress(1.0); };
  options.lambdas = {lambdas.max()};
  options.criterion = Criterion::cv;
  if (options.splits.empty() && options.groups.empty() && !options.folds)
    options.folds = std::min<std::size_t>(
        10, arma::accu(relative_weights(data) > 0.0) - (options.time_series ? 1 : 0));
  Selection result = select(scaled, data, options);
  result.target_lambdas = std::move(lambdas);
  result.at_grid_end = at_grid_end;
  return result;
}

}  // namespace navereg::selection
