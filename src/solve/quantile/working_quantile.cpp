#include "solve/quantile/working_quantile.hpp"

#include "linalg/cholesky.hpp"

namespace navereg::regression {
namespace {

/// The equation is solved to this share of the tolerance, or to its round-off, which is this much
/// for each row.
constexpr double kEquationShare = 0.01;
constexpr double kRowRoundOff = 2e-14;
constexpr std::size_t kMostQuantileSteps = 300;
constexpr int kMostQuantilePasses = 3;
/// r starts at kWarmR after a solution within the factor kNearLambda, and otherwise at kColdR.
constexpr double kNearLambda = 0.5;
constexpr double kWarmR = 0.05;
constexpr double kColdR = 0.5;
constexpr double kQuantileShrink = 0.4;
/// Gradients and multipliers this near to an end are tied with it; coefficients this near to a knot
/// are at it.
constexpr double kTied = 1e-9;
constexpr double kAtKnot = 1e-13;
/// The rows that are fitted exactly fix the coefficients if their Gram matrix has a smaller
/// inverse.
constexpr double kLargestInverse = 1e13;

}  // namespace

WorkingQuantile::WorkingQuantile(std::unique_ptr<ColumnHessian> columns,
                                 const Likelihood& likelihood, const Settings& settings)
    : columns_(std::move(columns)),
      loss_{(likelihood.rows().y - likelihood.rows().offset) / likelihood.eta_unit(),
            likelihood.rows().weights, likelihood.datafit().kink()->first,
            likelihood.datafit().kink()->second},
      settings_(settings),
      beta_(slots().size(), arma::fill::value(likelihood.first_intercept())) {
  LossPoint point;
  likelihood.evaluate(arma::vec(loss_.y.n_elem, arma::fill::value(likelihood.first_intercept())),
                      point);
  multipliers_ = point.residual / loss_.weights;
  multipliers_.replace(arma::datum::nan, 0.0);
}

void WorkingQuantile::place(Indices columns, std::vector<arma::uword> spare) {
  columns_->place(columns, std::move(spare));
  beta_.resize(slots().size());
}

double WorkingQuantile::slack() const { return kEquationShare * settings_.tolerance; }

arma::vec WorkingQuantile::solve(const Costs& costs, double lambda, Fit& fit) {
  const bool near = lambda_ != kHugeLambda && lambda >= kNearLambda * lambda_;
  lambda_ = lambda;
  Costs current;
  for (const Cost& cost : costs) current.push_back(cost.at(lambda));
  QuantileNave equation(*columns_, loss_, current);
  const double round_off = kRowRoundOff * std::sqrt(static_cast<double>(loss_.y.n_elem));
  for (int pass = 0; pass < kMostQuantilePasses && fit.steps_left(settings_) > 0; ++pass) {
    const nave::NewtonResult result =
        equation.solve(beta_, multipliers_, near && pass == 0 ? kWarmR : kColdR,
                       {.tolerance = std::max(slack(), round_off * (1.0 + arma::norm(beta_))),
                        .max_iterations = std::min(fit.steps_left(settings_), kMostQuantileSteps),
                        .observer =
                            [this](const arma::vec&, double, double) {
                              settings_.monitor->advance();
                              return true;
                            },
                        .monotone = pass > 0,
                        .shrink = kQuantileShrink});
    fit.iterations += result.iterations;
    fit.smoothed_iterations += result.smoothed_iterations;
    if (result.stop == nave::Stop::converged) break;
  }
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    const Segment segment = current[j].segment(beta_[j]);
    if (current[j].pinned(beta_[j])) continue;
    if (!segment.allowed() || segment.depth(beta_[j]) * (1.0 + segment.ridge) < kAtKnot)
      beta_[j] = segment.nearer_end(beta_[j]);
  }
  assess(current, fit);
  fit.exhausted = fit.steps_left(settings_) == 0 && fit.kkt > settings_.tolerance;
  residuals_.emplace_back(loss_.weights % multipliers_);
  return beta_;
}

// Every optimum fits exactly the rows whose multiplier is strictly inside its interval, and shares
// the coefficients that have a ridge or are firmly pinned. If those rows fix the rest, it is
// unique.
void WorkingQuantile::assess(const Costs& costs, Fit& fit) {
  arma::mat product;
  columns_->combine(beta_.t(), product);
  const arma::vec errors = loss_.y - product.t();
  const arma::vec gaps = multipliers_ - arma::clamp(multipliers_ + errors, loss_.low, loss_.high);
  columns_->correlate((loss_.weights % multipliers_).t(), product);
  const arma::vec gradient = arma::vectorise(product);
  const double row_violation = arma::norm(gaps(arma::find(loss_.weights)), "inf");
  fit.kkt = std::max(worst_violation(costs, 1.0, beta_, gradient), row_violation);

  std::vector<arma::uword> loose;
  std::vector<double> ridges;
  double faintest = kInfinity;  // Among the penalties that are not zero.
  for (arma::uword j = 0; j < beta_.n_elem; ++j) {
    const bool pinned = costs[j].pinned(beta_[j]);
    if (pinned && costs[j].excess(beta_[j], gradient[j]) < -kTied) continue;
    const Segment segment = costs[j].segment(beta_[j], costs[j].direction(beta_[j], gradient[j]));
    loose.push_back(j);
    ridges.push_back(costs[j].certain_ridge(beta_[j], kTied));
    for (const double size : {std::abs(segment.slope), segment.ridge}) {
      if (size > 0.0) faintest = std::min(faintest, size);
    }
  }
  const arma::uvec inside =
      multipliers_ > loss_.low + kTied && multipliers_ < loss_.high - kTied && loss_.weights > 0.0;
  columns_->reweight(arma::conv_to<arma::vec>::from(inside));
  const auto inverse_norm = [&](Indices list, const arma::vec& added) {
    const std::optional<arma::mat> block = columns_->block(list);
    return block ? linalg::inverse_norm(*block + arma::diagmat(added), settings_.threads)
                 : kInfinity;
  };
  double inverse = inverse_norm(loose, arma::vec(ridges));
  if (inverse == kInfinity) {
    std::vector<arma::uword> flat;
    for (std::size_t k = 0; k < loose.size(); ++k) {
      if (ridges[k] < kFirmPenalty) flat.push_back(loose[k]);
    }
    if (flat.size() < loose.size()) inverse = inverse_norm(flat, arma::zeros(flat.size()));
  }
  fit.accuracy.unique = inverse < kLargestInverse;
  // Those rows pass a violation on by the root of that norm, and a ridge by its own inverse.
  const double least_ridge =
      std::ranges::any_of(ridges, [](double ridge) { return ridge > 0.0; }) ? faintest : kInfinity;
  fit.accuracy.sensitivity = std::max(fit.accuracy.unique ? std::sqrt(inverse) : 1.0,
                                      std::min(inverse, 1.0 / least_ridge));
  fit.accuracy.hidden_error = fit.accuracy.sensitivity * gradient_round_off(beta_);
  if (fit.accuracy.unique) return;
  // Otherwise the objective is right, unless the columns themselves are nearly dependent and no
  // firm penalty tells them apart.
  if (faintest < kFirmPenalty) fit.accuracy.hidden_error = kInfinity;
}

arma::mat WorkingQuantile::residuals(const arma::mat& /*coefficients*/) {
  return linalg::as_rows(std::exchange(residuals_, {}));
}

}  // namespace navereg::regression
