#include "solve/quantile/working_quantile.hpp"

namespace navereg::regression {
namespace {

/// r starts at kWarmR if the last λ was at most twice this one, and otherwise at kColdR. A pass
/// that has not converged by kLeastR has run out of digits.
constexpr double kWarmR = 0.05;
constexpr double kColdR = 0.5;
constexpr double kLeastR = 1e-10;
/// A pass that looks at smaller residuals shrinks its unit by at most this. Beyond that, the moves
/// that are still needed would be too long for it.
constexpr double kResolvedShare = 1e-4;
constexpr int kMostQuantilePasses = 8;
constexpr std::size_t kMostStepsInPass = 150;

}  // namespace

WorkingQuantile::WorkingQuantile(const Design& design, std::unique_ptr<ColumnHessian> columns,
                                 const Likelihood& likelihood, const Settings& settings)
    : design_(design),
      columns_(std::move(columns)),
      settings_(settings),
      y_((likelihood.rows().y - likelihood.rows().offset) / likelihood.eta_unit()),
      reach_(likelihood.rows().reach / likelihood.eta_unit()),
      mobility_(y_.n_elem, arma::fill::zeros) {
  rows_.weights = likelihood.rows().weights;
  std::tie(rows_.low, rows_.high) = likelihood.datafit().kink().value();
  move_to(arma::vec(slots().size(), arma::fill::value(likelihood.first_intercept())));
  rows_.multipliers = arma::clamp(arma::sign(rows_.errors), rows_.low, rows_.high);
}

void WorkingQuantile::place(Indices columns, std::vector<arma::uword> spare) {
  columns_->place(columns, std::move(spare));
  beta_.resize(slots().size());
}

arma::vec WorkingQuantile::solve(const Costs& costs, double lambda, Fit& fit) {
  const bool warm = lambda_ != kHugeLambda && 2 * lambda >= lambda_;
  lambda_ = lambda;
  costs_.clear();
  for (const Cost& cost : costs) costs_.push_back(cost.at(lambda));
  subset_.reset();
  if (violation() > slack()) search(warm, fit);
  assess(fit);
  residuals_.emplace_back(rows_.weights % rows_.multipliers);
  return beta_;
}

void WorkingQuantile::move_to(arma::vec beta) {
  beta_ = std::move(beta);
  rows_.errors = y_ - columns_->combine_one(beta_);
}

void WorkingQuantile::search(bool warm, Fit& fit) {
  const arma::vec start = beta_;
  const arma::vec start_multipliers = rows_.multipliers;
  const double usual_error =
      arma::dot(rows_.weights, arma::clamp(arma::abs(rows_.errors), 0.0, reach_));
  const auto few_rows = 7 * beta_.n_elem + 3 * static_cast<std::size_t>(std::sqrt(y_.n_elem));
  Pass pass{.undecided = undecided_rows(warm ? few_rows : y_.n_elem),
            .scale = std::max(usual_error, 0.01),
            .r = warm ? kWarmR : kColdR};
  for (int count = 0; count < kMostQuantilePasses && fit.steps_left(settings_) > 0; ++count) {
    const bool converged = solve_pass(pass, fit);
    const arma::uvec wrong =
        arma::find(row_violations() > kTieInSlacks * slack() + gradient_round_off(beta_));
    // Under a stiff ridge, residuals too small to count as wrong can leave the gradients wrong.
    if (wrong.empty() && (count > 0 || violation() <= settings_.tolerance)) break;
    const arma::uvec wider = arma::unique(arma::join_cols(pass.undecided, wrong));
    if (wider.n_elem == pass.undecided.n_elem || !subset_) {
      // These residuals were too small to resolve, or too large to reach, in the last unit.
      const double scale =
          std::max(arma::norm(rows_.errors(wrong), "inf"), kResolvedShare * pass.scale);
      pass = {.undecided = undecided_rows(y_.n_elem), .scale = scale, .r = kColdR};
    } else if (converged && count < 2 && 2 * wrong.n_elem < pass.undecided.n_elem) {
      pass.undecided = wider;
    } else {
      // There were far too few rows to hold the fit in place.
      move_to(start);
      rows_.multipliers = start_multipliers;
      pass.undecided = undecided_rows(3 * pass.undecided.n_elem);
    }
  }
  // A move that was far larger than this one is forgotten at once.
  const arma::vec move = arma::square(columns_->combine_one(beta_ - start));
  mobility_ = 0.6 * arma::min(mobility_, 10 * (move + arma::mean(move))) + 0.4 * move;
}

/// At least `count` rows, and all those whose residual could change sign by moving as it has been.
arma::uvec WorkingQuantile::undecided_rows(std::size_t count) const {
  constexpr double kSafeMargin = 1.5;
  arma::uvec used = arma::find(rows_.weights);
  if (count >= used.n_elem) return used;
  const double shared = 0.5 * arma::mean(mobility_(used)) + slack() * slack();
  const arma::vec margins = arma::abs(rows_.errors(used)) / arma::sqrt(mobility_(used) + shared);
  arma::vec ranked = margins;
  std::nth_element(ranked.begin(), ranked.begin() + count, ranked.end());
  return used(arma::find(margins <= std::max(ranked[count], kSafeMargin)));
}

/// Only the sign of a distant residual matters, so it is brought in to where digits are not lost.
KinkedRows WorkingQuantile::pose_rows(const Pass& pass) {
  constexpr double kFarthestResidual = 1e3;
  KinkedRows posed = rows_;
  posed.errors.clamp(-kFarthestResidual * pass.scale, kFarthestResidual * pass.scale);
  subset_.reset();
  if (!RowSubset::pays(design_, pass.undecided.n_elem, beta_.n_elem)) return posed;

  // Each of the two sums has the weight of an average row, and entries that make up for that.
  const double weight = arma::mean(rows_.weights);
  const arma::vec above = rows_.weights % (rows_.errors > 0.0);
  arma::mat sums = arma::join_rows(above, rows_.weights - above).t() / weight;
  sums.cols(pass.undecided).zeros();
  subset_.emplace(design_, *columns_, pass.undecided, sums);
  const arma::vec sum_weights = weight * arma::sign(arma::sum(sums, 1));
  posed.errors = arma::join_cols(posed.errors(pass.undecided), sums * posed.errors);
  posed.weights = arma::join_cols(rows_.weights(pass.undecided), sum_weights);
  posed.multipliers =
      arma::join_cols(rows_.multipliers(pass.undecided), arma::vec{rows_.high, rows_.low});
  return posed;
}

bool WorkingQuantile::solve_pass(const Pass& pass, Fit& fit) {
  const KinkedRows posed = pose_rows(pass);
  ColumnHessian& columns = subset_ ? subset_->columns() : *columns_;
  QuantileNave equation(columns, posed, costs_, beta_, pass.scale, y_.n_elem);
  const double round_off = 500 * arma::datum::eps * std::sqrt(static_cast<double>(y_.n_elem));
  const auto goes_on = [this](const arma::vec&, double r, double) {
    settings_.monitor->advance();
    return r == 0.0 || r > kLeastR;
  };
  const nave::NewtonResult result =
      equation.solve(settings_.smoothing, pass.r,
                     {.tolerance = std::max(slack(), round_off),
                      .max_iterations = std::min(fit.steps_left(settings_), kMostStepsInPass),
                      .observer = goes_on,
                      .shrink = 0.3});
  fit.iterations += result.iterations;
  fit.smoothed_iterations += result.smoothed_iterations;

  if (subset_) {
    rows_.multipliers = arma::clamp(arma::sign(rows_.errors), rows_.low, rows_.high);
    rows_.multipliers(pass.undecided) = equation.multipliers().head(pass.undecided.n_elem);
  } else {
    rows_.multipliers = equation.multipliers();
  }
  arma::vec beta = equation.coefficients();
  snap_to_knots(costs_, 0.1 * slack(), beta);
  move_to(std::move(beta));
  return result.stop == nave::Stop::converged;
}

void WorkingQuantile::assess(Fit& fit) {
  fit.kkt = violation();
  fit.exhausted = fit.steps_left(settings_) == 0 && fit.kkt > settings_.tolerance;
  const std::vector<Loose> loose = loose_coefficients(costs_, 1.0, beta_, gradient(), slack());
  const auto judge_on = [&](ColumnHessian& columns, arma::vec row_weights) {
    columns.reweight(std::move(row_weights));
    return judge(loose, beta_, slack(),
                 [&](auto some) { return examine_exact_rows(columns, some); });
  };
  arma::vec exact = exactly_fitted_rows(rows_.multipliers, rows_.weights, rows_.low, rows_.high);
  if (subset_) exact = arma::join_cols(exact(subset_->rows()), arma::zeros(2));
  fit.accuracy = judge_on(subset_ ? subset_->columns() : *columns_, exact);
  // Columns that are dependent on those few rows leave no doubt if the other rows tell them apart.
  if (fit.accuracy.ambiguous) fit.accuracy.ambiguous = judge_on(*columns_, rows_.weights).ambiguous;
}

arma::vec WorkingQuantile::row_violations() const {
  const arma::vec suited = arma::clamp(rows_.multipliers + rows_.errors, rows_.low, rows_.high);
  return arma::abs(rows_.multipliers - suited) % (rows_.weights > 0.0);
}

double WorkingQuantile::violation() const {
  return std::max(worst_violation(costs_, 1.0, beta_, gradient()), row_violations().max());
}

}  // namespace navereg::regression
