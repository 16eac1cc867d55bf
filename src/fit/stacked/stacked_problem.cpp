#include "fit/stacked/stacked_problem.hpp"

#include <fmt/ranges.h>

#include "family/multinomial.hpp"
#include "fit/access.hpp"
#include "fit/coupled/coupled_penalty.hpp"
#include "fit/stacked/class_shifts.hpp"
#include "fit/stacked/outputs.hpp"
#include "message/refuse.hpp"

namespace navereg::regression {
namespace {

/// A Cox fit with no optimum soon meets the range of doubles, and would then creep on for ever.
constexpr std::size_t kStepsWithNoOptimum = 500;

/// `values` has one for all the coefficients or one for each. The result has one for each, and then
/// `extra` more. Empty stays empty.
arma::vec with_more(const arma::vec& values, std::size_t count, std::size_t extra, double fill) {
  if (values.empty()) return values;
  arma::vec all(count + extra, arma::fill::value(fill));
  all.head(count) =
      values.n_elem == count ? values : arma::vec(count, arma::fill::value(values[0]));
  return all;
}

void hold_at_zero(Penalty& penalty, std::size_t index) {
  penalty.positive[index] = penalty.negative[index] = kInfinity;
  if (!penalty.prior.empty()) penalty.prior[index] = 0.0;
  if (!penalty.expected_lower.empty()) penalty.expected_lower[index] = -kInfinity;
  if (!penalty.expected_upper.empty()) penalty.expected_upper[index] = kInfinity;
}

std::shared_ptr<const JointDatafit> partial_likelihood(const Problem& rows, Ties ties) {
  auto loss = std::make_shared<const PartialLikelihood>(
      detail::Access::y(*rows.data), *detail::Access::survival(*rows.data), rows.weights, ties);
  if (loss->risk_sets().moments.size() == loss->risk_sets().strata.size())
    refuse("every row is censored, but the cox family needs at least one event");
  return loss;
}

HessianMaker hessian_maker(const std::shared_ptr<const JointDatafit>& datafit,
                           std::size_t outputs) {
  if (datafit)
    return [datafit](const arma::vec& description) { return datafit->hessian(description); };
  return [outputs](const arma::vec& diagonal) {
    return std::make_unique<BlockHessian>(
        arma::reshape(diagonal, diagonal.n_elem / outputs, outputs));
  };
}

/// Residuals are of the order of 1, unless one class has nearly all the weight. They are then
/// measured by the spread of the classes' indicators, as binomial ones are.
double class_residual_unit(const arma::vec& shares) {
  constexpr double kLopsidedSpread = 0.05;
  const double spread = std::sqrt(arma::dot(shares, arma::clamp(1.0 - shares, 0.0, 1.0)));
  return spread < kLopsidedSpread ? spread : 1.0;
}

}  // namespace

Problem::Problem(const Stack& stack, const Problem& features, Likelihood loss, std::size_t threads)
    : intercept(false),
      rows(features.rows * stack.outputs()),
      centre(stack.cols(), arma::fill::zeros),
      spread(stack.cols(), arma::fill::ones),
      design(std::in_place, stack, centre, spread, threads),
      weights(arma::repmat(features.weights, stack.outputs(), 1)),
      likelihood(std::move(loss)),
      intercept_columns(stack.cols() - features.features() * stack.outputs()) {
  spread.head(stack.cols() - intercept_columns) =
      arma::repelem(features.spread, stack.outputs(), 1);
}

StackedProblem::StackedProblem(const Estimator& estimator, const Problem& rows)
    : outputs_(output_count(estimator, *rows.data)),
      intercepts_(estimator.intercept && !traits(estimator.family).survival),
      centre_(estimator.intercept ? rows.centre : arma::zeros(rows.features())),
      first_intercepts_(outputs_, arma::fill::zeros),
      twin_features_(twin_features(rows.x())) {
  arma::mat offsets = offsets_by_output(*rows.data, outputs_).t();
  offsets.rows(arma::find(rows.weights == 0.0)).zeros();
  Responses responses{arma::zeros(offsets.n_elem), arma::repmat(rows.weights, outputs_, 1), {}};
  double unit = 1.0;
  if (traits(estimator.family).many_classes) {
    pose_classes(rows, offsets);
    responses.offset = arma::vectorise(offsets.each_row() + first_intercepts_.t());
  } else if (traits(estimator.family).survival) {
    datafit_ = partial_likelihood(rows, estimator.ties);
    responses.offset = arma::vectorise(offsets);
  } else {
    responses.y = arma::vectorise(*detail::Access::targets(*rows.data) - offsets);
    unit = centre_targets(rows, responses);
  }
  const Likelihood squares(Estimator{.intercept = false}, std::move(responses), unit);
  stack_.emplace(Design(rows.x(), rows.centre, rows.spread, estimator.threads), outputs_,
                 intercepts_, hessian_maker(datafit_, outputs_));
  Likelihood loss = datafit_ ? squares.with_datafit(datafit_) : squares;
  if (!class_weights_.empty()) loss.set_residual_unit(class_residual_unit(class_weights_));
  stacked_.emplace(*stack_, rows, std::move(loss), estimator.threads);
  if (!datafit_) return;
  stacked_->escaping = [this](const Costs& costs, bool penalised, const Settings& settings) {
    return escaping_columns(
        *stack_, [this] { return contrasts(); }, costs, penalised, settings);
  };
}

void StackedProblem::pose_classes(const Problem& rows, const arma::mat& offsets) {
  const arma::vec& y = detail::Access::y(*rows.data);
  labels_.zeros(y.n_elem);
  class_weights_.zeros(outputs_);
  const arma::uvec used = arma::find(rows.weights);
  for (const arma::uword i : used) {
    labels_[i] = static_cast<arma::uword>(y[i]);
    class_weights_[labels_[i]] += rows.weights[i];
  }
  if (arma::accu(class_weights_ > 0.0) < 2) {
    refuse(fmt::format("y is {} in every row, but the multinomial family needs two classes or more",
                       y[used[0]]));
  }
  datafit_ = std::make_shared<const Multinomial>(
      labels_, rows.weights / class_residual_unit(class_weights_), outputs_);
  if (!intercepts_) return;
  first_intercepts_ = arma::log(class_weights_) - offsets.t() * rows.weights;
  first_intercepts_.elem(arma::find(class_weights_ == 0.0)).fill(kAbsentClass);
}

/// Takes any means from the targets, and returns the largest of their spreads.
double StackedProblem::centre_targets(const Problem& rows, Responses& responses) {
  arma::mat targets = reshaped(responses.y, rows.weights.n_elem, outputs_);
  double unit = 0.0;
  for (std::size_t k = 0; k < outputs_; ++k) {
    const auto [mean, deviation] =
        summarise(targets.colptr(k), rows.weights.memptr(), targets.n_rows);
    if (intercepts_) first_intercepts_[k] = mean;
    unit = std::max(unit, intercepts_ ? deviation : std::hypot(mean, deviation));
  }
  targets.each_row() -= first_intercepts_.t();
  return unit > 0.0 ? unit : 1.0;
}

std::vector<Contrast> StackedProblem::contrasts() const {
  if (const auto* cox = dynamic_cast<const PartialLikelihood*>(datafit_.get()))
    return survival_contrasts(cox->risk_sets());
  std::vector<Contrast> all;
  const std::size_t rows = labels_.n_elem;
  for (std::size_t i = 0; i < rows; ++i) {
    if (stacked_->weights[i] == 0.0) continue;
    for (std::size_t k = 0; k < outputs_; ++k) {
      const bool rival = k != labels_[i] && first_intercepts_[k] != kAbsentClass;
      if (rival) all.push_back({labels_[i] * rows + i, k * rows + i});
    }
  }
  return all;
}

StackedProblem::Posed StackedProblem::pose(const Estimator& estimator, bool penalised) const {
  Posed posed{estimator};
  posed.estimator.intercept = false;
  Penalty& penalty = posed.estimator.penalty;
  const std::size_t count = centre_.n_elem * outputs_;
  const std::size_t extra = stacked_->intercept_columns;
  for (arma::vec* values : {&penalty.positive, &penalty.negative, &penalty.prior})
    *values = with_more(*values, count, extra, 0.0);
  for (arma::vec* values : {&penalty.expected_lower, &penalty.lower})
    *values = with_more(*values, count, extra, -kInfinity);
  for (arma::vec* values : {&penalty.expected_upper, &penalty.upper})
    *values = with_more(*values, count, extra, kInfinity);
  if (!penalty.groups.empty())
    penalty.groups = arma::join_cols(penalty.groups, arma::ivec(extra, arma::fill::value(-1)));
  if (!labels_.empty()) hold_redundant_coefficients(penalised, posed);
  if (penalised) hold_twins(posed);
  return posed;
}

/// The smoothing method is left to find its own optimum, which shares a coefficient evenly.
void StackedProblem::hold_twins(Posed& posed) const {
  Penalty& penalty = posed.estimator.penalty;
  if (twin_features_.empty() || posed.estimator.method == Method::smoothing) return;
  if (!only_signs(penalty) || coupled(penalty)) return;
  posed.twins = twin_coefficients(twin_features_, outputs_, stacked_->costs(posed.estimator));
  for (const Twin& twin : posed.twins) hold_at_zero(penalty, twin.copy);
}

/// Holds at 0 the coefficients that neither the loss nor the penalty could settle.
void StackedProblem::hold_redundant_coefficients(bool penalised, Posed& posed) const {
  const Costs costs = stacked_->costs(posed.estimator);
  // A relation can settle coefficients, unless it is soft and nothing is penalised.
  const Penalty& penalty = posed.estimator.penalty;
  arma::uvec related(costs.size(), arma::fill::zeros);
  for (const Relation& relation : penalty.relations) {
    if (penalised || relation.hard || std::isinf(penalty.wrong_sign_weight))
      related(relation.features).ones();
  }
  const std::size_t reference = class_weights_.index_max();
  for (std::size_t j = 0; j < costs.size() / outputs_; ++j) {
    bool unsettled = true;
    for (std::size_t k = 0; k < outputs_; ++k) {
      const Cost& cost = costs[j * outputs_ + k];
      const bool free = related[j * outputs_ + k] == 0 && runs_free(cost, 1.0, penalised) &&
                        runs_free(cost, -1.0, penalised);
      if (first_intercepts_[k] != kAbsentClass) {
        unsettled = unsettled && free;
      } else if (free) {
        hold_at_zero(posed.estimator.penalty, j * outputs_ + k);
      }
    }
    if (!unsettled) continue;
    hold_at_zero(posed.estimator.penalty, j * outputs_ + reference);
    posed.unsettled.push_back(j);
  }
}

arma::vec StackedProblem::automatic_grid(const Estimator& estimator, Monitor& monitor) const {
  return grid_of(*stacked_, pose(estimator, true).estimator, monitor);
}

bool StackedProblem::runs_off(const Estimator& posed, bool penalised, Monitor& monitor) const {
  if (!posed.penalty.relations.empty()) return false;  // They may hold it back.
  const Settings settings{.threads = posed.threads, .monitor = &monitor};
  return !stacked_->escaping(stacked_->costs(posed), penalised, settings).empty();
}

Path StackedProblem::follow(const Estimator& estimator, const arma::vec& lambdas, Monitor& monitor,
                            Purpose purpose) const {
  // At λ = 0 more coefficients may be redundant, or run off, so that fit is posed afresh.
  const std::size_t first_part = datafit_ ? arma::accu(lambdas > 0.0) : lambdas.n_elem;
  std::vector<Model> models;
  for (const bool penalised : {true, false}) {
    const arma::vec part =
        penalised ? lambdas.head(first_part) : lambdas.tail(lambdas.n_elem - first_part);
    if (part.empty()) continue;
    Posed posed = pose(estimator, penalised);
    if (traits(estimator.family).survival && runs_off(posed.estimator, penalised, monitor))
      posed.estimator.max_iterations = std::min(estimator.max_iterations, kStepsWithNoOptimum);
    for (const Model& model : path_of(*stacked_, posed.estimator, part, monitor, purpose)) {
      models.push_back(unstacked(
          labels_.empty() ? model : with_exact_shifts(*stacked_, posed.estimator, outputs_, model),
          posed));
    }
  }
  return detail::Access::path(std::move(models));
}

Model StackedProblem::unstacked(const Model& stacked, const Posed& posed) const {
  const std::size_t features = centre_.n_elem;
  const arma::vec all = stacked.coefficients();
  arma::mat coefficients = reshaped(all, outputs_, all.n_elem / outputs_);
  const arma::uvec present = arma::find(first_intercepts_ != kAbsentClass);
  const auto sum_to_zero = [&](arma::vec values) {
    values(present) -= arma::mean(values(present));
    return values;
  };
  for (const arma::uword j : posed.unsettled) {
    if (j < features) coefficients.col(j) = sum_to_zero(coefficients.col(j));
  }
  // The intercepts take up that shift times the centres, which is the same for every class.
  arma::vec intercepts = first_intercepts_ - coefficients.head_cols(features) * centre_;
  if (intercepts_) intercepts += coefficients.col(features);
  if (intercepts_ && !labels_.empty()) intercepts = sum_to_zero(intercepts);
  Certificate certificate = stacked.certificate();
  const auto in_use = [&](const Twin& twin) { return all[twin.original] != 0.0; };
  if (certificate.unique && std::ranges::any_of(posed.twins, in_use)) {
    certificate.unique = false;
    certificate.reason =
        "The loss is convex, so its Hessian is semidefinite; a column in use has an identical "
        "copy that could share its coefficient, so there are other optima.";
  }
  Model model = detail::Access::model(all.head(features * outputs_), 0.0, stacked.lambda(),
                                      stacked.family(), unstacked(std::move(certificate), posed));
  detail::Access::set_intercepts(model, intercepts);
  return model;
}

Certificate StackedProblem::unstacked(Certificate certificate, const Posed& posed) const {
  const std::size_t count = centre_.n_elem * outputs_;
  // Once they sum to 0, a feature's coefficients all run off if any does.
  std::vector<std::size_t> escaping;
  for (const std::size_t index : certificate.escaping) {
    const std::size_t feature = index / outputs_;
    const bool shifted = std::ranges::binary_search(posed.unsettled, feature);
    for (std::size_t k = 0; k < outputs_; ++k) {
      const std::size_t place = feature * outputs_ + k;
      const bool known = !escaping.empty() && escaping.back() >= place;
      if (!known && (shifted || place == index)) escaping.push_back(place);
    }
  }
  certificate.escaping = std::move(escaping);
  std::erase_if(certificate.collinear, [&](std::size_t index) { return index >= count; });
  if (!posed.unsettled.empty())
    certificate.reason += " Unpenalised coefficients are taken to sum to 0 over the classes.";
  const arma::uvec absent = arma::find(first_intercepts_ == kAbsentClass);
  if (!absent.empty()) {
    certificate.reason += fmt::format(" A class with no rows has the probability 0: {}.",
                                      fmt::join(absent.begin(), absent.end(), ", "));
  }
  return certificate;
}

}  // namespace navereg::regression
