#include "fit/parameter.hpp"

#include <random>

#include "fit/access.hpp"
#include "fit/path_driver.hpp"

namespace navereg::regression {
namespace {

/// The ridge of the pilot on all the rows, as a share of the loss's curvature.
constexpr double kFaintRidge = 1e-6;
constexpr int kMostPilots = 30;
constexpr double kSettledParameter = 1e-6;

/// Held-out predictions depend little on the parameter, and each round of them costs many fits.
constexpr int kMostHeldOutRounds = 5;
constexpr double kSettledHeldOut = 0.1;
constexpr arma::uword kPilotFolds = 5;
constexpr std::size_t kPilotLassos = 5;
constexpr double kLeastPilotLasso = 0.01;  ///< As a share of the λ at which a feature enters.

/// 0 up to `from`, 1 from `to` on, and straight between them.
double ramp(double value, double from, double to) {
  return std::clamp((value - from) / (to - from), 0.0, 1.0);
}

/// Numbers the distinct rows of positive weight from 0, in an order that depends only on what they
/// hold. So shuffling the rows changes nothing, and neither does a weight in place of repeats.
arma::uvec distinct_row_numbers(const Problem& problem, const Responses& rows) {
  arma::vec key(rows.y.n_elem, arma::fill::zeros);
  std::minstd_rand random;  // Its sequence is the same on every platform.
  arma::vec buffer;
  for (const arma::uword j : arma::uvec(arma::find(problem.spread))) {
    const double multiplier = static_cast<double>(random()) / problem.spread[j];
    const Matrix::Entries column = problem.x().entries(j, buffer);
    for (std::size_t k = 0; k < column.values.size(); ++k)
      key[column.row(k)] += multiplier * column.values[k];
  }
  const auto content = [&](arma::uword i) { return std::tuple{key[i], rows.y[i], rows.offset[i]}; };
  arma::uvec order = arma::find(rows.weights);
  std::sort(order.begin(), order.end(),
            [&](arma::uword a, arma::uword b) { return content(a) < content(b); });
  arma::uvec numbers(key.n_elem, arma::fill::zeros);
  for (arma::uword k = 1; k < order.n_elem; ++k) {
    const bool repeats = content(order[k]) == content(order[k - 1]);
    numbers[order[k]] = numbers[order[k - 1]] + (repeats ? 0 : 1);
  }
  return numbers;
}

/// Estimates a family's parameter from the linear predictor of pilot fits.
class ParameterPilot {
 public:
  ParameterPilot(const Estimator& estimator, const Data& data)
      : data_(data),
        monitor_(estimator.progress ? [&estimator](double) { return estimator.progress(0.0); }
                                    : std::function<bool(double)>()),
        pilot_(pilot_for(estimator)) {
    const Problem problem(pilot_, data, detail::Access::weights(data), monitor_);
    const arma::vec& offset = detail::Access::offset(data);
    rows_ = {detail::Access::y(data), problem.weights,
             offset.empty() ? arma::vec(data.rows(), arma::fill::zeros) : offset};
    unused_ = arma::find(rows_.weights == 0.0);
    rows_.y(unused_).zeros();
    rows_.offset(unused_).zeros();
    null_eta_ = rows_.offset;
    if (pilot_.intercept) null_eta_ += make_datafit(pilot_)->first_intercept(rows_);
    row_numbers_ = distinct_row_numbers(problem, rows_);
    held_out_share_ = held_out_share(problem);
  }

  double estimate() {
    if (held_out_share_ == 0.0) return estimate_at(settled_fit());
    if (held_out_share_ == 1.0) return estimate_at(settled_held_out());
    const arma::vec fitted = settled_fit();
    return estimate_at(fitted + held_out_share_ * (settled_held_out() - fitted));
  }

 private:
  struct HeldOut {
    arma::vec eta;
    double loss = arma::datum::inf;
  };

  /// Weights that are all whole numbers count as repeated rows.
  [[nodiscard]] double held_out_share(const Problem& problem) const {
    const arma::vec& weights = detail::Access::weights(data_);
    const bool repeats = !weights.empty() && arma::all(weights == arma::round(weights));
    const double rows = repeats ? arma::accu(weights) : static_cast<double>(problem.rows);
    const std::size_t coefficients = arma::accu(problem.spread > 0.0) + (pilot_.intercept ? 1 : 0);
    return held_out_pilot_share(coefficients, rows, row_numbers_.max() + 1);
  }

  [[nodiscard]] double estimate_at(const arma::vec& eta) const {
    return definition(pilot_.family).parameter.estimate(rows_, eta);
  }

  /// Gives the pilot the estimate at `eta`, and returns the share by which that changed it.
  double update(const arma::vec& eta) {
    const double before = pilot_.family_parameter.value_or(0.0);
    const double after = estimate_at(eta);
    pilot_.family_parameter = after;
    return std::abs(after - before) / after;
  }

  [[nodiscard]] LossPoint loss_at(const arma::vec& eta) const {
    LossPoint point;
    make_datafit(pilot_)->evaluate(rows_, eta - rows_.offset, point);
    return point;
  }

  /// The linear predictor of every row, in a column for each λ, from a fit with these weights.
  arma::mat predictions(const Estimator& estimator, const arma::vec& weights,
                        const arma::vec& lambdas) {
    const Problem problem(estimator, data_, weights, monitor_);
    const Path path = PathDriver(problem, estimator, monitor_).follow(lambdas);
    arma::mat eta;
    problem.x().combine(path.coefficients().t(), eta, estimator.threads);
    eta.each_col() += path.intercepts();
    eta.each_row() += rows_.offset.t();
    eta.cols(unused_).zeros();
    return eta.t();
  }

  arma::vec settled_fit() {
    arma::vec eta = null_eta_;
    alternate_with_pilot(
        {.estimate = [&] { return estimate_at(eta); },
         .adopt = [&](double value) { pilot_.family_parameter = value; },
         .curvature = [&] { return arma::accu(loss_at(eta).curvature); },
         .refit = [&](double ridge) { eta = predictions(pilot_, rows_.weights, {ridge}); }});
    return eta;
  }

  /// Ridge suits many small effects and the lasso a few large ones, so the first round tries both.
  arma::vec settled_held_out() {
    update(null_eta_);
    const HeldOut ridge = held_out(Penalty::ridge());
    const HeldOut lasso = held_out(Penalty::lasso());
    const bool few_effects = lasso.loss < ridge.loss;
    arma::vec eta = few_effects ? lasso.eta : ridge.eta;
    for (int round = 1; round < kMostHeldOutRounds; ++round) {
      if (update(eta) <= kSettledHeldOut) break;
      eta = held_out(few_effects ? Penalty::lasso() : Penalty::ridge()).eta;
    }
    return eta;
  }

  arma::vec short_grid(Estimator estimator) {
    if (estimator.penalty.l1_ratio == 0.0)
      return arma::accu(loss_at(null_eta_).curvature) * arma::vec{10.0, 1.0, 0.1, 0.01, 0.001};
    estimator.n_lambda = kPilotLassos;
    estimator.lambda_min_ratio = kLeastPilotLasso;
    const Problem problem(estimator, data_, rows_.weights, monitor_);
    return PathDriver(problem, estimator, monitor_).automatic_grid();
  }

  /// The cross-validated predictions of that penalty, at the best λ of a short grid.
  HeldOut held_out(const Penalty& penalty) {
    Estimator estimator = pilot_;
    estimator.penalty = penalty;
    const arma::vec lambdas = short_grid(estimator);
    const arma::uvec folds = row_numbers_ - row_numbers_ / kPilotFolds * kPilotFolds;
    arma::mat eta = arma::repmat(null_eta_, 1, lambdas.n_elem);
    for (arma::uword fold = 0; fold < kPilotFolds; ++fold) {
      const arma::uvec tested = arma::find(folds == fold);
      arma::vec weights = rows_.weights;
      weights(tested).zeros();
      // Counts that are all zero cannot be fitted, so those rows keep the null model's prediction.
      if (!arma::any(weights % rows_.y)) continue;
      eta.rows(tested) = predictions(estimator, weights, lambdas).rows(tested);
    }
    HeldOut best{null_eta_, loss_at(null_eta_).value};
    for (arma::uword l = 0; l < eta.n_cols; ++l) {
      const double loss = loss_at(eta.col(l)).value;
      if (loss < best.loss) best = {eta.col(l), loss};
    }
    return best;
  }

  const Data& data_;
  Monitor monitor_;
  Estimator pilot_;
  Responses rows_;
  arma::uvec unused_;  ///< The rows of weight 0.
  arma::vec null_eta_;
  arma::uvec row_numbers_;
  double held_out_share_ = 0.0;
};

}  // namespace

Estimator pilot_for(const Estimator& estimator) {
  return {.intercept = estimator.intercept,
          .family = estimator.family,
          .threads = estimator.threads,
          .family_parameter = 1.0};
}

// The fit to all the rows serves alone up to 4 coefficients for 10 rows, and not at all from 7. No
// number of repeats keeps a fit from passing through as many rows as it has coefficients.
double held_out_pilot_share(std::size_t coefficients, double rows, std::size_t distinct_rows) {
  if (distinct_rows < kPilotFolds) return 0.0;
  const auto count = static_cast<double>(coefficients);
  return std::max(ramp(count / rows, 0.4, 0.7),
                  ramp(count / static_cast<double>(distinct_rows), 0.7, 1.0));
}

void alternate_with_pilot(const PilotSteps& steps) {
  double value = steps.estimate();
  steps.adopt(value);
  double last_step = 0.0;  // Steps and gaps are in the parameter's logarithm.
  double last_gap = 0.0;
  for (int round = 0; round < kMostPilots; ++round) {
    steps.refit(kFaintRidge * steps.curvature());
    const double estimate = steps.estimate();
    const double gap = std::log(estimate / value);
    if (std::abs(gap) <= kSettledParameter) return steps.adopt(estimate);
    // On a nearly exact fit a smaller δ leaves larger residuals, so that the estimates can swing
    // back and forth for ever. The step is then cut to where the secant puts the fixed point.
    const double secant_share = last_step / (last_gap - gap);
    last_step = secant_share > 0.0 && secant_share < 1.0 ? secant_share * gap : gap;
    last_gap = gap;
    value *= std::exp(last_step);
    steps.adopt(value);
  }
}

Estimator with_parameter(Estimator estimator, const Data& data) {
  const FamilyDefinition& family = definition(estimator.family);
  if (family.traits.parameter.empty() || estimator.family_parameter) return estimator;
  estimator.family_parameter = family.parameter.estimate == nullptr
                                   ? family.parameter.usual
                                   : ParameterPilot(estimator, data).estimate();
  return estimator;
}

}  // namespace navereg::regression
